"""Noticing that input lacks a column that the model learned from, which costs accuracy silently."""

import warnings
from collections import Counter
from typing import Any

import numpy as np

from spacy_mst.components.docs.encoding import DocBatch
from spacy_mst.errors import DataWarning
from spacy_mst.treebank.sentence import EMPTY

_TAG_COLUMNS = ("UPOS", "XPOS", "FEATS")
_ATTRIBUTES = {
    "UPOS": "token.pos",
    "XPOS": "token.tag",
    "FEATS": "token.morph",
    "LEMMA": "token.lemma",
}
_WORDS = "words"
# A column is missing when so many empty cells in a row would be this unlikely in training.
_CHANCE = 1e-4


class ColumnWatch:
    """Counts each column's filled cells in training, and warns once if one goes missing."""

    def __init__(self, counts: dict[str, Any] | None = None) -> None:
        self.counts = Counter({name: int(count) for name, count in (counts or {}).items()})
        self._warned: set[str] = set()

    @property
    def expects_tags(self) -> bool:
        return any(self.counts[name] for name in _TAG_COLUMNS)

    def learn(self, batch: DocBatch, lemmas: bool) -> None:
        self.counts.update(_count_cells(batch, lemmas))

    def check(self, batch: DocBatch, lemmas: bool, pipe_name: str) -> None:
        found, total = _count_cells(batch, lemmas), max(self.counts[_WORDS], 1)
        missing = [
            name
            for name in _ATTRIBUTES
            if not found[name] and max(1 - self.counts[name] / total, 0) ** found[_WORDS] < _CHANCE
        ]
        if new := [name for name in missing if name not in self._warned]:
            self._warned.update(new)
            listed = " or ".join(f"{name} ({_ATTRIBUTES[name]})" for name in new)
            warnings.warn(
                f"{pipe_name} was trained with tags that this input lacks: it has no {listed}. "
                "Its trees will be worse. Supply them, put a tagger such as mst_tagger before the "
                "parser, or train on a treebank without them.",
                DataWarning,
                stacklevel=2,
            )


def _count_cells(batch: DocBatch, lemmas: bool) -> Counter[str]:
    counts = Counter({_WORDS: len(batch.word_tokens)})
    frequencies = np.bincount(batch.tags.choices, minlength=len(batch.tags.values))
    for name, cells in zip(_TAG_COLUMNS, zip(*batch.tags.values, strict=True), strict=False):
        counts[name] = int(frequencies[[cell != EMPTY for cell in cells]].sum())
    if lemmas:
        counts["LEMMA"] = int(
            np.take([*map(bool, batch.lemmas.values)], batch.lemmas.choices).sum()
        )
    return counts
