"""Greedy tagging from left to right, and learning from its mistakes.

Each word's tag attributes start as the lexicon's guess, and are overwritten as choices are made. So
a template may read the tags on both sides.

An analysis scores the sum of its parts, plus a weight for each hint that names it, plus a weight of
its own, which is the one that its number indexes.
"""

from typing import NamedTuple

import numpy as np

from spacy_mst.features.arc_values import Context
from spacy_mst.features.extraction import (
    Extractor,
    fill_keys,
    index_of,
    sentence_context,
    write_plain,
)
from spacy_mst.features.words import Words
from spacy_mst.jit.decorators import inline, kernel, step
from spacy_mst.jit.lanes import LANES
from spacy_mst.learning.online import Difference, Learner, add_feature, learn
from spacy_mst.learning.weights import add_rows
from spacy_mst.models.feature_dropout import drop_features
from spacy_mst.models.tagger.lexicon import NO_ANALYSIS, WIDTH
from spacy_mst.models.tagger.tagset import PartTree

# In `Described.limits`.
FREE, SETTLED = -1, -2
# The loss between analyses that have the same parts.
_LEAST_LOSS = 0.1


class Described(NamedTuple):
    """Sentences with what the lexicon says about each word.

    Attributes:
        words: The attributes that come from tags are the first columns. Tagging changes them.
        hints, strengths, closed: For each row, as in `Description`.
        limits: int32, (rows,). A row of `Search.allowed`, or FREE, or SETTLED to skip the word.
        outside: float32, (rows, parts or 0). Another model's scores.
    """

    words: Words
    hints: np.ndarray
    strengths: np.ndarray
    closed: np.ndarray
    limits: np.ndarray
    outside: np.ndarray


class Search(NamedTuple):
    """A model's tables, and scratch for one word at a time.

    Attributes:
        learned: uint8. A bit for each index at which a row of weights has ever been updated. Other
            rows hold only the noise of collisions, and are the slowest to fetch.
        tag_attributes: uint32, (analyses, tag columns).
        allowed: bool, (limits, analyses).
        features: uint32, (templates,). Those of the word's features that are in `learned`.
        part_scores, node_scores, scores: float32. One for each part, in whole lanes, for each node,
            and for each analysis.
        choices: int32, (rows,). The result.
    """

    extractor: Extractor
    weights: np.ndarray
    learned: np.ndarray
    tree: PartTree
    tag_attributes: np.ndarray
    allowed: np.ndarray
    features: np.ndarray
    part_scores: np.ndarray
    node_scores: np.ndarray
    scores: np.ndarray
    choices: np.ndarray


class Lesson(NamedTuple):
    """What a pass of training needs besides the search.

    Attributes:
        gold: int32, (rows,). NO_ANALYSIS where it is unknown.
        noise: See `drop_features`.
        dropout: The share of features to drop.
    """

    learner: Learner
    difference: Difference
    gold: np.ndarray
    noise: np.ndarray
    dropout: float


@kernel
def tag_sentences(search: Search, sentences: Described) -> None:
    for sentence in range(len(sentences.words.starts) - 1):
        context = sentence_context(search.extractor, sentences.words, sentence)
        for word in range(1, len(context.attributes)):
            row = sentences.words.starts[sentence] + word
            search.choices[row] = sentences.hints[row, 0]
            if _is_in_doubt(sentences, row):
                count = _write_features(search, context, word)
                _choose(search, sentences, context, row, word, count)


@kernel
def learn_sentences(
    search: Search, sentences: Described, lesson: Lesson, order: np.ndarray
) -> None:
    """Tag the sentences in the given order, with an update after each choice."""
    features = search.extractor.features
    for sentence in order:
        context = sentence_context(search.extractor, sentences.words, sentence)
        for word in range(1, len(context.attributes)):
            row = sentences.words.starts[sentence] + word
            search.choices[row] = sentences.hints[row, 0]
            if _is_in_doubt(sentences, row):
                count = _write_features(search, context, word)
                count = drop_features(features, count, lesson.dropout, lesson.noise)
                _choose(search, sentences, context, row, word, count)
                if lesson.gold[row] != NO_ANALYSIS:
                    _update(search, sentences, lesson, row, count)


@inline
def _is_in_doubt(sentences: Described, row: int) -> bool:
    has_one_analysis = sentences.closed[row] and sentences.hints[row, 1] == NO_ANALYSIS
    return sentences.limits[row] >= 0 or (sentences.limits[row] == FREE and not has_one_analysis)


@inline
def _write_features(search: Search, context: Context, word: int) -> int:
    fill_keys(search.extractor, context, word)
    return write_plain(search.extractor, 0, word, -1, -1, 0)


@step
def _choose(
    search: Search, sentences: Described, context: Context, row: int, word: int, count: int
) -> None:
    """Fill `part_scores` from `count` features, and give the word its best analysis."""
    n_rows = 0
    for feature in search.extractor.features[:count]:
        search.features[n_rows] = feature
        n_rows += search.learned[feature >> 3] >> (feature & 7) & 1
    for part in range(len(search.part_scores)):
        search.part_scores[part] = 0
    for part in range(sentences.outside.shape[1]):
        search.part_scores[part] = sentences.outside[row, part]
    needed = search.part_scores[: _count_parts(search, sentences, row)]
    add_rows(search.weights, search.features, n_rows, needed)
    search.choices[row] = best = _best(search, sentences, row)
    for column in range(search.tag_attributes.shape[1]):
        context.attributes[word, column] = search.tag_attributes[best, column]


@inline
def _is_closed(sentences: Described, row: int) -> bool:
    return sentences.closed[row] and sentences.limits[row] == FREE


@inline
def _count_parts(search: Search, sentences: Described, row: int) -> int:
    """How much of each row of weights the word's choices read. Common parts come first."""
    if not _is_closed(sentences, row):
        return len(search.part_scores)
    count = 0
    for analysis in sentences.hints[row, :WIDTH]:
        if analysis != NO_ANALYSIS:
            count = max(count, int(search.tree.parts[search.tree.ends[analysis]]))
    return min((count // LANES + 1) * LANES, len(search.part_scores))


@inline
def _hint_feature(search: Search, sentences: Described, row: int, hint: int) -> int:
    return index_of(search.extractor, (sentences.strengths[row, hint] + 1) * 0x9E3779B1)


@inline
def _best(search: Search, sentences: Described, row: int) -> int:
    """The best analysis under `part_scores`."""
    tree, scores, hints = search.tree, search.scores, sentences.hints[row]
    n_candidates, closed = len(scores), _is_closed(sentences, row)
    if closed:
        n_candidates = 0
        while n_candidates < WIDTH and hints[n_candidates] != NO_ANALYSIS:
            analysis = hints[n_candidates]
            scores[analysis] = search.weights[analysis]
            node = tree.ends[analysis]
            while node:
                scores[analysis] += search.part_scores[tree.parts[node]]
                node = tree.parents[node]
            n_candidates += 1
    else:
        sums = search.node_scores
        for node in range(1, len(sums)):
            sums[node] = sums[tree.parents[node]] + search.part_scores[tree.parts[node]]
        for analysis in range(len(scores)):
            scores[analysis] = sums[tree.ends[analysis]] + search.weights[analysis]
    for hint in range(len(hints)):
        if hints[hint] != NO_ANALYSIS:
            scores[hints[hint]] += search.weights[_hint_feature(search, sentences, row, hint)]
    if sentences.limits[row] >= 0:
        for analysis in range(len(scores)):
            if not search.allowed[sentences.limits[row], analysis]:
                scores[analysis] = -np.inf
    best, highest = 0, np.float32(-np.inf)
    for candidate in range(n_candidates):
        analysis = hints[candidate] if closed else candidate
        if scores[np.uint32(analysis)] > highest:
            best, highest = analysis, scores[np.uint32(analysis)]
    return best


@step
def _update(search: Search, sentences: Described, lesson: Lesson, row: int, count: int) -> None:
    """Cost-augmented MIRA: set the gold analysis apart from the best one under score plus loss."""
    tree, part_scores, gold = search.tree, search.part_scores, lesson.gold[row]
    for part in range(len(tree.costs)):
        part_scores[part] += tree.costs[part]
    node = tree.ends[gold]
    while node:
        part_scores[tree.parts[node]] -= 2 * tree.costs[tree.parts[node]]
        node = tree.parents[node]
    rival = _best(search, sentences, row)

    # Both paths list their parts in falling order, so a merge finds those that they do not share.
    loss, right, wrong = 0.0, tree.ends[gold], tree.ends[rival]
    while right != wrong:
        right_part = np.int64(tree.parts[right]) if right else -1
        wrong_part = np.int64(tree.parts[wrong]) if wrong else -1
        part = int(max(right_part, wrong_part))
        if right_part != wrong_part:
            loss += tree.costs[part]
            for feature in search.extractor.features[:count]:
                add_feature(lesson.difference, feature + part, 1 if part == right_part else -1)
        right = tree.parents[right] if part == right_part else right
        wrong = tree.parents[wrong] if part == wrong_part else wrong
    if rival != gold:
        loss = max(loss, _LEAST_LOSS)
        for analysis, sign in ((np.int64(gold), 1), (rival, -1)):
            add_feature(lesson.difference, int(analysis), sign)
            for hint in range(sentences.hints.shape[1]):
                if sentences.hints[row, hint] == analysis:
                    index = _hint_feature(search, sentences, row, hint)
                    add_feature(lesson.difference, index, sign)
        for feature in search.extractor.features[:count]:
            search.learned[feature >> 3] |= 1 << (feature & 7)
    learn(lesson.learner, lesson.difference, loss)
