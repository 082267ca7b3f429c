"""Compressing and learning, over plain arrays (McDonald 2006, sections 9.2.1 and 9.2.3)."""

from itertools import groupby, pairwise
from typing import Any

import numpy as np

from spacy_mst.decoders.compression import best_compression
from spacy_mst.features.tables import attribute_names, compile_templates
from spacy_mst.features.templates import TemplateSet
from spacy_mst.learning.online import Learner, learn
from spacy_mst.learning.weights import pack_weights, unpack_weights
from spacy_mst.models.compressor.measures import INPUTS
from spacy_mst.models.compressor.scoring import Scorer
from spacy_mst.models.compressor.sections import SECTIONS, needs_trees
from spacy_mst.models.compressor.sentences import Sentences, pad_sentences
from spacy_mst.models.compressor.settings import Length
from spacy_mst.models.parser.pieces import Pieces


class CompressorModel:
    """Templates and their weights.

    Attributes:
        attributes: The columns that `Sentences.words` must have.
    """

    def __init__(self, templates: TemplateSet, weights: np.ndarray) -> None:
        self.templates = templates
        self.weights = weights
        self.attributes = tuple(dict.fromkeys((*attribute_names(templates, SECTIONS), *INPUTS)))
        self.needs_trees = needs_trees(templates)
        self.table = compile_templates(templates, SECTIONS, self.attributes)

    def to_dict(self) -> dict[str, Any]:
        return {"templates": self.templates, "weights": pack_weights(self.weights)}

    @classmethod
    def from_dict(cls, saved: dict[str, Any]) -> "CompressorModel":
        return cls(saved["templates"], unpack_weights(saved["weights"]))

    def compress(self, sentences: Sentences, required: np.ndarray, length: Length) -> np.ndarray:
        """bool, (rows,). Whether to keep each word. The `required` ones stay at any length.

        The pieces of a long sentence share a rate evenly, and draw on `max_words` in their order.
        """
        batch, pieces = pad_sentences(sentences, self.attributes)
        scorer = Scorer(self.table, self.weights, batch)
        rows = _word_rows(pieces)
        kept = np.zeros(len(required), bool)
        for _, group in groupby(range(len(rows)), pieces.owners.__getitem__):
            own = list(group)
            n_required = [int(required[rows[piece]].sum()) for piece in own]
            n_optional = sum(len(rows[piece]) for piece in own) - sum(n_required)
            spare = max(length.most_words(n_optional + sum(n_required)) - sum(n_required), 0)
            for piece, n_fixed in zip(own, n_required, strict=True):
                words = rows[piece]
                fewest, most = int(piece == own[0] and spare > 0), n_fixed + spare
                if length.rate is not None:
                    share = round(spare * (len(words) - n_fixed) / max(n_optional, 1))
                    fewest = most = n_fixed + share
                kept[words] = found = _search(
                    scorer.scores(piece), required[words], sentences.is_mark[words], fewest, most
                )
                spare -= int(found.sum()) - n_fixed
                n_optional -= len(words) - n_fixed
        return kept

    def train(
        self,
        learner: Learner,
        sentences: Sentences,
        gold: np.ndarray,
        drop_cost: float,
        random: np.random.Generator,
    ) -> int:
        """One pass in random order. Returns how many words the search got wrong.

        The loss is 1 for each word wrongly kept, and `drop_cost` for each wrongly dropped. The
        thesis updates against the 10 best compressions, and we against the one whose score plus
        loss is highest.
        """
        batch, pieces = pad_sentences(sentences, self.attributes)
        scorer = Scorer(self.table, learner.weights, batch)
        difference, rows = scorer.new_difference(), _word_rows(pieces)
        n_wrong = 0
        for piece in random.permutation(len(rows)).tolist():
            right, scores = gold[rows[piece]], scorer.scores(piece)
            scores[:, 1:-1] += np.where(right, -drop_cost, 1.0)
            found = best_compression(scores, np.zeros(len(right), bool))
            n_dropped, n_kept = np.count_nonzero(right > found), np.count_nonzero(found > right)
            if n_dropped or n_kept:
                scorer.subtract(piece, right, found, difference)
            learn(learner, difference, float(drop_cost * n_dropped + n_kept))
            n_wrong += int(n_dropped + n_kept)
        return n_wrong


def _word_rows(pieces: Pieces) -> list[np.ndarray]:
    starts = pieces.words.starts.tolist()
    return [pieces.rows[start + 1 : stop] for start, stop in pairwise(starts)]


def _search(
    scores: np.ndarray, required: np.ndarray, is_mark: np.ndarray, fewest: int, most: int
) -> np.ndarray:
    """The best compression that is more than punctuation, if the limits allow one."""
    kept = best_compression(scores, required, min_words=fewest, max_words=most)
    only_marks = kept.any() and is_mark[kept].all()
    if only_marks and not is_mark.all() and np.count_nonzero(required) < most:
        alone = np.where(is_mark, -np.inf, scores[0, 1:-1] + scores[1:-1, -1])
        required = required | (np.arange(len(required)) == alone.argmax())
        kept = best_compression(scores, required, min_words=fewest, max_words=most)
    return kept
