"""The words inside a token: its analyses are described in their context, and the best is taken."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from spacy_mst.features.extraction import Extractor
from spacy_mst.jit.decorators import kernel, step
from spacy_mst.models.segmenter.analyses import (
    COLUMN_NAMES,
    MOST_ANALYSES,
    PREFIX_NUMBER,
    STEM_END,
    STEM_START,
    SUFFIX_NUMBER,
    fill_analyses,
    span_key,
)
from spacy_mst.models.segmenter.characters import ADDRESS_SHAPE, LOW_32
from spacy_mst.models.segmenter.cutting import END, FIRST, LAST, START
from spacy_mst.models.segmenter.lexicon import WORD, Lexicon, look_up
from spacy_mst.models.segmenter.pieces import (
    CASE,
    FORM_SHAPE,
    GAP,
    PARAGRAPH,
    followed_by,
    is_inside_cluster,
)
from spacy_mst.models.segmenter.scoring import score_row

# The columns of an analysis, which templates may read. Those from `word` on are its token's.
ATTRIBUTES = (
    *COLUMN_NAMES,
    *("host", "host_tag", "length"),
    *("start1", "start2", "start3", "end1", "end2", "end3", "end4"),
    *("word", "word_tag", "case", "token_number"),
    *("previous", "previous_tag", "previous_start", "previous_end"),
    *("next", "next_tag", "next_start", "next_end"),
)
TOKEN_NUMBER = ATTRIBUTES.index("token_number")
_HOST = ATTRIBUTES.index("host")
_HOST_TAG = ATTRIBUTES.index("host_tag")
_LENGTH = ATTRIBUTES.index("length")
_STARTS = ATTRIBUTES.index("start1")
_ENDS = ATTRIBUTES.index("end1")
_WORD = ATTRIBUTES.index("word")
_WORD_TAG = ATTRIBUTES.index("word_tag")
_CASE = ATTRIBUTES.index("case")
_PREVIOUS = ATTRIBUTES.index("previous")
_NEXT = ATTRIBUTES.index("next")
_COLUMNS = len(ATTRIBUTES)

_ANALYSES_AT_ONCE = 8192
_LONGEST_TOKEN = 100
_LONG_STEM = 7


class Tokens(NamedTuple):
    """Tokens, with all that is needed to analyse them.

    Attributes:
        text: The rows of the text's characters.
        spans, folds: `Workspace.tokens` and `Workspace.folds`.
        attributes: Those of the pieces.
        mends: uint32, (affixes, 2). The power and the key of each affix's `mend`.
    """

    text: np.ndarray
    spans: np.ndarray
    attributes: np.ndarray
    folds: np.ndarray
    lexicon: Lexicon
    mends: np.ndarray


def list_analyses(
    tokens: Tokens, extractor: Extractor, weights: np.ndarray, *, only_best: bool
) -> Iterator[np.ndarray]:
    """uint32, (analyses, attributes), for some tokens at a time.

    Args:
        only_best: Give each token's best analysis, unless that is to stay whole. Otherwise, give
            all the analyses of the tokens that need not.
    """
    token = 0
    while token < len(tokens.spans):
        capacity = min(len(tokens.spans), _ANALYSES_AT_ONCE) + MOST_ANALYSES
        analyses = np.empty((capacity, _COLUMNS), np.uint32)
        score = np.empty(1, np.float32)
        token, size = _analyse(tokens, extractor, weights, token, only_best, analyses, score)
        if size:
            yield analyses[:size]


@kernel
def _analyse(
    tokens: Tokens,
    extractor: Extractor,
    weights: np.ndarray,
    first: int,
    only_best: bool,
    analyses: np.ndarray,
    score: np.ndarray,
) -> tuple[int, int]:
    """Returns the token at which the room ran out, and the number of analyses."""
    size = 0
    for token in range(first, len(tokens.spans)):
        if size + MOST_ANALYSES > len(analyses):
            return token, size
        piece = tokens.spans[token, FIRST]
        letters = tokens.text[tokens.spans[token, START] : tokens.spans[token, END]]
        if len(letters) > _LONGEST_TOKEN or tokens.attributes[piece, FORM_SHAPE] == ADDRESS_SHAPE:
            continue
        own = analyses[size:]
        count = fill_analyses(letters, tokens.lexicon, tokens.folds[piece], own)
        own[0, TOKEN_NUMBER] = token
        if count > 1:
            _describe(tokens, token, own, count)
            if only_best:
                _move_best_first(extractor, weights, own[:count], score)
                count = 1
        if count > 1 or own[0, PREFIX_NUMBER] + own[0, SUFFIX_NUMBER] > 0:
            size += count
    return len(tokens.spans), size


@step
def _move_best_first(
    extractor: Extractor, weights: np.ndarray, analyses: np.ndarray, score: np.ndarray
) -> None:
    best = 0
    best_score = -np.inf
    for row in range(len(analyses)):
        score_row(extractor, analyses, row, weights, score)
        if score[0] > best_score:
            best_score = score[0]
            best = row
    for column in range(_COLUMNS):
        analyses[0, column] = analyses[best, column]


@step
def _describe(tokens: Tokens, token: int, analyses: np.ndarray, count: int) -> None:
    text = tokens.text
    spans = tokens.spans
    piece = spans[token, FIRST]
    start = spans[token, START]
    fold = tokens.folds[piece]
    shared = analyses[0]
    shared[_WORD] = span_key(text, start, spans[token, END])
    shared[_WORD_TAG] = look_up(tokens.lexicon, WORD, shared[_WORD], fold)
    shared[_CASE] = tokens.attributes[piece, CASE]
    for column in range(_PREVIOUS, _COLUMNS):
        shared[column] = 0
    if token > 0 and tokens.attributes[piece, GAP] != PARAGRAPH:
        _describe_neighbour(tokens, token - 1, shared, _PREVIOUS)
    if token + 1 < len(spans) and tokens.attributes[spans[token, LAST] + 1, GAP] != PARAGRAPH:
        _describe_neighbour(tokens, token + 1, shared, _NEXT)
    for analysis in range(count):
        row = analyses[analysis]
        for column in range(_WORD, _COLUMNS):
            row[column] = shared[column]
        stem_start = start + row[STEM_START]
        stem_end = start + row[STEM_END]
        power = tokens.mends[row[SUFFIX_NUMBER], 0]
        mend = tokens.mends[row[SUFFIX_NUMBER], 1]
        row[_HOST] = (span_key(text, stem_start, stem_end) * power + mend) & LOW_32
        row[_HOST_TAG] = look_up(tokens.lexicon, WORD, row[_HOST], fold)
        row[_LENGTH] = _describe_edge(text, stem_start, stem_end, row, _STARTS, _ENDS)
        _describe_edge(text, stem_end - 1, stem_start - 1, row, _ENDS, _WORD)


@step
def _describe_neighbour(tokens: Tokens, token: int, row: np.ndarray, column: int) -> None:
    """From `column` on, write a token's key, tag, first letter and last two letters."""
    start = tokens.spans[token, START]
    end = min(tokens.spans[token, END], start + _LONGEST_TOKEN)
    fold = tokens.folds[tokens.spans[token, FIRST]]
    row[column] = span_key(tokens.text, start, end)
    row[column + 1] = look_up(tokens.lexicon, WORD, row[column], fold)
    _describe_edge(tokens.text, end - 1, start - 1, row, column + 2, column + 4)
    _describe_edge(tokens.text, start, end, row, column + 2, column + 3)


@step
def _describe_edge(
    text: np.ndarray, first: int, stop: int, row: np.ndarray, first_column: int, end_column: int
) -> int:
    """Write the keys of the one, two, ... letters from `first` towards `stop`, and count them."""
    for column in range(first_column, end_column):
        row[column] = 0
    length = 0
    key = 0
    for position in range(first, stop, 1 if first < stop else -1):
        key = followed_by(text, key, position)
        if position == first or not is_inside_cluster(text, position):
            for column in range(first_column + length, end_column):
                row[column] = key
            length += 1
    return min(length, _LONG_STEM)
