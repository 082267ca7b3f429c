"""Making rare words look unknown in training, so that the other features learn to do without them.

This is the word dropout of Kiperwasser and Goldberg 2016, for each attribute of the form.
"""

from collections.abc import Sequence

import numpy as np

from spacy_mst.features.words import Words

_LEXICAL = ("word", "form", "lemma", "prefix", "suffix")
_COUNT_BITS = 20


class WordDropout:
    """A value that was seen n times is hidden with probability strength / (strength + n)."""

    def __init__(self, attributes: Sequence[str], strength: float) -> None:
        self._strength = strength
        self._counts = {
            column: np.zeros(1 << _COUNT_BITS, np.int32)
            for column, name in enumerate(attributes)
            if strength and name.startswith(_LEXICAL)
        }

    def count(self, words: Words) -> None:
        for column, counts in self._counts.items():
            np.add.at(counts, words.attributes[:, column] >> (32 - _COUNT_BITS), np.int32(1))

    def hide(self, words: Words, random: np.random.Generator) -> None:
        """Replace some values in `words` by hashes that training will not meet again."""
        for column, counts in self._counts.items():
            values = words.attributes[:, column]
            seen = np.maximum(counts[values >> (32 - _COUNT_BITS)], 1)
            hidden = random.random(len(values)) * (self._strength + seen) < self._strength
            values[hidden] = random.integers(0, 2**32, np.count_nonzero(hidden))
