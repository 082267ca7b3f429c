"""A word without its typesetting: ligatures, invisible marks, line breaks and curly apostrophes."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable

import regex

from spacy_mst.batch.batch import Batch
from spacy_mst.batch.columns import compose
from spacy_mst.features.typography import (
    APOSTROPHE,
    BROKEN_LINE,
    COLOUR_CODE,
    DASH,
    HYPHEN,
    QUOTE,
    UNSPACED_LETTER,
    keeps_hyphen,
    plain_character,
)
from spacy_mst.models.spelling.marks import mark_name

# A character that looks like typesetting is spelling if this share of a treebank's words has it.
_LEAST_SHARE = 0.001
_INNER_MARKS = (APOSTROPHE, QUOTE, HYPHEN, DASH)
# In a FORM, the line break of a broken word has become a space.
_BROKEN_WORD = re.compile(rf"(?<=[^\W\d_])(?:{BROKEN_LINE}|[-\u2010\u00ad] )(?=[^\W\d_])")
_UNSEEN = regex.compile(
    rf"{COLOUR_CODE}|(?<=\d)\s(?=\d)|\s\n?(?={UNSPACED_LETTER})(?<=[\p{{L}}\p{{M}}]\s\n?)"
)


class Letters(dict[int, str]):
    """A table for `str.translate` that fills itself.

    Args:
        characters: From `learn_characters`.
        is_word: Whether the treebank has a word, which decides about a hyphen at a line's end.
    """

    def __init__(self, characters: dict[str, str], is_word: Callable[[str], bool]) -> None:
        self._own = characters
        self._is_word = is_word

    def __missing__(self, code: int) -> str:
        plain = plain_character(chr(code))
        self[code] = self._own.get(chr(code)) or self._own.get(plain, plain)
        return self[code]

    def plain(self, form: str) -> str:
        """The form as the treebank would type its letters."""
        if form.isascii() and form.isalnum():
            return form
        # Python lowers İ to an i and a second dot.
        word = compose([form])[0].replace("i\u0307", "i")
        if not word.isalpha():
            word = self._mended(_UNSEEN.sub("", word))
        return unicodedata.normalize("NFC", word.translate(self)).strip() or form

    def _mended(self, word: str) -> str:
        """The word without the line breaks in it."""
        mended, *parts = _BROKEN_WORD.split(word)
        for part, broken in zip(parts, _BROKEN_WORD.findall(word), strict=True):
            if broken[0] != "\u00ad" and keeps_hyphen(mended, part, self._is_word):
                mended += HYPHEN
            mended += part
        return mended


def name_as_mark(form: str) -> str:
    """The `mark_name` of a form as it is typed."""
    if form[:1].isascii() and form[:1].isalnum():
        return ""
    return mark_name("".join(map(plain_character, _UNSEEN.sub("", form[:200]))).strip())


def learn_characters(batch: Batch) -> dict[str, str]:
    """See `Spelling.characters`."""
    uses: Counter[str] = Counter()
    for form, count in batch.forms.counts().items():
        if not (form.isascii() and form.isalnum()) and not name_as_mark(form):
            uses.update(dict.fromkeys(form, count))
    characters: dict[str, str] = {}
    for character, count in uses.most_common():
        plain = plain_character(character)
        if plain in _INNER_MARKS:
            characters.setdefault(plain, character)
        elif plain not in (character, " ") and count > max(_LEAST_SHARE * batch.n_words, 2):
            characters[character] = character
    return characters
