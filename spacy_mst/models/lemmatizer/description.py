"""What a candidate itself is like: its lemma's letters, and the edit that gave them."""

import numpy as np

from spacy_mst.features.hashing import Texts, hash_span
from spacy_mst.jit.decorators import inline, kernel, step
from spacy_mst.models.lemmatizer.rules import apply_rule, span_of
from spacy_mst.models.lemmatizer.sources import SPELLING, source_key

CASING, LEMMA, _EDIT, _LENGTH, _LAST1, _LAST2, _LAST3, _REST = range(len(SPELLING))

_LONGEST_NOTED = 8
_NEXT_LETTER = 0x01000193


def lemma_room(rules: Texts, words: Texts) -> np.ndarray:
    """Scratch that holds what any of the rules makes of any of the words."""
    longest = (np.diff(texts.ends, prepend=0).max() for texts in (rules, words))
    return np.empty(sum(longest), np.uint32)


@step
def describe_lemma(
    rule: np.ndarray, letters: np.ndarray, lemma: np.ndarray, attributes: np.ndarray
) -> bool:
    """Write the SPELLING attributes. Returns whether the rule applies to the word's letters."""
    length, read_before, written_before = apply_rule(rule, letters, lemma)
    read = read_before
    written = written_before
    while read < len(letters) and written < length and letters[read] == lemma[written]:
        read += 1
        written += 1
    # The edit is what the two have on either side of their stem.
    edit = hash_span(letters, read, len(letters)) + 3 * hash_span(lemma, written, length)
    if read_before or written_before:
        edit += 5 * hash_span(letters, 0, read_before) + 7 * hash_span(lemma, 0, written_before)
    attributes[LEMMA] = hash_span(lemma, 0, length)
    attributes[_EDIT] = edit
    attributes[_LENGTH] = min(length, _LONGEST_NOTED)
    ending = 0
    for back in range(3):
        ending = ending * _NEXT_LETTER + _letter(lemma, length, length - 1 - back)
        attributes[_LAST1 + back] = ending
    following = _letter(letters, len(letters), read) * _NEXT_LETTER
    attributes[_REST] = following + _letter(letters, len(letters), read + 1)
    return length > 0


@inline
def _letter(text: np.ndarray, length: int, position: int) -> int:
    return np.int64(text[position]) if 0 <= position < length else 0  # type: ignore[return-value]


@kernel
def write_keys(
    rules: Texts,
    words: Texts,
    pairs: np.ndarray,
    attributes: np.ndarray,
    sources: np.ndarray,
    lemma: np.ndarray,
    keys: np.ndarray,
) -> None:
    """Fill `keys`, int64, (sources, records), for a lexicon's records, whose rules are known.

    Args:
        pairs: int64, (2, records). The number of each one's rule and word.
        attributes: uint32, (records, attributes).
    """
    for row in range(len(attributes)):
        rule = rules.characters[span_of(rules, pairs[0, row])]
        letters = words.characters[span_of(words, pairs[1, row])]
        describe_lemma(rule, letters, lemma, attributes[row])
        for number in range(len(sources)):
            keys[number, row] = source_key(sources[number], attributes[row])
