"""Long sentences cut into pieces, so that time and memory stay linear in their length."""

from typing import NamedTuple

import numpy as np

from spacy_mst.features.words import Words


class Pieces(NamedTuple):
    """
    Attributes:
        words: The pieces, as sentences.
        rows: int, (piece rows,). The row that each was copied from. A root comes from a root.
        owners: int, (pieces,). The sentence that each piece belongs to.
    """

    words: Words
    rows: np.ndarray
    owners: np.ndarray


def cut_pieces(words: Words, breaks: np.ndarray, max_lengths: np.ndarray) -> Pieces:
    """Cut each sentence at its strongest breaks, leaving no piece above its limit.

    Args:
        breaks: int, (rows,). How good a place the end of each word is.
        max_lengths: int, (sentences,).
    """
    groups: list[np.ndarray] = []
    owners: list[int] = []
    for sentence, limit in enumerate(max_lengths.tolist()):
        root, end = words.starts[sentence : sentence + 2].tolist()
        first = root + 1
        while first < end:
            last = end
            if end - first > limit:
                # The latest of the strongest breaks in the second half of the longest piece.
                last = (
                    first + limit - int(breaks[first + limit // 2 : first + limit][::-1].argmax())
                )
            groups.append(np.r_[root, first:last])
            owners.append(sentence)
            first = last
    return gather(words, groups, np.array(owners))


def gather(words: Words, groups: list[np.ndarray], owners: np.ndarray) -> Pieces:
    """Make a sentence of each group of rows. A group starts with its owner's root."""
    rows = np.concatenate(groups)
    starts = np.cumsum([0, *map(len, groups)])
    return Pieces(Words(words.attributes[rows], words.morphology[rows], starts), rows, owners)


def heads_in_owners(pieces: Pieces, heads: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """The heads within pieces, renumbered within the sentences that start at `starts`."""
    sizes = np.diff(pieces.words.starts)
    head_rows = pieces.rows[np.repeat(pieces.words.starts[:-1], sizes) + heads]
    return np.where(heads < 0, -1, head_rows - np.repeat(starts[pieces.owners], sizes))


def heads_in_pieces(pieces: Pieces, heads: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """The reverse, for the pieces of `cut_pieces`. A head in another piece becomes unknown."""
    sizes, own = np.diff(pieces.words.starts), heads[pieces.rows]
    skipped = pieces.rows[pieces.words.starts[:-1] + 1] - starts[pieces.owners] - 1
    moved = own - np.repeat(skipped, sizes)
    inside = (own > 0) & (moved > 0) & (moved < np.repeat(sizes, sizes))
    return np.where(own == 0, 0, np.where(inside, moved, -1)).astype(np.int32)
