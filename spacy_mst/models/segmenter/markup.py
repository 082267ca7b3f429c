"""What is settled before the model reads a text: addresses, broken words and grouped digits."""

import re
from collections.abc import Callable, Iterator

import numpy as np
import regex

from spacy_mst.features.typography import BROKEN_LINE, COLOUR_CODE, UNSPACED_LETTER, keeps_hyphen
from spacy_mst.models.segmenter.characters import ADDRESS_REST, ADDRESS_START, TRAITS, hide

_LONGEST_HALF = 40
# Each pattern starts at a fixed character, which `re` finds quickly, and never backs up far.
# An address shows by a sign, and by what is before the sign.
_URL_SIGNS = {
    re.compile("://"): re.compile(r"[A-Za-z]{2,10}\Z"),
    re.compile(r"\.(?<=[Ww]{3}\.)"): re.compile(r"[Ww]{3}\Z"),
    re.compile(r"\.[a-z]{2,4}/"): re.compile(r"(?<!\w)(?:[-a-z\d]+\.)*[a-z\d][-a-z\d]{2,}\Z"),
}
_URL_REST = re.compile(r"(?:[^\s<>\"()\[\]{}|«»“”„—\x1b\u3000-\u303f\uff00-\uffef]|\(\w{1,80}\))+")
_AFTER_URL = ".,;:!?'’‘›…*`\u200b\u200e\u200f\u2060\ufeff"
_DOMAIN = re.compile(r"@[A-Za-z0-9][-A-Za-z0-9]{0,62}(?:\.[A-Za-z0-9][-A-Za-z0-9]{0,62}){1,8}")
_MAILBOX = re.compile(r"(?:mailto:)?[A-Za-z0-9](?:[-+\w]|\.(?!\.)){0,63}\Z", re.ASCII)
_BROKEN_LINE = re.compile(BROKEN_LINE + rf"([^\W\d_]{{1,{_LONGEST_HALF}}})")
_FIRST_HALF = re.compile(r"[^\W\d_]+\Z")
# Scripts without spaces break their lines anywhere, with no hyphen.
_WRAPPED_LINE = regex.compile(
    rf"\n(?<={UNSPACED_LETTER}\p{{M}}{{0,3}}(\r?)\n)(?={UNSPACED_LETTER})"
)
_DIGIT_GAP = re.compile(r"[\u00a0\u2007\u2009\u202f](?<=\d.)(?=\d{3}(?!\d))")
_LEADING_GROUP = re.compile(r"(?<![\d.,])\d{1,3}\Z")
_COLOUR_CODE = re.compile(COLOUR_CODE)


def mark_up(text: str, characters: np.ndarray, is_word: Callable[[str], bool]) -> None:
    """Mark the addresses in the text's `characters`, and hide what the kernels are to pass over."""
    for start, end in _addresses(text):
        traits = characters[start:end, TRAITS]
        # A URL may overlap an email address.
        traits &= ~np.uint32(ADDRESS_START | ADDRESS_REST)
        traits[0] |= ADDRESS_START
        traits[1:] |= ADDRESS_REST
    for start, end in _hidden_spans(text, is_word):
        if not characters[start, TRAITS] & ADDRESS_REST:
            hide(characters[start:end])


def _addresses(text: str) -> Iterator[tuple[int, int]]:
    if "@" in text:
        for domain in _DOMAIN.finditer(text):
            if mailbox := _MAILBOX.search(text, max(domain.start() - 64, 0), domain.start()):
                yield mailbox.start(), domain.end()
    signs = [sign for pattern in _URL_SIGNS for sign in pattern.finditer(text)]
    done = 0
    for sign in sorted(signs, key=re.Match.start):
        if sign.start() < done:
            continue
        head = _URL_SIGNS[sign.re].search(text, max(sign.start() - 64, done), sign.start())
        if head and (rest := _URL_REST.match(text, sign.end())):
            done = rest.end()
            yield head.start(), sign.end() + len(rest[0].rstrip(_AFTER_URL))


def _hidden_spans(text: str, is_word: Callable[[str], bool]) -> Iterator[tuple[int, int]]:
    if "\x1b" in text:
        yield from (code.span() for code in _COLOUR_CODE.finditer(text))
    if not text.isascii():
        for gap in _DIGIT_GAP.finditer(text):
            if _LEADING_GROUP.search(text, max(gap.start() - 3, 0), gap.start()):
                yield gap.span()
        yield from ((each.start(1), each.end()) for each in _WRAPPED_LINE.finditer(text))
    if text.isprintable():
        return
    for broken in _BROKEN_LINE.finditer(text):
        start = broken.start()
        if left := _FIRST_HALF.search(text, max(start - _LONGEST_HALF, 0), start):
            if text[start] != "\u00ad" and keeps_hyphen(left[0], broken[1], is_word):
                start += 1
            yield start, broken.start(1)
