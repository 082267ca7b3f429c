"""A text as pieces: the stretches that are never cut into tokens, only into a token's words.

A piece is a run of letters, a run of digits, an address, or else one grapheme cluster, such as a
mark or a letter of a script without spaces. Clusters follow Unicode's annex 29.
"""

from typing import NamedTuple

import numpy as np

from spacy_mst.jit.decorators import inline, step
from spacy_mst.models.segmenter.characters import (
    ADDRESS_REST,
    ADDRESS_SHAPE,
    ADDRESS_START,
    APOSTROPHE_SHAPE,
    CODE,
    DASH_SHAPE,
    DIGIT,
    ELLIPSIS_SHAPE,
    EXTENDS,
    FLAG_HALF,
    HYPHEN_SHAPE,
    INVISIBLE,
    JOINER,
    JOINS_NEXT,
    KEY,
    LETTER,
    LINE_BREAK,
    LINKS_LETTER,
    LOW_32,
    LOWER,
    PAGE_BREAK,
    PARAGRAPH_BREAK,
    PICTOGRAPH,
    POWER,
    QUOTE_SHAPE,
    REPEATS,
    SHAPE,
    SPACE,
    STOP_SHAPE,
    SUPERSCRIPT,
    TRAITS,
    UNSPACED,
    UPPER,
)

# What templates may read of a piece. `places` fills in those from `rule` on.
ATTRIBUTES = (
    *("word", "shape", "case", "length", "space", "last"),
    *("rule", "starting", "ending", "across", "known"),
)
WORD, FORM_SHAPE, CASE, LENGTH, GAP, LAST, RULE, STARTING, ENDING, ACROSS, KNOWN = range(11)
# Further columns: the piece's POWER, and the TRAITS of its first character.
WORD_POWER, FIRST_TRAITS = range(11, 13)
COLUMNS = 13

# Values of GAP: what is before a piece. Rows of zeros stand between paragraphs.
PARAGRAPH, NO_GAP, ONE_SPACE = range(3)
UNCASED, LOWER_CASE, TITLE_CASE, UPPER_CASE = range(4)
PADDING = 3

_LONG = 6


class Pieces(NamedTuple):
    """A row for each piece, and PADDING empty rows on both sides of each paragraph.

    Attributes:
        starts, ends: int64, (rows,). Offsets in the text. Both are 0 on an empty row.
        attributes: uint32, (rows, columns).
    """

    starts: np.ndarray
    ends: np.ndarray
    attributes: np.ndarray


@inline
def is_inside_cluster(text: np.ndarray, position: int) -> bool:
    here = text[position, TRAITS]
    before = text[position - 1, TRAITS]
    if here & (EXTENDS | INVISIBLE) or before & JOINS_NEXT:
        return True
    if here & PICTOGRAPH and before & JOINER:
        return True
    return here & LETTER != 0 and before & LINKS_LETTER != 0


@inline
def followed_by(text: np.ndarray, key: int, position: int) -> int:
    """The key of a string with one more character."""
    return (key * text[position, POWER] + text[position, KEY]) & LOW_32


@step
def fill_pieces(text: np.ndarray, table: np.ndarray, pieces: Pieces) -> int:
    """Returns the number of rows. `text` and `table` are those of `characters.py`."""
    row = 0
    gap = PARAGRAPH
    line_breaks = 0
    page_breaks = 0
    start = 0
    for position in range(len(text)):
        if position < start:
            continue
        traits = text[position, TRAITS]
        if traits & SPACE:
            start = position + 1
            if gap == NO_GAP:
                gap = ONE_SPACE
            if traits & LINE_BREAK and not _is_second_of_crlf(text, position):
                line_breaks += 1
            if traits & PAGE_BREAK:
                page_breaks += 1
            if traits & PARAGRAPH_BREAK:
                gap = PARAGRAPH
        elif not traits & INVISIBLE:
            if gap == PARAGRAPH or (line_breaks > 1 and page_breaks == 0):
                gap = PARAGRAPH
                row = _pad(pieces, row)
            # Invisible marks that follow a space go with the piece after them.
            pieces.starts[row] = start
            start = _piece_end(text, position)
            pieces.ends[row] = start
            _describe(text, table, position, start, pieces.attributes[row])
            pieces.attributes[row, GAP] = gap
            row += 1
            gap = NO_GAP
            line_breaks = 0
            page_breaks = 0
    return _pad(pieces, row)


@step
def _pad(pieces: Pieces, first: int) -> int:
    for row in range(first, first + PADDING):
        pieces.starts[row] = 0
        pieces.ends[row] = 0
        for column in range(COLUMNS):
            pieces.attributes[row, column] = 0
    return first + PADDING


@inline
def _is_second_of_crlf(text: np.ndarray, position: int) -> bool:
    return position > 0 and text[position, CODE] == 10 and text[position - 1, CODE] == 13


@step
def _piece_end(text: np.ndarray, start: int) -> int:
    first = text[start, TRAITS]
    shape = text[start, SHAPE]
    is_run = first & (LETTER | DIGIT | REPEATS) != 0 and not first & UNSPACED
    is_linked = False
    for position in range(start + 1, len(text)):
        traits = text[position, TRAITS]
        before = text[position - 1, TRAITS]
        is_linked = before & LINKS_LETTER != 0 or (is_linked and before & EXTENDS != 0)
        if traits & SPACE:
            return position
        if traits & ADDRESS_REST or is_inside_cluster(text, position):
            continue
        if is_linked and traits & LETTER:
            continue
        if (first | traits) & ADDRESS_START:
            return position
        if traits & before & FLAG_HALF and _opens_flag(text, start, position - 1):
            continue
        if traits & first & SUPERSCRIPT:
            continue
        if not is_run or text[position, SHAPE] != shape:
            return position
        # Only a mark typed twice over is a double quotation mark.
        if shape == APOSTROPHE_SHAPE and not _doubles(text, start, position):
            return position
    return len(text)


@inline
def _opens_flag(text: np.ndarray, start: int, position: int) -> bool:
    return position == start or not text[position - 1, TRAITS] & FLAG_HALF


@inline
def _doubles(text: np.ndarray, start: int, position: int) -> bool:
    return position == start + 1 and text[position, CODE] == text[start, CODE]


@step
def _describe(text: np.ndarray, table: np.ndarray, start: int, end: int, row: np.ndarray) -> None:
    for column in range(COLUMNS):
        row[column] = 0
    key = 0
    power = 1
    length = 0
    capitals = 0
    has_lower = False
    for position in range(start, end):
        traits = text[position, TRAITS]
        if traits & INVISIBLE:
            continue
        key = followed_by(text, key, position)
        power = (power * text[position, POWER]) & LOW_32
        if not traits & EXTENDS:
            length += 1
            row[LAST] = text[position, KEY]
        if traits & UPPER:
            capitals += 1
        if traits & LOWER:
            has_lower = True
    row[WORD] = key
    row[WORD_POWER] = power
    row[LENGTH] = min(length, _LONG)
    row[FORM_SHAPE] = text[start, SHAPE]
    row[FIRST_TRAITS] = text[start, TRAITS]
    if capitals > 1 and not has_lower:
        row[CASE] = UPPER_CASE
    elif row[FIRST_TRAITS] & UPPER:
        row[CASE] = TITLE_CASE
    elif has_lower:
        row[CASE] = LOWER_CASE
    if row[FIRST_TRAITS] & ADDRESS_START:
        row[FORM_SHAPE] = ADDRESS_SHAPE
        row[FIRST_TRAITS] = 0
    elif row[FIRST_TRAITS] & REPEATS and length > 1:
        _describe_repeated(table, row)


@inline
def _describe_repeated(table: np.ndarray, row: np.ndarray) -> None:
    """Read a run of stops as an ellipsis, of hyphens as a dash, and of apostrophes as a quote."""
    if row[FORM_SHAPE] == STOP_SHAPE:
        row[FORM_SHAPE] = ELLIPSIS_SHAPE
    elif row[FORM_SHAPE] == HYPHEN_SHAPE:
        row[FORM_SHAPE] = DASH_SHAPE
    elif row[FORM_SHAPE] == APOSTROPHE_SHAPE:
        row[FORM_SHAPE] = QUOTE_SHAPE
    else:
        return
    character = table[row[FORM_SHAPE]]
    row[WORD] = character[KEY]
    row[WORD_POWER] = character[POWER]
    row[LAST] = character[KEY]
    row[LENGTH] = 1
    row[FIRST_TRAITS] = character[TRAITS]
