"""Pair the words of two analyses of one text, by the rules of the CoNLL 2018 shared task.

Zeman et al. (2018), "CoNLL 2018 Shared Task: Multilingual Parsing from Raw Text to Universal
Dependencies". Two words are a pair if they cover the same characters. The words of a multiword
token have no characters of their own, so there the longest common subsequence of forms decides.
"""

import re
import unicodedata
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import takewhile
from operator import eq
from typing import NamedTuple

from spacy_mst.errors import InputError
from spacy_mst.treebank.faults import excerpt
from spacy_mst.treebank.sentence import FORM, ID, Sentence

Span = tuple[int, int]

# Unicode's category Zs.
_SPACES = re.compile("[ \xa0\u1680\u2000-\u200a\u202f\u205f\u3000]")


class Word(NamedTuple):
    """A word, and the characters of the token that it belongs to."""

    start: int
    end: int
    in_multiword: bool
    form: str


@dataclass
class Segmentation:
    """A treebank's text without its spaces, and how the treebank divides it."""

    text: str = ""
    sentences: list[Span] = field(default_factory=list)
    tokens: list[Span] = field(default_factory=list)
    words: list[Word] = field(default_factory=list)


class Alignment(NamedTuple):
    """`pairs` holds a gold and a predicted word's index, counted from 0 across sentences."""

    gold: Segmentation
    predicted: Segmentation
    pairs: list[tuple[int, int]]


def align(gold: Sequence[Sentence], predicted: Sequence[Sentence]) -> Alignment:
    """Pair the words of two treebanks, whose tokens and sentences may differ.

    Raises:
        InputError: If their texts differ in more than spaces and the composition of accents.
    """
    for decompose in (False, True):
        ours = _segment(gold, decompose)
        theirs = _segment(predicted, decompose)
        if ours.text == theirs.text:
            return Alignment(ours, theirs, list(_pairs(ours.words, theirs.words)))
    offset = sum(takewhile(bool, map(eq, ours.text, theirs.text)))
    raise InputError(
        "the gold and the predicted text differ, so they cannot be compared:\n"
        f"  gold: {_place(gold, ours, offset)}\n"
        f"  predicted: {_place(predicted, theirs, offset)}"
    )


def _place(treebank: Sequence[Sentence], segmentation: Segmentation, offset: int) -> str:
    if offset >= len(segmentation.text):
        return f"ends after {len(treebank)} sentences"
    sentence = treebank[bisect_right(segmentation.sentences, offset, key=lambda span: span[1])]
    first = bisect_right(segmentation.tokens, offset, key=lambda span: span[1])
    tokens = [segmentation.text[start:end] for start, end in segmentation.tokens[first : first + 6]]
    return f"{sentence.source}, sentence at line {sentence.line}, has {excerpt(' '.join(tokens))}"


def _segment(treebank: Sequence[Sentence], decompose: bool) -> Segmentation:
    def spelling(form: str) -> str:
        return unicodedata.normalize("NFD", form) if decompose else form

    result = Segmentation()
    pieces = []
    end = 0
    for sentence in treebank:
        sentence_start = end
        for token, parts in _tokens(sentence):
            pieces.append(_SPACES.sub("", spelling(token)))
            start = end
            end += len(pieces[-1])
            result.tokens.append((start, end))
            for form in map(spelling, parts) if parts else pieces[-1:]:
                result.words.append(Word(start, end, bool(parts), form.lower()))
        result.sentences.append((sentence_start, end))
    result.text = "".join(pieces)
    return result


def _tokens(sentence: Sentence) -> Iterator[tuple[str, list[str]]]:
    """Each token's form and, if it is a multiword token, the forms of its words."""
    ranges = {before: columns for before, columns in sentence.extras if "-" in columns[ID]}
    forms = sentence.column(FORM)
    index = 0
    while index < len(forms):
        columns = ranges.get(index)
        parts = forms[index : int(columns[ID].partition("-")[2])] if columns else []
        yield columns[FORM] if columns and parts else forms[index], parts
        index += len(parts) or 1


def _pairs(gold: list[Word], predicted: list[Word]) -> Iterator[tuple[int, int]]:
    g = 0
    p = 0
    while g < len(gold) and p < len(predicted):
        ours = gold[g]
        theirs = predicted[p]
        if ours.in_multiword or theirs.in_multiword:
            gold_range, predicted_range = _multiword_stretch(gold, predicted, g, p)
            forms = [gold[i].form for i in gold_range], [predicted[i].form for i in predicted_range]
            for i, j in _common_subsequence(*forms):
                yield gold_range[i], predicted_range[j]
            g = gold_range.stop
            p = predicted_range.stop
        elif (ours.start, ours.end) == (theirs.start, theirs.end):
            yield g, p
            g += 1
            p += 1
        elif ours.start <= theirs.start < theirs.end:
            g += 1
        else:
            p += 1


def _multiword_stretch(
    gold: list[Word], predicted: list[Word], g: int, p: int
) -> tuple[range, range]:
    """The words on each side under a multiword token at g or p, and under any that overlap it."""
    opener = gold[g] if gold[g].in_multiword else predicted[p]
    sides = (gold, predicted)
    # A plain word that began before the multiword token is no part of the stretch.
    starts = [
        index + (not words[index].in_multiword and words[index].start < opener.start)
        for words, index in zip(sides, (g, p), strict=True)
    ]
    stops = starts.copy()
    end = opener.end
    while True:
        waiting = [(sides[s][stops[s]], s) for s in (0, 1) if stops[s] < len(sides[s])]
        if not any(w.start < end if w.in_multiword else w.end <= end for w, _ in waiting):
            break
        word, side = min(waiting, key=lambda item: item[0].start)
        stops[side] += 1
        if word.in_multiword:
            end = max(end, word.end)
    if stops == [g, p]:
        # Only a multiword token made of spaces covers nothing. Step over it.
        stops = [g + gold[g].in_multiword, p + predicted[p].in_multiword]
    return range(starts[0], stops[0]), range(starts[1], stops[1])


def _common_subsequence(left: list[str], right: list[str]) -> Iterator[tuple[int, int]]:
    """Index pairs of a longest common subsequence. A tie skips a word of `left`."""
    # longest[i][j] is its length for left[i:] and right[j:].
    longest = [[0] * (len(right) + 1) for _ in range(len(left) + 1)]
    for i in reversed(range(len(left))):
        for j in reversed(range(len(right))):
            if left[i] == right[j]:
                longest[i][j] = longest[i + 1][j + 1] + 1
            else:
                longest[i][j] = max(longest[i + 1][j], longest[i][j + 1])
    i = 0
    j = 0
    while longest[i][j]:
        if left[i] == right[j]:
            yield i, j
            i += 1
            j += 1
        elif longest[i + 1][j] == longest[i][j]:
            i += 1
        else:
            j += 1
