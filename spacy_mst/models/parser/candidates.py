"""Choosing the arcs that the parser will score, in chunks that stay in the processor's cache."""

import itertools
from collections.abc import Iterable, Iterator

import numpy as np

from spacy_mst.decoders import chu_liu_edmonds
from spacy_mst.decoders.graph import ArcMatrices, build_graph, new_matrices
from spacy_mst.features.words import Words
from spacy_mst.models.parser.part_features import Candidates
from spacy_mst.models.parser.pruner import select_candidates
from spacy_mst.models.parser.sections import Tables
from spacy_mst.models.parser.settings import Settings

_CELLS_PER_CHUNK = 1 << 17
# Under a constraint, a word keeps this many of the heads that are left to it.
_ALLOWED_HEADS = 3


def chunks(words: Words, *, pruned: bool) -> Iterator[tuple[int, int]]:
    """Ranges of sentences that each need a bounded amount of memory."""
    sizes = np.diff(words.starts)
    cells = np.cumsum(sizes * (sizes + 16) if pruned else sizes**3 // 8 + 16 * sizes)
    cuts = np.flatnonzero(np.diff(cells // _CELLS_PER_CHUNK)) + 1
    bounds = [0, *cuts.tolist(), len(sizes)] if len(sizes) else [0]
    return itertools.pairwise(bounds)


def find_candidates(
    words: Words,
    scores: ArcMatrices | None,
    tables: Tables,
    settings: Settings,
    biases: Iterable[tuple[int, np.ndarray]],
    required: np.ndarray | None = None,
) -> Candidates:
    """The graph of the pruner's choices, or of all arcs if there are no `scores` from a pruner.

    Args:
        biases: Sentences with constraints on them. For each, the graph gains a tree that obeys.
        required: int32, (rows,). Heads that are candidates in any case, where not negative.
    """
    if scores is None:
        kept = new_matrices(words.starts, np.uint8)
        sizes = np.diff(words.starts)
        kept.cells[:] = np.arange(sizes.max()) < np.repeat(sizes, sizes)[:, None]
    else:
        most_heads = settings.candidates or settings.max_length
        threshold = settings.threshold if settings.candidates else 0
        kept = select_candidates(scores, most_heads, threshold)
        if required is not None:
            _keep_heads(kept, required)
        for sentence, bias in biases:
            _keep_allowed(kept.of(sentence), scores.of(sentence), bias)
    graph = build_graph(kept, grandparents="grandparent" in tables.templates)
    return Candidates(words, graph)


def _keep_heads(kept: ArcMatrices, heads: np.ndarray) -> None:
    rows = np.flatnonzero(heads >= 0)
    roots = np.repeat(kept.starts[:-1], np.diff(kept.starts))[rows]
    cells = roots + heads[rows], rows - roots
    kept.cells[cells] = np.maximum(kept.cells[cells], 1)


def _keep_allowed(kept: np.ndarray, scores: np.ndarray, bias: np.ndarray) -> None:
    """Add the pruner's best tree under the bias, and new heads for words that lost their best."""
    biased, words = scores + bias, np.arange(len(kept))
    added = np.zeros(kept.shape, bool)
    added[chu_liu_edmonds(biased)[1:], words[1:]] = True
    bereft = words[bias[scores.argmax(axis=0), words] < 0]
    added[np.argsort(-biased[:, bereft], axis=0, kind="stable")[:_ALLOWED_HEADS], bereft] = True
    kept[added & (kept == 0) & np.isfinite(biased)] = 1
