"""The lexicon's entries for a treebank's tokens, words and affixes."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from spacy_mst.batch.columns import Column
from spacy_mst.features.hashing import hash_strings
from spacy_mst.models.segmenter.affixes import NO_AFFIX, Reading, is_contraction
from spacy_mst.models.segmenter.analyses import analysis_key
from spacy_mst.models.segmenter.characters import key_of
from spacy_mst.models.segmenter.evidence import Evidence
from spacy_mst.models.segmenter.lexicon import (
    ANALYSIS,
    CLOSED_TOKEN,
    CONTRACTION,
    OPEN_TOKEN,
    PREFIX,
    SEVERAL_FOLDS,
    SUFFIX,
    TOKEN,
    WHOLE_TOKEN,
    WORD,
    Entry,
)
from spacy_mst.models.segmenter.readings import choose_affixes

# A token seen this often gets no analysis that it was not seen with.
_CLOSED = 5


class TreebankAffixes:
    """The affixes that a treebank shows, and those of each of its tokens.

    Args:
        readings: Each token's `Reading`.
        folds: uint8, (tokens,).

    Attributes:
        affixes: The empty one first.
        numbers: int64, (tokens, 2). Each token's prefix and suffix.
    """

    def __init__(self, readings: Column, folds: np.ndarray, typos: Counter[Reading]) -> None:
        self._readings = readings
        self._folds = folds
        chosen = choose_affixes(readings.counts(), typos)
        used = {affix for pair in chosen.values() for affix in pair}
        self.affixes = [NO_AFFIX, *sorted(used - {NO_AFFIX})]
        number_of = {affix: number for number, affix in enumerate(self.affixes)}
        self._pairs = {
            reading: (number_of[prefix], number_of[suffix])
            for reading, (prefix, suffix) in chosen.items()
        }
        by_reading = [self._pairs.get(reading, (0, 0)) for reading in readings.values]
        self.numbers = np.array(by_reading, np.int64)[readings.choices]

    def entries(self) -> Iterator[Entry]:
        keys = self._readings.apply(lambda reading: key_of(reading.token), np.int64)
        distinct, token_numbers, counts = np.unique(keys, return_inverse=True, return_counts=True)
        is_split = np.bincount(token_numbers, self.numbers.any(axis=1)) > 0
        kinds = np.where(is_split, CLOSED_TOKEN, WHOLE_TOKEN)
        kinds[counts < _CLOSED] = OPEN_TOKEN
        yield from _entries(TOKEN, distinct, kinds, _only_folds(token_numbers, self._folds))
        if len(self.affixes) == 1:
            return
        is_needed = kinds[token_numbers] != WHOLE_TOKEN
        analyses = analysis_key(keys, *self.numbers.T)[is_needed]
        distinct, numbers = np.unique(analyses, return_inverse=True)
        folds = _only_folds(numbers, self._folds[is_needed])
        yield from _entries(ANALYSIS, distinct, np.ones_like(distinct), folds)
        yield from self._affix_entries()

    def _affix_entries(self) -> Iterator[Entry]:
        folds = _only_folds(self.numbers[:, 0], self._folds)
        entries = set()
        for reading, (prefix, suffix) in self._pairs.items():
            key = key_of(self.affixes[prefix].written)
            if is_contraction(reading.token, self.affixes[prefix]):
                entries.add(Entry(CONTRACTION, key, prefix, folds[prefix]))
            elif prefix:
                entries.add(Entry(PREFIX, key, prefix))
            if suffix:
                entries.add(Entry(SUFFIX, key_of(self.affixes[suffix].written), suffix))
        return iter(entries)


def word_entries(evidence: Evidence) -> Iterator[Entry]:
    """Each syntactic word, with its commonest coarse tag."""
    batch = evidence.batch
    keys = batch.forms.apply(key_of, np.int64)
    distinct, words = np.unique(keys, return_inverse=True)
    coarse = Column.of(upos if upos != "_" else xpos for upos, xpos, _ in batch.tags.values)
    n_tags = len(coarse.values)
    pairs, counts = np.unique(
        words * n_tags + coarse.choices[batch.tags.choices], return_counts=True
    )
    usual = np.zeros(len(distinct), np.int64)
    rising = pairs[np.argsort(counts, kind="stable")]
    # Of a word's tags, the commonest is written last.
    usual[rising // n_tags] = rising % n_tags
    tags = (hash_strings(coarse.values) | 1)[usual]
    return _entries(WORD, distinct, tags, _only_folds(words, evidence.word_folds))


def _only_folds(numbers: np.ndarray, folds: np.ndarray) -> np.ndarray:
    """For each number, the one fold in which it occurs, or SEVERAL_FOLDS."""
    only = np.zeros(numbers.max(initial=0) + 1, np.uint8)
    only[numbers] = folds
    only[numbers[only[numbers] != folds]] = SEVERAL_FOLDS
    return only


def _entries(kind: int, keys: np.ndarray, values: np.ndarray, folds: np.ndarray) -> Iterator[Entry]:
    for key, value, fold in zip(keys.tolist(), values.tolist(), folds.tolist(), strict=False):
        yield Entry(kind, key, value, fold)
