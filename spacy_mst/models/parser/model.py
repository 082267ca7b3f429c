"""The whole cascade over plain arrays: prune, score, search, label."""

import dataclasses
from collections.abc import Iterable, Mapping
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from spacy_mst.features.templates import TemplateSet
from spacy_mst.features.words import Words, slice_sentences
from spacy_mst.learning.weights import MAX_CLASSES, new_weights, pack_weights, unpack_weights
from spacy_mst.models.parser.candidates import chunks, find_candidates
from spacy_mst.models.parser.confidence import N_CLUES, N_SEARCH_CLUES, gather_clues, label_clues
from spacy_mst.models.parser.forest import Forest
from spacy_mst.models.parser.labeller import NO_LABEL, Trees, label_trees
from spacy_mst.models.parser.pieces import Pieces, cut_pieces, gather, heads_in_owners
from spacy_mst.models.parser.pruner import score_all_arcs
from spacy_mst.models.parser.sections import Tables
from spacy_mst.models.parser.settings import Settings

_MAX_PRUNER_BITS = 19
_ROUNDING = 1e-4


class Request(NamedTuple):
    """Sentences to parse.

    Attributes:
        breaks: int, (rows,). Needed only if a sentence is too long: see `cut_pieces`.
        biases: Constraints on some sentences, which are never cut. See `constraint_bias`.
        labels: int32, (rows,). Labels to keep, or NO_LABEL.
        clues: Whether to gather the evidence for confidence.
    """

    words: Words
    breaks: np.ndarray
    biases: Mapping[int, np.ndarray]
    labels: np.ndarray
    clues: bool = False


class Parse(NamedTuple):
    """A value for each row of a batch.

    Attributes:
        heads: int32. Within the sentence, and -1 on the root's row.
        labels: int32. NO_LABEL for the root and its word.
        clues: float, (rows, N_CLUES), or (rows, 0) if they were not asked for.
    """

    heads: np.ndarray
    labels: np.ndarray
    clues: np.ndarray


@dataclasses.dataclass
class ParserModel:
    """
    Attributes:
        weights: The tables "parts" and, if their templates exist, "pruner" and "labeller".
        n_labels: How many labels have been trained. They are numbered from 0.
        unit: The size of a typical difference between the scores of two trees.
    """

    tables: Tables
    weights: dict[str, np.ndarray]
    n_labels: int = 0
    unit: float = 1.0

    @classmethod
    def untrained(cls, templates: TemplateSet, table_bits: int) -> "ParserModel":
        bits = dict.fromkeys(_table_names(templates), table_bits)
        if "pruner" in bits:
            bits["pruner"] = min(table_bits, _MAX_PRUNER_BITS)
        return cls(Tables(templates), {name: new_weights(size) for name, size in bits.items()})

    def to_dict(self) -> dict[str, Any]:
        return {
            "templates": self.tables.templates,
            "weights": {name: pack_weights(table) for name, table in self.weights.items()},
            "n_labels": self.n_labels,
            "unit": self.unit,
        }

    @classmethod
    def from_dict(cls, saved: dict[str, Any]) -> "ParserModel":
        tables, n_labels, unit = Tables(saved["templates"]), int(saved["n_labels"]), saved["unit"]
        names = _table_names(tables.templates)
        if not (0 <= n_labels <= MAX_CLASSES and 0 < unit < 1e9):
            raise ValueError("a number is out of range")
        return cls(
            tables, {name: unpack_weights(saved["weights"][name]) for name in names}, n_labels, unit
        )

    def forest(
        self,
        words: Words,
        settings: Settings,
        biases: Iterable[tuple[int, np.ndarray]],
    ) -> Forest:
        """One chunk's candidates, scored. See `find_candidates`."""
        pruner = self.weights.get("pruner")
        scores = None if pruner is None else score_all_arcs(self.tables.pruner, pruner, words)
        batch = find_candidates(words, scores, self.tables, settings, biases)
        forest = Forest(batch, self.tables, self.weights["parts"], self.n_labels, settings)
        forest.score(forest.everything)
        return forest

    def parse(self, request: Request, settings: Settings) -> Parse:
        words = request.words
        lengths = np.diff(words.starts) - 1
        limits = np.full(len(lengths), settings.max_length)
        limits[list(request.biases)] = lengths[list(request.biases)]
        if (lengths > limits).any():
            return self._parse_in_pieces(
                request, cut_pieces(words, request.breaks, limits), settings
            )
        parse = _empty_parse(request)
        for first, last in chunks(words, pruned="pruner" in self.weights):
            rows = slice(words.starts[first], words.starts[last])
            biases = {s - first: bias for s, bias in request.biases.items() if first <= s < last}
            forest = self.forest(slice_sentences(words, first, last), settings, biases.items())
            trees = forest.search(forest.everything)
            for sentence, bias in biases.items():
                trees[forest.rows_of(sentence)] = forest.obey(sentence, bias)
                forest.add_bias(sentence, bias)
            parse.heads[rows] = forest.heads(trees)
            for sentence in range(last - first) if forest.joint else ():
                own = forest.rows_of(sentence)
                parse.labels[rows][own] = forest.joint_labels(sentence, trees[own])
            if request.clues:
                parse.clues[rows, :N_SEARCH_CLUES] = gather_clues(forest, trees, self.unit)
        parse.labels[:] = self._label(words, parse.heads, request.labels, parse.labels)
        if request.clues:
            parse.clues[:, N_SEARCH_CLUES:] = label_clues(parse.labels)
        return parse

    def k_best(self, request: Request, k: int, settings: Settings) -> list[tuple[float, Parse]]:
        """Up to k trees for the request's one sentence, by score, the plain parse first."""
        bias = request.biases.get(0)
        found: dict[bytes, tuple[float, np.ndarray, np.ndarray]] = {}
        best = np.inf
        # Where the pruner is sure, its usual candidates may hold fewer than k trees.
        for search in (settings, dataclasses.replace(settings, threshold=0.0)):
            forest = self.forest(request.words, search, request.biases.items())
            for score, tree in islice(forest.ranked(0, bias), 4 * k):
                best, heads = best if found else score, forest.heads(tree)
                # A wider or an approximate search can come upon a tree that beats the plain parse.
                if score < best + _ROUNDING:
                    entry = min(score, best), heads, forest.joint_labels(0, tree)
                    found.setdefault(heads.tobytes(), entry)
                if len(found) == k:
                    break
            if len(found) == k or "pruner" not in self.weights:
                break
        parses = []
        for score, heads, joint in sorted(found.values(), key=lambda entry: -entry[0]):
            labels = self._label(request.words, heads, request.labels, joint)
            parses.append((score, Parse(heads, labels, np.empty((len(heads), 0)))))
        return parses

    def _label(
        self, words: Words, heads: np.ndarray, fixed: np.ndarray, joint: np.ndarray
    ) -> np.ndarray:
        if "labeller" not in self.weights or not len(heads):
            return joint
        trees = Trees(words, heads, fixed)
        return label_trees(self.tables.labeller, self.weights["labeller"], self.n_labels, trees)

    def _parse_in_pieces(self, request: Request, pieces: Pieces, settings: Settings) -> Parse:
        """Parse each piece, then the roots of a sentence's pieces as a sentence of their own."""
        words, parse = request.words, _empty_parse(request)

        def fill(pieces: Pieces, biases: Mapping[int, np.ndarray]) -> None:
            rows = pieces.rows
            part = Request(
                pieces.words, request.breaks[rows], biases, request.labels[rows], request.clues
            )
            heads, parse.labels[rows], parse.clues[rows] = self.parse(part, settings)
            parse.heads[rows] = heads_in_owners(pieces, heads, words.starts)

        fill(pieces, {int(pieces.owners.searchsorted(s)): b for s, b in request.biases.items()})
        cut = np.flatnonzero(np.bincount(pieces.owners) > 1)
        spans = [(words.starts[sentence], words.starts[sentence + 1]) for sentence in cut]
        tops = [start + np.flatnonzero(parse.heads[start:end] <= 0) for start, end in spans]
        fill(gather(words, tops, cut), {})
        return parse


def plain_request(words: Words) -> Request:
    """A request with no constraints, and no preference for where to cut."""
    n_rows = words.starts[-1]
    return Request(words, np.zeros(n_rows, np.int8), {}, np.full(n_rows, NO_LABEL, np.int32))


def _table_names(templates: TemplateSet) -> list[str]:
    return ["parts", *["pruner"] * ("prune" in templates), *["labeller"] * ("label" in templates)]


def _empty_parse(request: Request) -> Parse:
    n_rows = request.words.starts[-1]
    clues = np.empty((n_rows, N_CLUES * request.clues))
    return Parse(np.empty(n_rows, np.int32), np.full(n_rows, NO_LABEL, np.int32), clues)
