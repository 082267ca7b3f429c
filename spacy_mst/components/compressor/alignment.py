"""Finding which tokens of a sentence a written compression kept."""

import unicodedata
from typing import NamedTuple

from spacy.tokens import Doc

from spacy_mst.components.conversion.token_data import WORD, token_values
from spacy_mst.models.punctuation import FINAL_MARKS, is_final_mark

# Of two alignments, the one with fewer gaps wins, then the one that parts fewer words from heads.
_GAP_COST = 3
_CUT_COST = 1
_RESPELLING_COST = 10
# A tokenizer may leave these on a word from which the compression took them.
_CLINGING_MARKS = ".'’\"`"


class _Path(NamedTuple):
    """Tokens that spell the start of the compression, as a list linked from its last token."""

    cost: int
    token: int
    before: "_Path | None"


def fold(text: str) -> str:
    """The text without its case and its whitespace."""
    text = "".join(text.split()).replace("İ", "i").replace("ı", "i")
    return unicodedata.normalize("NFC", text.casefold())


def align(doc: Doc, compression: str) -> list[bool] | None:
    """Whether each token was kept, or None if the compression is more than a deletion.

    Case and spacing do not count. A final full stop that the sentence lacks stands for the
    sentence's own final mark, if it has one.
    """
    pieces = [fold(piece) for piece in compression.split()]
    kept = _align(doc, pieces) if pieces else None
    if kept is None and pieces and pieces[-1][-1] in FINAL_MARKS:
        kept = _align(doc, [*pieces[:-1], pieces[-1][:-1]])
        if kept and is_final_mark(doc[-1].text):
            kept[-1] = True
    return kept


def _align(doc: Doc, pieces: list[str]) -> list[bool] | None:
    """Match by characters, since a tokenizer may divide the two texts differently."""
    target = "".join(pieces)
    inside_word = _offsets_inside_words(pieces)
    full_words = token_values(doc, WORD)
    # The best path to each offset of the target: of those that a gap follows, and of those that
    # end at the token before this one.
    before_gap: dict[int, _Path] = {0: _Path(0, -1, None)}
    running: dict[int, _Path] = dict(before_gap)
    for token in doc:
        if token.is_space:
            continue
        index = token.i
        head = token.head.i
        extended: dict[int, _Path] = {}
        for spelling, cost in _spellings(token.text, full_words.get(index)).items():
            start = target.find(spelling)
            while start >= 0:
                end = start + len(spelling)
                if path := running.get(start):
                    _offer(extended, end, _Path(path.cost + cost, index, path))
                if (path := before_gap.get(start)) and start not in inside_word:
                    gap_cost = _GAP_COST + _CUT_COST * (path.token < head < index)
                    _offer(extended, end, _Path(path.cost + cost + gap_cost, index, path))
                start = target.find(spelling, start + 1)
        running = extended
        if token.whitespace_:
            running = {end: path for end, path in extended.items() if end not in inside_word}
        for end, path in extended.items():
            _offer(before_gap, end, path._replace(cost=path.cost + _CUT_COST * (head > index)))
    path = running.get(len(target)) or before_gap.get(len(target))
    if not target or path is None:
        return None
    kept = [False] * len(doc)
    while path.before:
        kept[path.token] = True
        path = path.before
    return kept


def _spellings(text: str, full_word: str | None) -> dict[str, int]:
    """The ways in which a compression may write a token, each with its cost."""
    exact = fold(text)
    others = (fold(full_word or ""), exact.strip(_CLINGING_MARKS))
    return {**dict.fromkeys(filter(None, others), _RESPELLING_COST), exact: 0}


def _offer(paths: dict[int, _Path], offset: int, path: _Path) -> None:
    if offset not in paths or path.cost < paths[offset].cost:
        paths[offset] = path


def _offsets_inside_words(pieces: list[str]) -> set[int]:
    """Where no gap can fall: "a" and "long" do not spell "along".

    Only letters with a case count, since most scripts without one put no space between words.
    """
    offsets: set[int] = set()
    start = 0
    for piece in pieces:
        joins = [each.islower() or each.isdigit() for each in piece]
        offsets.update(start + i for i in range(1, len(piece)) if joins[i - 1] and joins[i])
        start += len(piece)
    return offsets
