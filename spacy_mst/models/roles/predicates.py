"""Which words are predicates, and in which sense. Choi takes both as given.

A yes or no for each word comes first. Then a predicate's senses compete: each reads the same
features, moved to other weights by the hash of the sense, and again by that of its kind.
"""

import numpy as np

from spacy_mst.features.arc_values import Context
from spacy_mst.features.extraction import Extractor, index_of, open_sentence, write_arc
from spacy_mst.jit.decorators import kernel, step
from spacy_mst.learning.online import add_feature, learn
from spacy_mst.learning.weights import sum_weights
from spacy_mst.models.feature_dropout import drop_features
from spacy_mst.models.roles.inventory import Options
from spacy_mst.models.roles.sections import IS_PREDICATE, WHICH_SENSE
from spacy_mst.models.roles.sentences import Trees
from spacy_mst.models.updates import Updates

NO_SENSE = -1
_MARGIN = 1.0


@kernel
def find_predicates(
    extractor: Extractor, weights: np.ndarray, trees: Trees, is_predicate: np.ndarray
) -> None:
    """`is_predicate`, bool, (rows,), marks the words that may be one, and then those that are."""
    for sentence in range(len(trees.words.starts) - 1):
        context = _open(extractor, trees, sentence)
        marks = is_predicate[trees.words.starts[sentence] :]
        for word in range(1, len(context.attributes)):
            if marks[word]:
                count = _write_features(extractor, context, IS_PREDICATE, word)
                marks[word] = sum_weights(weights, extractor.features, count) > 0


@kernel
def choose_senses(
    extractor: Extractor, weights: np.ndarray, trees: Trees, options: Options, senses: np.ndarray
) -> None:
    """Write to `senses`, int64, (rows,), the best option of each word that has any."""
    for sentence in range(len(trees.words.starts) - 1):
        start = trees.words.starts[sentence]
        is_open = False
        for row in range(start + 1, trees.words.starts[sentence + 1]):
            if options.lasts[row] == options.firsts[row] + 1:
                senses[row] = options.firsts[row]
            is_open |= options.lasts[row] > options.firsts[row] + 1
        if not is_open:
            continue
        context = _open(extractor, trees, sentence)
        for row in range(start + 1, trees.words.starts[sentence + 1]):
            if options.lasts[row] > options.firsts[row] + 1:
                count = _write_features(extractor, context, WHICH_SENSE, row - start)
                senses[row] = _best_sense(extractor, weights, count, options, row, NO_SENSE)


@kernel
def learn_predicates(
    extractor: Extractor,
    updates: Updates,
    trees: Trees,
    may_be_predicate: np.ndarray,
    options: Options,
    senses: np.ndarray,
) -> int:
    """Learn both decisions from `senses`, as `choose_senses` writes them. Returns the mistakes."""
    n_wrong = 0
    for sentence in updates.order:
        context = _open(extractor, trees, sentence)
        start = trees.words.starts[sentence]
        for row in range(start + 1, trees.words.starts[sentence + 1]):
            if may_be_predicate[row]:
                count = _write_features(extractor, context, IS_PREDICATE, row - start)
                n_wrong += _learn_predicate(extractor, updates, count, senses[row] != NO_SENSE)
            if options.lasts[row] > options.firsts[row] + 1:
                count = _write_features(extractor, context, WHICH_SENSE, row - start)
                n_wrong += _learn_sense(extractor, updates, count, options, row, senses[row])
    return n_wrong


@step
def _open(extractor: Extractor, trees: Trees, sentence: int) -> Context:
    return open_sentence(extractor, trees.words, sentence, trees.heads)


@step
def _write_features(extractor: Extractor, context: Context, section: int, word: int) -> int:
    return write_arc(extractor, context, section, word, word, 0)


@step
def _learn_predicate(extractor: Extractor, updates: Updates, count: int, is_right: bool) -> bool:
    count = drop_features(extractor.features, count, updates.dropout, updates.noise)
    sign = 1 if is_right else -1
    score = sum_weights(updates.learner.weights, extractor.features, count)
    if sign * score < _MARGIN:
        for feature in extractor.features[:count]:
            add_feature(updates.difference, feature, sign)
    learn(updates.learner, updates.difference, _MARGIN)
    return (score > 0) != is_right


@step
def _learn_sense(
    extractor: Extractor, updates: Updates, count: int, options: Options, row: int, right: int
) -> bool:
    count = drop_features(extractor.features, count, updates.dropout, updates.noise)
    weights = updates.learner.weights
    rival = _best_sense(extractor, weights, count, options, row, right)
    margin = _score_sense(extractor, weights, count, options.codes[right])
    margin -= _score_sense(extractor, weights, count, options.codes[rival])
    for side in range(options.codes.shape[1]):
        right_move = index_of(extractor, options.codes[right, side])
        rival_move = index_of(extractor, options.codes[rival, side])
        for feature in extractor.features[:count]:
            add_feature(updates.difference, feature ^ right_move, 1)
            add_feature(updates.difference, feature ^ rival_move, -1)
    learn(updates.learner, updates.difference, _MARGIN)
    return margin <= 0


@step
def _best_sense(
    extractor: Extractor,
    weights: np.ndarray,
    count: int,
    options: Options,
    row: int,
    other_than: int,
) -> int:
    best = NO_SENSE
    best_score = -np.inf
    for sense in range(options.firsts[row], options.lasts[row]):
        if sense != other_than:
            score = _score_sense(extractor, weights, count, options.codes[sense])
            if score > best_score:
                best = sense
                best_score = score
    return best


@step
def _score_sense(extractor: Extractor, weights: np.ndarray, count: int, codes: np.ndarray) -> float:
    score = 0.0
    for code in codes:
        move = index_of(extractor, code)
        for feature in extractor.features[:count]:
            score += weights[feature ^ move]
    return score
