"""Finding the sentences that are in capitals, in title case or all in lower case."""

import numpy as np

from spacy_mst.batch.batch import Batch
from spacy_mst.models.punctuation import is_final_mark

# Kinds of word, by how they are typed.
OTHER_MARK = 0
FINAL_MARK = 1
UNCASED = 2
LOWER_MINOR = 3  # Short or common, so that a title may leave it in lower case.
LOWER = 4
INITIAL = 5  # A single capital.
CAPITAL_USUAL = 6
CAPITAL_UNKNOWN = 7
CAPITAL_UNUSUAL = 8
UPPER = 9

_KINDS = 10
# What each kind says for title case, where it follows a space and opens no sentence.
_FOR_TITLE = np.array([0, 0, 0, -0.15, -3, 0, 0, 0.3, 1, 0])
_ENOUGH_FOR_TITLE = 1.5
_ENOUGH_WITHOUT_LOWER_CASE = 0.5
# Some letters have no capital.
_STRAYS_AMONG_CAPITALS = 0.2
_LONGEST_MINOR = 3


def kind_of(word: str, usual: str | None = None, is_common: bool = False) -> int:
    """One of the kinds above.

    Args:
        usual: How the treebank mostly writes the word, if it has it.
    """
    if word.islower():
        return LOWER_MINOR if is_common or len(word) <= _LONGEST_MINOR else LOWER
    if word == word.lower():
        if any(map(str.isalnum, word)):
            return UNCASED
        return FINAL_MARK if is_final_mark(word[-1:]) and ".." not in word else OTHER_MARK
    if word.isupper():
        return UPPER if sum(map(str.isupper, word)) > 1 else INITIAL
    if usual is None:
        return CAPITAL_UNKNOWN
    return CAPITAL_UNUSUAL if usual.islower() else CAPITAL_USUAL


def sentence_openers(batch: Batch, kinds: np.ndarray) -> np.ndarray:
    """bool, (words,). The first word of each sentence, and the first after each final mark."""
    is_word = kinds >= UNCASED
    ends_before = (kinds == FINAL_MARK).cumsum() + batch.sentence_of_word
    opens = np.zeros(len(kinds), bool)
    opens[is_word] = np.diff(ends_before[is_word], prepend=-1) > 0
    return opens


def words_to_restore(batch: Batch, kinds: np.ndarray, opens: np.ndarray) -> np.ndarray:
    """bool, (words,). Those whose case says nothing, since it is that of their whole sentence."""
    sentences = batch.sentence_of_word
    counts = np.bincount(sentences * _KINDS + kinds, minlength=len(batch.lengths) * _KINDS)
    counts = counts.reshape(-1, _KINDS)
    lower = counts[:, LOWER_MINOR] + counts[:, LOWER]
    mixed = counts[:, CAPITAL_USUAL:UPPER].sum(axis=1)
    is_upper = lower + mixed < _STRAYS_AMONG_CAPITALS * counts[:, UPPER]
    is_lower = ~counts[:, INITIAL:].any(axis=1)
    is_free = ~opens & np.roll(batch.spaces, 1)
    evidence = np.bincount(sentences, _FOR_TITLE[kinds] * is_free, len(counts))
    is_title = evidence >= np.where(lower > 0, _ENOUGH_FOR_TITLE, _ENOUGH_WITHOUT_LOWER_CASE)
    in_title = is_title[sentences] & (kinds >= INITIAL) & (kinds != UPPER)
    return in_title | ((kinds > UNCASED) & (is_upper | is_lower)[sentences])
