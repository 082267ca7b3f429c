"""What marks do in a sentence, read from their characters and from the spaces around them."""

import unicodedata
from collections import deque
from collections.abc import Iterable
from functools import lru_cache

# Languages disagree on which quotation marks open and which close, so only the family counts.
_QUOTES = {
    **dict.fromkeys(('"', "“", "”", "„", "‟", "``", "''"), '"'),
    **dict.fromkeys(("'", "‘", "’", "‚", "`"), "'"),
    **dict.fromkeys("«»", "«"),
    **dict.fromkeys("‹›", "‹"),
}
_SIDE_WORDS = {"LEFT", "RIGHT", "OPENING", "CLOSING"}
# Bounds the work that a heap of brackets can cause.
_MAX_DEPTH = 8


def is_mark(text: str) -> bool:
    return all(unicodedata.category(each)[0] == "P" or each == "`" for each in text)


@lru_cache(1 << 12)
def bracket_family(text: str) -> str:
    """The same for an opening and a closing bracket or quotation mark, and "" for other text."""
    if text in _QUOTES:
        return _QUOTES[text]
    if len(text) != 1 or unicodedata.category(text) not in ("Ps", "Pe"):
        return ""
    return " ".join(word for word in unicodedata.name(text).split() if word not in _SIDE_WORDS)


def match_brackets(marks: Iterable[tuple[int, str, bool]]) -> list[tuple[int, int]]:
    """The places of each opening mark and of the one that closes it, innermost first.

    Args:
        marks: The place and the text of each mark that has a `bracket_family`, and whether it
            ends a word, as an apostrophe does and an opening quotation mark does not.
    """
    pairs = []
    waiting: dict[str, deque[int]] = {}
    for place, text, ends_word in marks:
        own = waiting.setdefault(bracket_family(text), deque(maxlen=_MAX_DEPTH))
        if text in _QUOTES:
            may_open = not ends_word
            may_close = text[0] != "`"
        else:
            may_open = unicodedata.category(text) == "Ps"
            may_close = not may_open
        if own and may_close:
            pairs.append((own.pop(), place))
        elif may_open:
            own.append(place)
    return pairs
