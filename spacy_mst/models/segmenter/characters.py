"""A text as the kernels read it: a row of numbers for each character.

The rows come from a table that is filled as characters are met.

A string's key is a polynomial in the hashes of its bare characters. So it is the same however the
string was typed, and the key of two strings together follows from theirs. The kernels therefore
read the text as typed, and their offsets need no mapping back.
"""

import sys
import unicodedata
from functools import lru_cache

import numpy as np
import regex

from spacy_mst.features.hashing import code_points, hash_strings
from spacy_mst.features.typography import (
    APOSTROPHE,
    DASH,
    HYPHEN,
    LINE_BREAKS,
    QUOTE,
    UNSPACED_LETTER,
    bare_character,
    plain_character,
)

# The columns. A key followed by the character is `key * POWER + KEY`.
TRAITS, SHAPE, POWER, KEY, CODE = range(5)

# Bits of TRAITS.
DESCRIBED = 1 << 0
SPACE = 1 << 1
LINE_BREAK = 1 << 2
PAGE_BREAK = 1 << 3
PARAGRAPH_BREAK = 1 << 4
INVISIBLE = 1 << 5
EXTENDS = 1 << 6  # Belongs to the grapheme cluster before it.
JOINS_NEXT = 1 << 7  # Takes the next character into its cluster.
LINKS_LETTER = 1 << 8  # Does so if that is a letter, as a virama does.
FLAG_HALF = 1 << 9
LETTER = 1 << 10
UNSPACED = 1 << 11  # A letter of a script that is written without spaces.
DIGIT = 1 << 12
UPPER = 1 << 13
LOWER = 1 << 14
IN_WORD = 1 << 15  # A mark that may stand between a word's letters.
IN_NUMBER = 1 << 16
PAIRED = 1 << 17  # A bracket or a quotation mark.
REPEATS = 1 << 18  # Several in a row are one mark, as in an ellipsis.
ENDS_SENTENCE = 1 << 19
SUPERSCRIPT = 1 << 20
JOINER = 1 << 21  # Makes one cluster of two pictographs.
PICTOGRAPH = 1 << 22
# These depend on the text, and `mark_up` sets them. An address is one token.
ADDRESS_START = 1 << 23
ADDRESS_REST = 1 << 24

BASE = 0x9E3779B1
LOW_32 = 0xFFFFFFFF
SPACE_KEY = 0x61C88647

# Shapes. A mark's is its code point, and that of an unspaced letter stands for its script.
WORD_SHAPE = ord("a")
NUMBER_SHAPE = ord("9")
ADDRESS_SHAPE = ord("w")
STOP_SHAPE = ord(".")
ELLIPSIS_SHAPE = ord("…")
APOSTROPHE_SHAPE = ord(APOSTROPHE)
QUOTE_SHAPE = ord(QUOTE)
HYPHEN_SHAPE = ord(HYPHEN)
DASH_SHAPE = ord(DASH)

_PROPERTIES = {
    LINE_BREAK: f"[{LINE_BREAKS}]",
    PAGE_BREAK: r"\f",
    PARAGRAPH_BREAK: r"\u2029",
    EXTENDS: r"[\p{M}\p{GCB=Extend}\p{GCB=ZWJ}\p{GCB=SpacingMark}\p{GCB=V}\p{GCB=T}]",
    JOINS_NEXT: r"\p{GCB=Prepend}",
    JOINER: r"\p{GCB=ZWJ}",
    PICTOGRAPH: r"\p{Extended_Pictographic}",
    LINKS_LETTER: r"[\p{InCB=Linker}\p{GCB=L}]",
    FLAG_HALF: r"\p{Regional_Indicator}",
}
_PLAIN_PROPERTIES = {
    LETTER: r"[\p{L}\p{Nl}₀-₉]",
    UNSPACED: UNSPACED_LETTER,
    DIGIT: r"\p{Nd}",
    UPPER: r"[\p{Lu}\p{Lt}]",
    LOWER: r"\p{Ll}",
    IN_WORD: r"(?!:)[-'&\p{WB=MidLetter}\p{WB=MidNumLet}\p{WB=ExtendNumLet}]",
    PAIRED: r"['\"\p{Ps}\p{Pe}]",
    REPEATS: r"[-—.']",
    ENDS_SENTENCE: r"\p{Sentence_Terminal}",
    SUPERSCRIPT: r"[⁰¹²³⁴-⁹]",
}
_IN_NUMBER = ".,:'’٫٬"

# A row for each code point. Those that no text has had are zeros, and take no memory.
TABLE = np.zeros((sys.maxunicode + 1, 5), np.uint32)


def describe(text: str) -> np.ndarray:
    """uint32, (characters, 5). A copy of each character's row in the table."""
    if not TABLE[0x7F, TRAITS]:
        _add([DASH_SHAPE, ELLIPSIS_SHAPE, *range(0x80)])
    codes = code_points(text)
    characters = TABLE.take(codes, axis=0)
    if np.count_nonzero(characters[:, TRAITS]) < len(codes):
        _add(np.unique(codes[characters[:, TRAITS] == 0]).tolist())
        return TABLE.take(codes, axis=0)
    return characters


def hide(characters: np.ndarray) -> None:
    """Make some rows those of invisible marks, which add nothing to a key."""
    characters[:, TRAITS] = INVISIBLE
    characters[:, POWER] = 1
    characters[:, KEY] = 0


def is_unspaced(character: str) -> bool:
    """Whether it is a letter of a script that is written without spaces."""
    return bool(_traits(character) & UNSPACED)


def key_of(text: str) -> int:
    """The key that the kernels give the same text."""
    key = 0
    for power, own in map(_key_terms, text):
        key = (key * power + own) & LOW_32
    return key


def power_of(text: str) -> int:
    """What a key is multiplied by when the text follows it."""
    return pow(BASE, sum(len(bare_character(character)) for character in text), LOW_32 + 1)


@lru_cache(1 << 14)
def _key_terms(character: str) -> tuple[int, int]:
    if character.isspace():
        return BASE, SPACE_KEY
    key = 0
    for part in hash_strings(list(bare_character(character))).tolist():
        key = (key * BASE + part) & LOW_32
    return power_of(character), key


@lru_cache(1)
def _patterns() -> tuple[list[tuple[int, regex.Pattern]], ...]:
    tables = (_PROPERTIES, _PLAIN_PROPERTIES)
    return tuple([(bit, regex.compile(text)) for bit, text in each.items()] for each in tables)


def _add(codes: list[int]) -> None:
    for code in codes:
        character = chr(code)
        traits = _traits(character)
        TABLE[code, SHAPE:] = _shape(character, traits), *_key_terms(character), code
        # Last, since another thread takes this for the sign that the row is ready.
        TABLE[code, TRAITS] = traits


@lru_cache(1 << 14)
def _traits(character: str) -> int:
    as_typed, as_plain = _patterns()
    plain = plain_character(character)
    traits = DESCRIBED
    traits |= sum(bit for bit, pattern in as_typed if pattern.match(character))
    traits |= sum(bit for bit, pattern in as_plain if pattern.match(plain))
    if character in _IN_NUMBER:
        traits |= IN_NUMBER
    if plain == "...":
        traits &= ~(IN_WORD | ENDS_SENTENCE)
    if plain == " ":
        traits |= SPACE
    if not plain:
        traits |= INVISIBLE
    return traits


def _shape(character: str, traits: int) -> int:
    plain = plain_character(character)
    if traits & UNSPACED:
        is_numeral = unicodedata.numeric(plain[0], None) is not None
        script = unicodedata.name(plain[0], "").replace("-", " ").partition(" ")[0]
        return int(hash_strings([f"{script} {is_numeral}"])[0])
    if traits & LETTER:
        return WORD_SHAPE
    if traits & DIGIT:
        return NUMBER_SHAPE
    if plain.startswith(".."):
        return ELLIPSIS_SHAPE
    # A full-width comma or stop is never part of a number, so it keeps a shape of its own.
    if plain in (APOSTROPHE, QUOTE, HYPHEN, DASH):
        return ord(plain)
    return ord(unicodedata.normalize("NFC", character)[0])
