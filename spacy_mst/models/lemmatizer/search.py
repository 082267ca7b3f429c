"""Choosing each word's rule and then its casing, and learning from the mistakes.

Candidates are ranked by features of the lemma itself as well as of the edit, so that a lemma which
was seen with other forms has an advantage.
"""

from typing import NamedTuple

import numpy as np

from spacy_mst.features.arc_values import Context
from spacy_mst.features.extraction import Extractor, fill_keys, sentence_context, write_plain
from spacy_mst.features.words import Words
from spacy_mst.jit.decorators import inline, kernel, step
from spacy_mst.learning.online import Difference, Learner, add_feature, learn
from spacy_mst.learning.weights import sum_weights
from spacy_mst.models.feature_dropout import next_noise
from spacy_mst.models.lemmatizer.candidates import (
    N_EVIDENCE,
    Proposer,
    Word,
    find_value,
    look_up,
    propose_casings,
    propose_rules,
)
from spacy_mst.models.lemmatizer.casing import AS_TYPED, N_CASINGS
from spacy_mst.models.lemmatizer.description import LEMMA
from spacy_mst.models.lemmatizer.rules import IDENTITY, span_of

# In `Sentences.limits`.
FREE = 0
SKIPPED = -1
# A form needs no ranking if this share of its uses with a tag had one lemma.
_SETTLED_SHARE = 0.98


class Sentences(NamedTuple):
    """Sentences to lemmatize.

    Attributes:
        forms: int, (rows,). Each word's number in `Proposer.words`.
        limits: int32, (rows,). A row of `allowed`, or SKIPPED.
        allowed: int32, (limits, width). See `propose_rules`. The row FREE has no rule.
        choices: int64, (rows,). The result: rule * N_CASINGS + casing.
    """

    words: Words
    forms: np.ndarray
    limits: np.ndarray
    allowed: np.ndarray
    choices: np.ndarray


class Ranker(NamedTuple):
    """The templates of one choice, and scratch for its candidates.

    Attributes:
        features: uint32, (capacity, templates).
        scores: float32, (capacity,).
    """

    extractor: Extractor
    weights: np.ndarray
    features: np.ndarray
    scores: np.ndarray


class Search(NamedTuple):
    """What proposes a word's candidates, and what ranks its rules and its casings."""

    proposer: Proposer
    rules: Ranker
    casings: Ranker


class Lesson(NamedTuple):
    """What a pass of training needs besides the search.

    Attributes:
        lemmas: uint32, (rows,). The hash of each lemma in lower case.
        casings: int, (rows,).
        folds: int, (sentences,).
        noise: int64, (1,). 32 random bits, which choose the features to drop.
        dropout: The share of features to drop.
    """

    learner: Learner
    difference: Difference
    lemmas: np.ndarray
    casings: np.ndarray
    folds: np.ndarray
    noise: np.ndarray
    dropout: float


@kernel
def lemmatize_sentences(search: Search, sentences: Sentences) -> None:
    proposer = search.proposer
    for sentence in range(len(sentences.words.starts) - 1):
        context = sentence_context(search.rules.extractor, sentences.words, sentence)
        for position in range(1, len(context.attributes)):
            row = sentences.words.starts[sentence] + position
            word = _word(proposer, sentences, row, 0)
            if _settle(proposer, sentences, word, row):
                continue
            rule = IDENTITY
            casing = AS_TYPED
            count = propose_rules(proposer, word, sentences.allowed[sentences.limits[row]])
            if count:
                best = _rank(proposer.evidence, search.rules, context, position, count)
                rule = proposer.values[best]
                _take(proposer.evidence, word.attributes, best)
                count = propose_casings(proposer, word)
                if count:
                    best = _rank(proposer.evidence, search.casings, context, position, count)
                    casing = proposer.values[best]
            sentences.choices[row] = rule * N_CASINGS + casing


@kernel
def learn_sentences(search: Search, sentences: Sentences, lesson: Lesson, order: np.ndarray) -> int:
    """Lemmatize the sentences in the given order, with updates.

    Returns:
        The number of mistakes that weights could mend: those where the answer was a candidate.
    """
    proposer = search.proposer
    mistakes = 0
    for sentence in order:
        context = sentence_context(search.rules.extractor, sentences.words, sentence)
        for position in range(1, len(context.attributes)):
            row = sentences.words.starts[sentence] + position
            word = _word(proposer, sentences, row, lesson.folds[sentence])
            if _settle(proposer, sentences, word, row):
                continue
            count = propose_rules(proposer, word, sentences.allowed[FREE])
            gold = find_value(proposer.evidence[:, LEMMA], count, lesson.lemmas[row])
            if gold == count:
                continue
            _rank(proposer.evidence, search.rules, context, position, count)
            mistakes += _update(search.rules, lesson, count, gold)
            _take(proposer.evidence, word.attributes, gold)
            count = propose_casings(proposer, word)
            gold = find_value(proposer.values, count, lesson.casings[row])
            if gold < count:
                _rank(proposer.evidence, search.casings, context, position, count)
                mistakes += _update(search.casings, lesson, count, gold)
    return mistakes


@inline
def _word(proposer: Proposer, sentences: Sentences, row: int, fold: int) -> Word:
    letters = proposer.words.characters[span_of(proposer.words, sentences.forms[row])]
    return Word(letters, sentences.words.attributes[row], fold)


@inline
def _settle(proposer: Proposer, sentences: Sentences, word: Word, row: int) -> bool:
    """Make the word's choice if it is not in doubt. Returns whether the word is done with."""
    if sentences.limits[row] != FREE:
        return sentences.limits[row] == SKIPPED
    entries = proposer.entries
    entry = look_up(entries, word, proposer.sources.settling[0])
    total = entries.totals[word.fold, entry]
    cell = entries.firsts[entry]
    if not total or entries.counts[word.fold, cell] < _SETTLED_SHARE * total:
        return False
    sentences.choices[row] = entries.values[cell]
    return True


@step
def _rank(evidence: np.ndarray, ranker: Ranker, context: Context, position: int, count: int) -> int:
    """The best candidate. If there are several, their features and scores are kept."""
    if count == 1:
        return 0
    best = 0
    for candidate in range(count):
        _take(evidence, context.attributes[position], candidate)
        fill_keys(ranker.extractor, context, position)
        n_features = write_plain(ranker.extractor, 0, position, -1, -1, 0)
        features = ranker.features[candidate]
        for number in range(n_features):
            features[number] = ranker.extractor.features[number]
        ranker.scores[candidate] = sum_weights(ranker.weights, features, n_features)
        if ranker.scores[candidate] > ranker.scores[best]:
            best = candidate
    return best


@inline
def _take(evidence: np.ndarray, attributes: np.ndarray, candidate: int) -> None:
    for column in range(N_EVIDENCE):
        attributes[column] = evidence[candidate, column]


@step
def _update(ranker: Ranker, lesson: Lesson, count: int, gold: int) -> bool:
    """MIRA: set the right candidate apart from the next best. Returns whether it was not ahead."""
    if count == 1:
        return False
    rival = 0 if gold else 1
    for candidate in range(count):
        if candidate != gold and ranker.scores[candidate] > ranker.scores[rival]:
            rival = candidate
    threshold = int(lesson.dropout * 2**32)
    for number in range(ranker.features.shape[1]):
        lesson.noise[0] = next_noise(lesson.noise[0])
        if lesson.noise[0] >= threshold:
            add_feature(lesson.difference, ranker.features[gold, number], 1)
            add_feature(lesson.difference, ranker.features[rival, number], -1)
    learn(lesson.learner, lesson.difference, 1.0)
    return ranker.scores[gold] <= ranker.scores[rival]
