"""The features of two adjacent kept words and of the gap between them (McDonald 2006, 9.2.2).

Features of single words are summed once a sentence, and a gap's total is carried along as the gap
grows, so all the pairs of n words take O(n^2) time. In place of the thesis's constituents, the
sections `phrase` and `orphan` describe the arcs that enter and leave a gap.
"""

from typing import NamedTuple

import numpy as np

from spacy_mst.features.arc_values import Context
from spacy_mst.features.extraction import (
    Extractor,
    new_extractor,
    open_sentence,
    write_arc,
    write_plain,
)
from spacy_mst.features.tables import TemplateTable
from spacy_mst.features.tree_facts import FIRST_CHILD, RIGHT_SIBLING
from spacy_mst.jit.decorators import inline, kernel, step
from spacy_mst.learning.online import Difference, add_feature, new_difference
from spacy_mst.learning.weights import sum_weights, table_bits
from spacy_mst.models.compressor.sections import (
    AFTER,
    BEFORE,
    DROPPED,
    GAP,
    LINK,
    N_WORD_SECTIONS,
    ORPHAN,
    PAIR,
    PHRASE,
)
from spacy_mst.models.compressor.sentences import Padded

_SALT = 0x61C88647


class _Sentence(NamedTuple):
    """One sentence's rows of `Padded`."""

    context: Context
    heads: np.ndarray
    enclosures: np.ndarray


class Scorer:
    """Scores the sentences of a batch, one at a time, with the weights as they are then."""

    def __init__(self, table: TemplateTable, weights: np.ndarray, batch: Padded) -> None:
        self._weights = weights
        self._batch = batch
        self._extractor = new_extractor(table, table_bits(weights), batch.words)
        self._sizes = np.diff(batch.words.starts).tolist()

    def scores(self, sentence: int) -> np.ndarray:
        """float64, (n + 2, n + 2), as `best_compression` takes them."""
        size = self._sizes[sentence]
        scores = np.zeros((size, size))
        word_scores = np.zeros((size, N_WORD_SECTIONS))
        _score(self._extractor, self._weights, self._batch, sentence, word_scores, scores)
        return scores

    def new_difference(self) -> Difference:
        """One that has room for any sentence of the batch."""
        return new_difference(4 * max(self._sizes, default=0) * len(self._extractor.features))

    def subtract(
        self, sentence: int, gold: np.ndarray, found: np.ndarray, difference: Difference
    ) -> None:
        """Add the features of one compression less those of another. Each is bool, (n,)."""
        uses = np.zeros((self._sizes[sentence], N_WORD_SECTIONS), np.int64)
        _subtract(self._extractor, self._batch, sentence, gold, found, uses, difference)


@step
def _open(extractor: Extractor, batch: Padded, sentence: int) -> _Sentence:
    start = batch.words.starts[sentence]
    stop = batch.words.starts[sentence + 1]
    context = open_sentence(extractor, batch.words, sentence, batch.heads)
    return _Sentence(context, batch.heads[start:stop], batch.enclosures[start:stop])


@kernel
def _score(
    extractor: Extractor,
    weights: np.ndarray,
    batch: Padded,
    number: int,
    word_scores: np.ndarray,
    scores: np.ndarray,
) -> None:
    sentence = _open(extractor, batch, number)
    for word in range(len(scores)):
        for section in range(N_WORD_SECTIONS):
            count = write_plain(extractor, section, word, -1, -1, 0)
            word_scores[word, section] = sum_weights(weights, extractor.features, count)
    for left in range(len(scores) - 1):
        gap_score = word_scores[left, BEFORE]
        for right in range(left + 1, len(scores)):
            score = _score_pair(extractor, weights, sentence, left, right)
            if right > left + 1:
                gap_score += _gain_from_dropping(sentence, word_scores, left, right - 1)
                score += gap_score + word_scores[right, AFTER]
            scores[left, right] = score


@inline
def _gain_from_dropping(
    sentence: _Sentence, word_scores: np.ndarray, left: int, word: int
) -> float:
    """What a gap from `left` gains by growing over `word`, whose arcs it cuts or takes in."""
    gain = word_scores[word, DROPPED]
    if left < sentence.heads[word] < word:
        gain -= word_scores[word, ORPHAN]
    else:
        gain += word_scores[word, PHRASE]
    child = sentence.context.facts[word, FIRST_CHILD]
    while child >= 0:
        gain += -word_scores[child, PHRASE] if left < child < word else word_scores[child, ORPHAN]
        child = sentence.context.facts[child, RIGHT_SIBLING]
    return gain


@inline
def _score_pair(
    extractor: Extractor, weights: np.ndarray, sentence: _Sentence, left: int, right: int
) -> float:
    score = 0.0
    for section in range(PAIR, LINK + 1):
        count = _write_pair(extractor, sentence, section, left, right)
        score += sum_weights(weights, extractor.features, count)
    return score


@inline
def _write_pair(
    extractor: Extractor, sentence: _Sentence, section: int, left: int, right: int
) -> int:
    """Write one section's features, joined with what the section says of the pair."""
    if section == PAIR:
        state = int(right == left + 1)
    elif section == GAP:
        state = _bracket_state(sentence.enclosures, left, right)
    else:
        heads = sentence.heads
        state = 8 * _head_place(heads, left, right, left) + _head_place(heads, left, right, right)
        state += 64 * (heads[left] == heads[right]) + 128 * (right == left + 1)
    return write_arc(extractor, sentence.context, section, left, right, state * _SALT)


@inline
def _bracket_state(enclosures: np.ndarray, left: int, right: int) -> int:
    """0 for no gap, 1 if the gap's brackets do not match, 2 if it is in its own, and 3 if not."""
    if right == left + 1:
        return 0
    if enclosures[left] != enclosures[right - 1]:
        return 1
    return 2 if enclosures[left] != enclosures[left + 1] == enclosures[right - 2] else 3


@inline
def _head_place(heads: np.ndarray, left: int, right: int, word: int) -> int:
    """0 if the word has no head; then before the pair, its left word, the gap, its right, after."""
    head = heads[word]
    return 0 if head <= 0 else 1 + (head >= left) + (head > left) + (head >= right) + (head > right)


@kernel
def _subtract(
    extractor: Extractor,
    batch: Padded,
    number: int,
    gold: np.ndarray,
    found: np.ndarray,
    uses: np.ndarray,
    difference: Difference,
) -> None:
    sentence = _open(extractor, batch, number)
    _add_compression(extractor, sentence, gold, 1, uses, difference)
    _add_compression(extractor, sentence, found, -1, uses, difference)
    for word in range(len(uses)):
        for section in range(N_WORD_SECTIONS):
            if uses[word, section]:
                for i in range(write_plain(extractor, section, word, -1, -1, 0)):
                    add_feature(difference, extractor.features[i], uses[word, section])


@step
def _add_compression(
    extractor: Extractor,
    sentence: _Sentence,
    kept: np.ndarray,
    sign: int,
    uses: np.ndarray,
    difference: Difference,
) -> None:
    """Add the pairs' features to `difference`, and count those of single words in `uses`."""
    left = 0
    for right in range(1, len(uses)):
        if right > len(kept) or kept[right - 1]:
            for section in range(PAIR, LINK + 1):
                for i in range(_write_pair(extractor, sentence, section, left, right)):
                    add_feature(difference, extractor.features[i], sign)
            if right > left + 1:
                _count_gap(sentence.heads, left, right, sign, uses)
            left = right


@step
def _count_gap(heads: np.ndarray, left: int, right: int, sign: int, uses: np.ndarray) -> None:
    uses[left, BEFORE] += sign
    uses[right, AFTER] += sign
    for word in range(1, len(heads) - 1):
        is_dropped = left < word < right
        head_is_dropped = left < heads[word] < right
        if is_dropped != head_is_dropped:
            uses[word, PHRASE if is_dropped else ORPHAN] += sign
        uses[word, DROPPED] += sign * is_dropped
