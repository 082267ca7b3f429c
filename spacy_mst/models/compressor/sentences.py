"""Sentences as the compressor reads them: of bounded length, padded, and measured."""

from typing import NamedTuple

import numpy as np

from spacy_mst.features.words import Words
from spacy_mst.models.compressor.measures import fill_measures
from spacy_mst.models.parser.pieces import Pieces, cut_pieces, heads_in_pieces

# A longer sentence is cut into pieces, which keeps time and memory linear in its length.
MAX_LENGTH = 200

_END_HASH = 0x7F4A7C15


class Sentences(NamedTuple):
    """A value for each row of `words`.

    Attributes:
        heads: int32. Within the sentence; 0 for a root, and negative on the root's own row.
        enclosures: int32. The same for two words if the same brackets are open just after each,
            and 0 outside all brackets.
        is_mark: bool. Whether the word is punctuation.
        breaks: int. How good a place the end of each word is to cut a long sentence.
    """

    words: Words
    heads: np.ndarray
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
    fill_measures(words, attributes, heads, padded(sentences.is_mark[pieces.rows], 0))
    return Padded(words, heads, padded(sentences.enclosures[pieces.rows], 0)), pieces
