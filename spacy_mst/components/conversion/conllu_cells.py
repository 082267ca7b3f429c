"""How text, spacing, confidence and multiword tokens are put in CoNLL-U's columns."""

import re
from collections.abc import Sequence

from spacy_mst.features.typography import is_blank
from spacy_mst.models.segmenter.multiwords import HiddenWord
from spacy_mst.treebank.sentence import DEPS, EMPTY, HEAD, ID, LEMMA, MISC

NO_SPACE = "SpaceAfter=No"
_HEAD_PROBABILITY = "HeadProb="
# A tab or a line break inside a column would break the file. These spaces may be part of a word.
_WHITESPACE = re.compile(r"[^\S\u00a0\u2007\u2009\u202f]+")


def as_cell(text: str) -> str:
    """The text with tidy whitespace, or "" if it shows nothing."""
    if text.isascii() and text.isalnum():
        return text
    return "" if is_blank(text) else _WHITESPACE.sub(" ", text).strip()


def token_misc(is_spaced: bool, span: tuple[int, int] | None) -> str:
    """MISC for a written token, with its start and end in the file if those are given."""
    if span is None:
        return EMPTY if is_spaced else NO_SPACE
    place = f"TokenRange={span[0]}:{span[1]}"
    return place if is_spaced else f"{NO_SPACE}|{place}"


def has_space_after(misc: str) -> bool:
    # Splitting is slow, and is needed only to rule out an item such as CorrectSpaceAfter=No.
    return NO_SPACE not in misc or NO_SPACE not in misc.split("|")


def with_confidence(misc: str, confidence: float) -> str:
    items = misc.split("|") if misc != EMPTY else []
    kept = [item for item in items if not item.startswith(_HEAD_PROBABILITY)]
    return "|".join([*kept, f"{_HEAD_PROBABILITY}{confidence:.2f}"])


def confidence_in(misc: str) -> float:
    """What `with_confidence` wrote, or 1 if it wrote nothing."""
    for item in misc.split("|"):
        if item.startswith(_HEAD_PROBABILITY):
            return float(item.removeprefix(_HEAD_PROBABILITY))
    return 1.0


def range_row(first_id: int, last_id: int, form: str, misc: str) -> list[str]:
    return [f"{first_id}-{last_id}", form, *[EMPTY] * 7, misc]


def main_position(hidden: Sequence[HiddenWord]) -> int:
    return [word.is_main for word in hidden].index(True)


def hidden_rows(main: list[str], hidden: Sequence[HiddenWord]) -> list[list[str]]:
    """The words of a token that is too short to slice, from the columns of its main word."""
    first_id = int(main[ID]) - main_position(hidden)
    rows = []
    for number, word in enumerate(hidden, first_id):
        if word.is_main:
            rows.append([main[ID], word.form, *main[LEMMA:]])
            continue
        head = main[HEAD]
        label = word.label
        if head == EMPTY:
            label = EMPTY
        elif word.head >= 0:
            head = str(first_id + word.head)
        elif head == "0":
            head = main[ID]
        lemma = EMPTY if main[LEMMA] == EMPTY else word.lemma or EMPTY
        tags = word.upos, word.xpos, word.feats
        deps = EMPTY if main[DEPS] == EMPTY else f"{head}:{label}"
        rows.append([str(number), word.form, lemma, *tags, head, label, deps, main[MISC]])
    return rows
