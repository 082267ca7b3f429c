"""A treebank's words, with what they say about letter case.

Whether a word takes a capital is judged by naive Bayes, from the word itself or else from how it
begins and ends, and from the word on either side.
"""

import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from spacy_mst.batch.batch import Batch
from spacy_mst.batch.columns import Column
from spacy_mst.features.typography import bare
from spacy_mst.models.spelling.styles import INITIAL, LOWER, UNCASED, kind_of, sentence_openers

_COMMON_WORDS = 100
_LONGEST_EDGE = 5
_SMOOTHING = 3
# Log-odds are saved as whole numbers of this step.
_STEP = 0.125
_OWN_SMOOTHING = 0.3
_NEIGHBOUR_WEIGHT = 0.5
# What an unknown word adds to its neighbours' log-odds, if it is surely a name.
_BESIDE_NAME = 2.0


class Casing(NamedTuple):
    """A word in lower case and with its capitals, and log-odds for capitals on it and beside it."""

    lower: str
    capital: str
    odds: float
    for_next: float
    for_previous: float


class Vocabulary:
    """A treebank's words, each with the evidence for a capital on it and beside it.

    Attributes:
        words: The commonest first, each with its usual capitals if it was ever seen with any.
        odds: int8, (words, 3). The numbers of a `Casing`, in steps.
        capitalises: Whether most sentences open with a capital.
    """

    def __init__(self, words: Sequence[str], odds: np.ndarray, capitalises: bool) -> None:
        if len(words) != len(odds):
            raise ValueError("the words do not match their letter case")
        self.words = list(words)
        self.odds = odds
        self.capitalises = capitalises

    def has(self, word: str) -> bool:
        return bare(word) in self._numbers

    def kind(self, word: str) -> int:
        if word.islower():
            return kind_of(word, is_common=word in self._common)
        number = self._numbers.get(bare(word))
        if number is None:
            return kind_of(word)
        return kind_of(word, self.words[number] if self._is_name[number] else word.lower())

    def casing(self, word: str) -> Casing:
        key = bare(word)
        number = self._numbers.get(key)
        lower = self._lowered(word)
        if number is None:
            beginnings, endings = self._edges
            odds = beginnings.odds(key) + endings.odds(key[::-1]) - beginnings.odds("")
            beside = _BESIDE_NAME / (1 + math.exp(-odds))
            return Casing(lower, self.capitalised(lower), odds, beside, beside)
        known = self.words[number]
        # Capitals may hide which i is meant, or an ß.
        if word.isupper() and "İ" not in word:
            lower = self._lowered(known)
        capital = self.capitalised(lower) if known.islower() else known
        return Casing(lower, capital, *(self.odds[number] * _STEP).tolist())

    def capitalised(self, word: str) -> str:
        first = "İ" if word[0] == "i" and self._has_dotless_i else word[0].title()
        return first + word[1:]

    def _lowered(self, word: str) -> str:
        if not self._has_dotless_i or "I" not in word:
            return word.replace("İ", "i").lower()
        # Capitals made by a program have I for both letters, so go by what precedes it.
        lower = ""
        for character in word.replace("İ", "i"):
            if character == "I":
                is_dotted = self._i_counts[lower[-2:] + "i"] > 2 * self._i_counts[lower[-2:] + "ı"]
                character = "i" if is_dotted and lower and "İ" not in word else "ı"
            lower += character.lower()
        return lower

    @cached_property
    def _i_counts(self) -> Counter[str]:
        return Counter(
            word[max(at - 2, 0) : at + 1]
            for word in self.words
            for at, character in enumerate(word)
            if character in "iı"
        )

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {bare(word): number for number, word in enumerate(self.words)}

    @cached_property
    def _is_name(self) -> list[bool]:
        return (self.odds[:, 0] > 0).tolist()

    @cached_property
    def _common(self) -> frozenset[str]:
        return frozenset(word.lower() for word in self.words[:_COMMON_WORDS])

    @cached_property
    def _has_dotless_i(self) -> bool:
        return any("ı" in word for word in self.words[: 3 * _COMMON_WORDS])

    @cached_property
    def _edges(self) -> tuple["_Beginnings", "_Beginnings"]:
        is_name = {
            key: self._is_name[number] for key, number in self._numbers.items() if key.islower()
        }
        return _Beginnings(is_name), _Beginnings({key[::-1]: is_name[key] for key in is_name})

    def to_dict(self) -> dict[str, Any]:
        return {"words": self.words, "odds": self.odds.tobytes(), "capitalises": self.capitalises}

    @classmethod
    def from_dict(cls, saved: dict[str, Any]) -> "Vocabulary":
        odds = np.frombuffer(saved["odds"], np.int8).reshape(-1, 3)
        return cls(saved["words"], odds, bool(saved["capitalises"]))


class _Beginnings:
    """How many of the strings with some beginning are marked."""

    def __init__(self, is_marked: dict[str, bool]) -> None:
        self._strings = sorted(is_marked)
        self._marked = [0, *accumulate(map(is_marked.__getitem__, self._strings))]

    def odds(self, string: str) -> float:
        """Log-odds. Each longer beginning's share leans on that of the one before."""
        share = (self._marked[-1] + 0.5) / (len(self._strings) + 2)
        for length in range(1, min(len(string), _LONGEST_EDGE) + 1):
            first = bisect_left(self._strings, string[:length])
            end = bisect_left(self._strings, string[:length] + "\U0010ffff", first)
            marked = self._marked[end] - self._marked[first]
            share = (marked + _SMOOTHING * share) / (end - first + _SMOOTHING)
        return math.log((share + 1e-9) / (1 - share + 1e-9))


def learn_vocabulary(batch: Batch, plain: list[str]) -> Vocabulary:
    """Count the capitals in the sentences that are in ordinary letter case.

    Args:
        plain: Each of the batch's distinct forms, without its typography.
    """
    choices = batch.forms.choices
    kinds = np.array(list(map(kind_of, plain)), np.intp)[choices]
    opens = sentence_openers(batch, kinds)
    is_capital = kinds >= INITIAL
    is_lower = (kinds > UNCASED) & ~is_capital
    is_ordinary = batch.has_any(kinds == LOWER) & batch.has_any(is_capital)
    # Elsewhere a capital says nothing, and lower case little.
    weights = np.where(is_ordinary[batch.sentence_of_word] & ~opens, kinds > UNCASED, is_lower / 10)
    capitals = weights * is_capital
    prior = (capitals.sum() + 0.5) / (weights.sum() + 2)
    keys = Column.of(map(bare, plain))
    numbers = keys.choices[choices]

    def odds(shift: int, smoothing: float) -> np.ndarray:
        size = len(keys.values)
        marked = np.bincount(numbers, np.roll(capitals, shift), size) + smoothing * prior
        totals = np.bincount(numbers, np.roll(weights, shift), size) + smoothing
        return np.log(marked / (totals - marked))

    prior_odds = math.log(prior / (1 - prior))
    beside = [_NEIGHBOUR_WEIGHT * (odds(shift, _SMOOTHING) - prior_odds) for shift in (-1, 1)]
    table = np.stack([odds(0, _OWN_SMOOTHING), *beside], axis=1)
    spellings = _usual_spellings(
        plain,
        keys.choices,
        np.bincount(choices, capitals + weights / 1000 + (kinds <= UNCASED), len(plain)),
    )
    totals = np.bincount(numbers, minlength=len(keys.values))
    ranked = sorted(spellings, key=lambda number: -totals[number])
    steps = (table[ranked] / _STEP).round().clip(-127, 127).astype(np.int8)
    capitalises = np.count_nonzero(opens & is_capital) > np.count_nonzero(opens & is_lower)
    return Vocabulary([spellings[number] for number in ranked], steps, bool(capitalises))


def _usual_spellings(forms: list[str], keys: np.ndarray, weights: np.ndarray) -> dict[int, str]:
    """By key, the form with most weight, if any has some."""
    rising = np.argsort(weights, kind="stable")
    return {int(keys[form]): forms[form] for form in rising[weights[rising] > 0].tolist()}
