"""The kept tokens of a sentence, written as a sentence of their own."""

import unicodedata
from collections.abc import Sequence

from spacy.tokens import Span, Token

from spacy_mst.components.conversion.token_data import SLICES, WORD, token_value
from spacy_mst.models.compressor.brackets import bracket_family, is_mark, match_brackets
from spacy_mst.models.punctuation import FINAL_MARKS, is_final_mark

_SEPARATORS = ",;:、，；：،؛"
_APOSTROPHES = "'’"
_DOTTED_I_LANGUAGES = ("az", "tr")


def compression_text(sentence: Span, kept: Sequence[Token], required: Sequence[Token] = ()) -> str:
    """Join the tokens, with the sentence's own spacing, first capital and final mark.

    Punctuation that the deletions left without a purpose is left out, unless it is `required`.
    """
    words = [token for token in sentence if not token.is_space]
    kept = [token for token in kept if not token.is_space]
    if len(kept) == len(words):
        return " ".join(sentence.text.split())
    pairs = match_brackets(
        (token.i, token.text, _ends_word(token)) for token in words if bracket_family(token.text)
    )
    kept = _without_strays(words, kept, pairs, {token.i for token in required}) or kept
    if not kept:
        return ""
    forms = _forms(kept)
    first_word = next((token for token in words if not is_mark(token.text)), words[0])
    if not first_word.text.islower():
        _capitalize(forms, sentence.doc.lang_)
    openers = {opening for opening, _ in pairs}
    text = forms[0]
    for left, right, form in zip(kept, kept[1:], forms[1:], strict=False):
        is_added_stop = right.text == "." and right.i > left.i + 1 and _final_mark(text)
        if not is_added_stop:
            text += " " + form if _needs_space(left, right, openers) else form
    return text if _final_mark(text) else text + _final_mark(sentence.text)


def _has_space_before(token: Token) -> bool:
    return not token.i or _has_space_after(token.nbor(-1))


def _has_space_after(token: Token) -> bool:
    is_last = token.i + 1 == len(token.doc)
    return is_last or bool(token.whitespace_) or token.is_space or token.nbor().is_space


def _ends_word(token: Token) -> bool:
    return not _has_space_before(token) and _has_space_after(token)


def _final_mark(text: str) -> str:
    """The mark that ends a text, before any closing brackets, or ""."""
    for character in reversed(text):
        if not (character.isspace() or bracket_family(character)):
            return character if character in FINAL_MARKS else ""
    return ""


def _without_strays(
    words: Sequence[Token], kept: Sequence[Token], pairs: list[tuple[int, int]], required: set[int]
) -> list[Token]:
    """Leave out half a pair of brackets, an empty pair, and a comma or dash that joins nothing."""
    places = {token.i for token in kept}
    for opening, closing in pairs:
        is_whole = opening in places and closing in places
        is_stray = not is_whole or places.isdisjoint(range(opening + 1, closing))
        if is_stray and required.isdisjoint((opening, closing)):
            places -= {opening, closing}
    kept = [token for token in kept if token.i in places]
    openers = {pair[0] for pair in pairs}
    closers = {pair[1] for pair in pairs}
    tidy: list[Token] = []
    for token, following in zip(kept, [*kept[1:], None], strict=False):
        lost_left = token != words[0] and token.i - 1 not in places
        lost_right = token != words[-1] and token.i + 1 not in places
        if _is_separator(token.text) and token.i not in required:
            is_spaced = _has_space_before(token) or _has_space_after(token)
            is_hyphen = token.text == "-" and not is_spaced
            opens = not tidy or tidy[-1].i in openers or _is_separator(tidy[-1].text)
            closes = following is None or following.i in closers or is_final_mark(following.text)
            if (lost_left and (opens or is_hyphen)) or (lost_right and (closes or is_hyphen)):
                places.remove(token.i)
                continue
        tidy.append(token)
    while tidy and tidy[-1] != words[-1] and _is_separator(tidy[-1].text):
        if tidy[-1].i in required:
            break
        tidy.pop()
    return tidy


def _is_separator(text: str) -> bool:
    return all(each in _SEPARATORS or unicodedata.category(each) == "Pd" for each in text)


def _forms(kept: Sequence[Token]) -> list[str]:
    """What is left of a multiword token is written in full words: "de" of "do", and not "d"."""
    places = {token.i for token in kept}
    return [
        token.text if places.issuperset(_slices(token)) else token_value(token, WORD) or token.text
        for token in kept
    ]


def _slices(token: Token) -> range:
    """The places of the slices of the multiword token that this one is part of, if there is one."""
    if token_value(token, WORD):
        for first in range(token.i, -1, -1):
            if lengths := token_value(token.doc[first], SLICES):
                return range(first, first + len(lengths))
            if _has_space_before(token.doc[first]):
                break
    return range(0)


def _capitalize(forms: list[str], language: str) -> None:
    """Give the first word a capital, unless it has one further on, as "iPhone" does."""
    for number, form in enumerate(forms):
        if not is_mark(form):
            if form.islower():
                is_dotted = form[0] == "i" and language in _DOTTED_I_LANGUAGES
                forms[number] = ("İ" if is_dotted else form[0].title()) + form[1:]
            return


def _needs_space(left: Token, right: Token, openers: set[int]) -> bool:
    if right.i == left.i + 1:
        return bool(left.whitespace_)
    leans_left = not _has_space_before(right) and right.i not in openers and _is_trailing(right)
    leans_right = not _has_space_after(left) and (left.i in openers or _is_leading(left))
    is_unspaced = _is_unspaced(left.text[-1]) and _is_unspaced(right.text[0])
    if is_unspaced and not (_has_space_after(left) and _has_space_before(right)):
        return False
    return not (leans_left or leans_right)


def _is_trailing(token: Token) -> bool:
    """Whether a token that touches the one before it belongs after any word, as a comma does."""
    text = token.text
    return is_mark(text) or (text[0] in _APOSTROPHES and text[1:].isalpha())


def _is_leading(token: Token) -> bool:
    """The same for a token that belongs before any word, as "¿" and "l'" do."""
    is_elided = token.text[-1] in _APOSTROPHES and token.text[:-1].isalpha()
    return _has_space_before(token) and (is_mark(token.text) or is_elided)


def _is_unspaced(character: str) -> bool:
    """Whether the character's script is written without spaces between words."""
    scripts = ("CJK", "HIRAGANA", "KATAKANA", "IDEOGRAPHIC", "FULLWIDTH", "THAI", "LAO", "KHMER")
    return unicodedata.name(character, "").startswith(scripts)
