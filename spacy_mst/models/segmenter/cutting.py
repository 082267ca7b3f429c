"""From a text to its tokens in one call, so that a short text costs little more than its words."""

from typing import NamedTuple

import numpy as np

from spacy_mst.features.extraction import Extractor
from spacy_mst.jit.decorators import kernel, step
from spacy_mst.models.segmenter.characters import CODE, SPACE, TRAITS
from spacy_mst.models.segmenter.cuts import ROLES, Chains, decode
from spacy_mst.models.segmenter.lexicon import NO_FOLD, Lexicon
from spacy_mst.models.segmenter.pieces import COLUMNS, PADDING, Pieces, fill_pieces
from spacy_mst.models.segmenter.places import OPEN, judge
from spacy_mst.models.segmenter.scoring import score_row

# The columns of `Workspace.tokens`: offsets in the text, and rows of the first and last piece.
START, END, FIRST, LAST = range(4)


class Workspace(NamedTuple):
    """Room for all that is worked out about a text. The arrays have a row for each piece.

    Attributes:
        folds: uint8. The fold of the lexicon that each piece may not see.
        kinds: uint32. A key for the kind of place before it, or 0 if no treebank has a say there.
        tokens: int64, (rows, 4).
    """

    pieces: Pieces
    folds: np.ndarray
    kinds: np.ndarray
    chains: Chains
    tokens: np.ndarray


def new_workspace(characters: int) -> Workspace:
    # The rows that a text does not need are never touched, so they take no memory.
    rows = 2 * characters + 3 * PADDING
    offsets = np.empty((3, rows), np.int64)
    places = np.empty((2, rows), np.uint8)
    scores = np.empty((rows, ROLES), np.float32)
    return Workspace(
        Pieces(offsets[0], offsets[1], np.empty((rows, COLUMNS), np.uint32)),
        np.full(rows, NO_FOLD, np.uint8),
        np.empty(rows, np.uint32),
        Chains(offsets[2], scores, places[0], places[1], np.empty((rows, 2), np.uint8)),
        np.empty((rows, 4), np.int64),
    )


@kernel
def cut_text(
    text: np.ndarray,
    table: np.ndarray,
    lexicon: Lexicon,
    extractor: Extractor,
    weights: np.ndarray,
    work: Workspace,
) -> tuple[int, int]:
    """Returns the numbers of pieces and of tokens."""
    size = fill_pieces(text, table, work.pieces)
    attributes = work.pieces.attributes[:size]
    chains = work.chains
    judge(attributes, lexicon, work.folds, chains.places, work.kinds)
    chained = 0
    for row in range(size):
        chains.choices[row] = chains.places[row]
        if row + 1 < size and (chains.places[row] == OPEN or chains.places[row + 1] == OPEN):
            chains.rows[chained] = row
            score_row(extractor, attributes, row, weights, chains.scores[chained])
            chained += 1
    decode(chains, 0, chained)
    return size, _list_tokens(text, table, work.pieces, chains.choices[:size], work.tokens)


@step
def _list_tokens(
    text: np.ndarray, table: np.ndarray, pieces: Pieces, cuts: np.ndarray, tokens: np.ndarray
) -> int:
    count = 0
    for row in range(len(cuts)):
        end = pieces.ends[row]
        if end == 0:
            continue
        if cuts[row]:
            tokens[count, START] = pieces.starts[row]
            tokens[count, FIRST] = row
            count += 1
        # The line break after a hyphen is hidden, but does not end a token.
        while table[text[end - 1, CODE], TRAITS] & SPACE:
            end -= 1
        tokens[count - 1, END] = end
        tokens[count - 1, LAST] = row
    return count
