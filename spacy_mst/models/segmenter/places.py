"""The place before each piece: what rules say of it, and whether the model is to decide.

The rules know no language. They stand wherever the treebank never went against them in a place
of the same kind, so marks that it never showed are cut sensibly, and most places cost no scoring.
"""

from typing import Any

import numpy as np

from spacy_mst.jit.decorators import inline, step
from spacy_mst.models.segmenter.characters import (
    ADDRESS_SHAPE,
    BASE,
    DIGIT,
    ENDS_SENTENCE,
    IN_NUMBER,
    IN_WORD,
    LETTER,
    LOW_32,
    PAIRED,
    SPACE_KEY,
    STOP_SHAPE,
    SUPERSCRIPT,
    UNSPACED,
    UPPER,
    WORD_SHAPE,
)
from spacy_mst.models.segmenter.lexicon import (
    ABBREVIATION,
    CONTESTED,
    EMOTICON,
    IN_ANY_CASE,
    INITIALS,
    TOKEN,
    Lexicon,
    look_up,
)
from spacy_mst.models.segmenter.pieces import (
    ACROSS,
    CASE,
    ENDING,
    FIRST_TRAITS,
    FORM_SHAPE,
    GAP,
    KNOWN,
    LENGTH,
    LOWER_CASE,
    NO_GAP,
    PADDING,
    PARAGRAPH,
    RULE,
    STARTING,
    TITLE_CASE,
    WORD,
    WORD_POWER,
)

# Values of RULE. Those from JOINED on join, and the treebank cannot overrule the first and last.
ALWAYS_CUT, SPACED, CUT, JOINED, STOP_BEFORE_CAPITAL, ALWAYS_JOINED = range(6)
# What is known of a place.
JOINS, CUTS, OPEN = range(3)

_MOST_PIECES = 8
_ALPHANUMERIC = LETTER | DIGIT
_SLASH_SHAPE = ord("/")
_AT_SHAPE = ord("@")
_HASH_SHAPE = ord("#")
_LONGEST_NOTED = 5


def place_kind(left_shape: Any, right_shape: Any, rule: Any) -> int:
    shapes = (left_shape * 0x01000193 + right_shape) & LOW_32
    return (shapes * 0x01000193 + rule * 64) & LOW_32


_place_kind = inline(place_kind)


@step
def judge(
    attributes: np.ndarray,
    lexicon: Lexicon,
    folds: np.ndarray,
    places: np.ndarray,
    kinds: np.ndarray,
) -> None:
    """Fill in the pieces' attributes from RULE on, and their `places` and `kinds`."""
    for row in range(len(attributes)):
        places[row] = CUTS
        kinds[row] = 0
    last = len(attributes) - PADDING
    for row in range(PADDING, last):
        attributes[row, RULE] = _rule(attributes, row)
    for row in range(PADDING, last):
        if attributes[row + 1, GAP] == NO_GAP:
            _join_listed(attributes, lexicon, folds[row], row)
    for row in range(PADDING, last):
        rule = attributes[row, RULE]
        if rule >= JOINED:
            places[row] = JOINS
        if rule != ALWAYS_CUT and rule != ALWAYS_JOINED:
            left = attributes[row - 1, FORM_SHAPE]
            kinds[row] = _place_kind(left, attributes[row, FORM_SHAPE], rule)
            if look_up(lexicon, CONTESTED, kinds[row], folds[row]):
                places[row] = OPEN
    for row in range(PADDING, last):
        if places[row] == OPEN or places[row + 1] != CUTS:
            _match_tokens(attributes, lexicon, folds[row], places, row)


@step
def _rule(attributes: np.ndarray, row: int) -> int:
    gap = attributes[row, GAP]
    left_shape = attributes[row - 1, FORM_SHAPE]
    right_shape = attributes[row, FORM_SHAPE]
    if gap == PARAGRAPH or left_shape == ADDRESS_SHAPE or right_shape == ADDRESS_SHAPE:
        return ALWAYS_CUT
    if gap != NO_GAP:
        return SPACED
    left = attributes[row - 1, FIRST_TRAITS]
    right = attributes[row, FIRST_TRAITS]
    if (left | right) & UNSPACED:
        is_joined = left_shape == right_shape
    elif left & right & ENDS_SENTENCE:
        is_joined = left_shape != STOP_SHAPE and right_shape != STOP_SHAPE
    elif left & _ALPHANUMERIC:
        is_unit = right & SUPERSCRIPT != 0 and attributes[row - 1, LENGTH] <= 2
        is_joined = is_unit or right & _ALPHANUMERIC != 0 or _is_medial(attributes, row)
    elif right & _ALPHANUMERIC:
        is_sign = (left_shape == _AT_SHAPE) | (left_shape == _HASH_SHAPE)
        is_tag = is_sign and attributes[row - 1, GAP] != NO_GAP and right & LETTER != 0
        is_joined = is_tag or _is_medial(attributes, row - 1)
    else:
        is_doubled = attributes[row - 1, WORD] == attributes[row, WORD] and left_shape < 128
        is_joined = is_doubled and not left & PAIRED
    return JOINED if is_joined else CUT


@step
def _is_medial(attributes: np.ndarray, row: int) -> bool:
    """Whether this is a mark inside a word or a number."""
    if attributes[row, GAP] != NO_GAP or attributes[row + 1, GAP] != NO_GAP:
        return False
    left = attributes[row - 1, FIRST_TRAITS]
    right = attributes[row + 1, FIRST_TRAITS]
    if (left | right) & UNSPACED or not left & _ALPHANUMERIC or not right & _ALPHANUMERIC:
        return False
    if left & right & DIGIT:
        return attributes[row, FIRST_TRAITS] & IN_NUMBER != 0
    shape = attributes[row, FORM_SHAPE]
    right_length = attributes[row + 1, LENGTH]
    if shape == _SLASH_SHAPE:
        return attributes[row - 1, LENGTH] == 1 and right_length == 1
    if shape == STOP_SHAPE and attributes[row + 1, CASE] == TITLE_CASE and right_length > 1:
        return False
    return attributes[row, FIRST_TRAITS] & IN_WORD != 0


@step
def _join_listed(attributes: np.ndarray, lexicon: Lexicon, fold: int, first: int) -> None:
    """Hold together the longest abbreviation or emoticon that starts at this piece."""
    if attributes[first, RULE] >= JOINED:
        return
    key: Any = np.int64(attributes[first, WORD])
    is_initials = True
    for row in range(first + 1, first + _MOST_PIECES):
        if attributes[row, GAP] != NO_GAP:
            return
        key = (key * attributes[row, WORD_POWER] + attributes[row, WORD]) & LOW_32
        rule = ALWAYS_CUT
        if attributes[row, FORM_SHAPE] == STOP_SHAPE:
            is_initials &= attributes[row - 1, FORM_SHAPE] == WORD_SHAPE
            is_initials &= attributes[row - 1, LENGTH] == 1
            listed = look_up(lexicon, ABBREVIATION, key, fold)
            if listed == IN_ANY_CASE or (listed and attributes[first, CASE] != LOWER_CASE):
                rule = _rule_before_stop(attributes, row)
            elif is_initials and look_up(lexicon, INITIALS, 0, fold):
                if row > first + 1:
                    rule = _rule_before_stop(attributes, row)
                elif attributes[first, FIRST_TRAITS] & attributes[row + 1, FIRST_TRAITS] & UPPER:
                    rule = STOP_BEFORE_CAPITAL
        else:
            is_initials &= (row - first) % 2 == 0
            stands_alone = attributes[first, GAP] != NO_GAP and attributes[row + 1, GAP] != NO_GAP
            if stands_alone and look_up(lexicon, EMOTICON, key, fold):
                rule = ALWAYS_JOINED
        if rule != ALWAYS_CUT:
            for inner in range(first + 1, row):
                attributes[inner, RULE] = ALWAYS_JOINED
            attributes[row, RULE] = rule


@inline
def _rule_before_stop(attributes: np.ndarray, stop: int) -> int:
    """An abbreviation's stop before a capital may also end the sentence, and treebanks differ.

    At the end of a text it stays, so that a pattern such as "Acme Inc." is cut as in a sentence.
    """
    following = attributes[stop + 1, FIRST_TRAITS]
    if attributes[stop + 1, GAP] == NO_GAP and following & _ALPHANUMERIC:
        return JOINED
    if following & UPPER:
        return STOP_BEFORE_CAPITAL
    return ALWAYS_JOINED


@step
def _match_tokens(
    attributes: np.ndarray, lexicon: Lexicon, fold: int, places: np.ndarray, first: int
) -> None:
    """Note the known tokens that start at this piece on the pieces that they cover."""
    key: Any = np.int64(attributes[first, WORD])
    attributes[first, KNOWN] = min(look_up(lexicon, TOKEN, key, fold), 2)
    for last in range(first + 1, first + _MOST_PIECES):
        if places[last] == CUTS:
            return
        if attributes[last, GAP] != NO_GAP:
            key = key * BASE + SPACE_KEY
        key = (key * attributes[last, WORD_POWER] + attributes[last, WORD]) & LOW_32
        if look_up(lexicon, TOKEN, key, fold):
            size = min(last - first + 1, _LONGEST_NOTED)
            attributes[first, STARTING] = size
            if size > attributes[last, ENDING]:
                attributes[last, ENDING] = size
            for inner in range(first + 1, last):
                if size > attributes[inner, ACROSS]:
                    attributes[inner, ACROSS] = size
