"""Sentences as the compressor reads them: of bounded length, padded, and measured."""

from typing import NamedTuple

import numpy as np

from spacy_mst.compiling import inline, kernel, step
from spacy_mst.features.words import Words
from spacy_mst.models.parser.pieces import Pieces, cut_pieces, heads_in_pieces

# A longer sentence is cut into pieces, which keeps time and memory linear in its length.
MAX_LENGTH = 120

SURFACE_MEASURES = ("position", "remaining", "marks_before", "marks_after", "total")
TREE_MEASURES = ("depth", "size", "path", "branch", "from_root", "clause")
_MEASURES = (*SURFACE_MEASURES, *TREE_MEASURES)
_POSITION, _REMAINING, _MARKS_BEFORE, _MARKS_AFTER, _TOTAL = range(len(SURFACE_MEASURES))
_DEPTH, _SIZE, _PATH, _BRANCH, _FROM_ROOT, _CLAUSE = range(len(SURFACE_MEASURES), len(_MEASURES))

_END_HASH = 0x7F4A7C15
_MIXER = 0x01000193


class Sentences(NamedTuple):
    """A value for each row of `words`.

    Attributes:
        heads: int32. Within the sentence; 0 for a root, and negative on the root's own row.
        labels: uint32. A hash of each word's dependency label.
        enclosures: int32. The same for two words if the same brackets are open just after each,
            and 0 outside all brackets.
        is_mark: bool. Whether the word is punctuation.
        breaks: int. How good a place the end of each word is to cut a long sentence.
    """

    words: Words
    heads: np.ndarray
    labels: np.ndarray
    enclosures: np.ndarray
    is_mark: np.ndarray
    breaks: np.ndarray


class Padded(NamedTuple):
    """Pieces of sentences. The root's row stands for the start, and one more row for the end.

    Attributes:
        heads, enclosures: As in `Sentences`. The end has no head.
    """

    words: Words
    heads: np.ndarray
    enclosures: np.ndarray


def pad_sentences(sentences: Sentences, attributes: tuple[str, ...]) -> tuple[Padded, Pieces]:
    """Cut the long sentences, add the ends, and fill the columns that name a measure."""
    words, heads = sentences.words, sentences.heads
    lengths = np.diff(words.starts) - 1
    pieces = Pieces(words, np.arange(words.starts[-1]), np.arange(len(lengths)))
    if lengths.max(initial=0) > MAX_LENGTH:
        pieces = cut_pieces(words, sentences.breaks, np.full(len(lengths), MAX_LENGTH))
        heads = heads_in_pieces(pieces, heads, words.starts)
    ends = pieces.words.starts[1:]

    def padded(values: np.ndarray, blank: int) -> np.ndarray:
        return np.insert(values, ends, blank, axis=0)

    words = Words(
        padded(pieces.words.attributes, _END_HASH),
        padded(pieces.words.morphology, 0),
        pieces.words.starts + np.arange(len(ends) + 1),
    )
    heads = padded(np.maximum(heads, 0), -1)
    heads[words.starts[:-1]] = -1
    measures = np.zeros((len(heads), len(_MEASURES)), np.uint32)
    labels, is_mark = (padded(own[pieces.rows], 0) for own in (sentences.labels, sentences.is_mark))
    _measure(words.starts, heads, labels, is_mark, measures)
    for column, name in enumerate(attributes):
        if name in _MEASURES:
            words.attributes[:, column] = measures[:, _MEASURES.index(name)]
    return Padded(words, heads, padded(sentences.enclosures[pieces.rows], 0)), pieces


@inline
def bucket(count: int) -> int:
    """0 to 4 stay as they are. Each further class is half as wide again: 5-6, 7-9, 10-13..."""
    number = limit = 4
    while count > limit:
        number, limit = number + 1, limit + limit // 2
    return min(count, number)


@kernel
def _measure(
    starts: np.ndarray,
    heads: np.ndarray,
    labels: np.ndarray,
    is_mark: np.ndarray,
    measures: np.ndarray,
) -> None:
    for sentence in range(len(starts) - 1):
        start, end = starts[sentence], starts[sentence + 1] - 1
        _measure_surface(is_mark[start:end], measures[start:end])
        _measure_tree(heads[start:end], labels[start:end], measures[start:end])


@step
def _measure_surface(is_mark: np.ndarray, measures: np.ndarray) -> None:
    size, n_marks, seen = len(is_mark), 0, 0
    for word in range(1, size):
        n_marks += is_mark[word]
    for word in range(1, size):
        own = measures[word]
        own[_POSITION], own[_REMAINING] = bucket(word), bucket(size - word)
        own[_TOTAL] = bucket(size)
        own[_MARKS_BEFORE] = 1 + min(seen, 4)
        seen += is_mark[word]
        own[_MARKS_AFTER] = 1 + min(n_marks - seen, 4)


@step
def _measure_tree(heads: np.ndarray, labels: np.ndarray, measures: np.ndarray) -> None:
    size = len(heads)
    for word in range(1, size):
        top, depth, path, branch, clause = word, 0, 1, 1, 1
        measures[word, _SIZE] += 1
        # The bound on the depth stops a cycle, which spaCy lets a user write.
        while heads[top] > 0 and depth < size:
            clause = branch
            branch = labels[top] + (heads[top] < top)
            path = path * _MIXER + branch
            top, depth = heads[top], depth + 1
            measures[top, _SIZE] += 1
        own = measures[word]
        own[_DEPTH], own[_PATH], own[_BRANCH] = 1 + bucket(depth), path, branch
        own[_CLAUSE] = clause * _MIXER + branch
        own[_FROM_ROOT] = 1 + 2 * bucket(abs(word - top)) + (word < top)
    for word in range(1, size):
        measures[word, _SIZE] = bucket(measures[word, _SIZE])
