"""Tagging in two greedy passes, and learning from their mistakes.

Each word's tag attributes start as the lexicon's guess, and are overwritten as choices are made. So
a template may read the tags on both sides. The second pass returns to the words that were in doubt.

An analysis scores the sum of its parts, plus a weight for each hint that names it, plus a weight of
its own, which is the one that its number indexes.
"""

from typing import NamedTuple

import numpy as np

from spacy_mst.compiling import inline, kernel, step
from spacy_mst.features.arc_values import Context
from spacy_mst.features.extraction import Extractor, fill_keys, index_of, write_plain
from spacy_mst.features.words import Words
from spacy_mst.learning.online import Difference, Learner, add_feature, learn
from spacy_mst.learning.weights import add_rows
from spacy_mst.models.sequence import next_noise, sentence_context
from spacy_mst.models.tagger.lexicon import NO_ANALYSIS, WIDTH
from spacy_mst.models.tagger.tagset import PartTree

# In `Sentences.limits`.
FREE, SETTLED = -1, -2


class Sentences(NamedTuple):
    """
    Attributes:
        words: The attributes that come from tags are the first columns. Tagging changes them.
        hints, strengths, closed: For each row, as in `Description`.
        limits: int32, (rows,). A row of `Search.allowed`, or FREE, or SETTLED to skip the word.
    """

    words: Words
    hints: np.ndarray
    strengths: np.ndarray
    closed: np.ndarray
    limits: np.ndarray


class Search(NamedTuple):
    """A model's tables, and scratch for one word at a time.

    Attributes:
        tag_attributes: uint32, (analyses, tag columns).
        allowed: bool, (limits, analyses).
        features: uint32, (templates,).
        part_scores, node_scores, scores: float32. One for each part, node and analysis.
        margins: float32, (rows,). How far each word's choice was ahead of the next.
        choices: int32, (rows,). The result.
    """

    extractor: Extractor
    weights: np.ndarray
    tree: PartTree
    tag_attributes: np.ndarray
    allowed: np.ndarray
    features: np.ndarray
    part_scores: np.ndarray
    node_scores: np.ndarray
    scores: np.ndarray
    margins: np.ndarray
    choices: np.ndarray
    n_passes: int
    doubt: float
    backward: int


class Lesson(NamedTuple):
    """
    Attributes:
        gold: int32, (rows,). NO_ANALYSIS where it is unknown.
        noise: uint32, (rows,). Random bits, which choose the features to drop.
        dropout: The share of features to drop.
    """

    learner: Learner
    difference: Difference
    gold: np.ndarray
    noise: np.ndarray
    dropout: float


@kernel
def tag_sentences(search: Search, sentences: Sentences) -> None:
    for sentence in range(len(sentences.words.starts) - 1):
        start = sentences.words.starts[sentence]
        context = sentence_context(search.extractor, sentences.words, sentence)
        for sweep in range(search.n_passes):
            for position in range(1, len(context.attributes)):
                word = (
                    len(context.attributes) - position if search.backward >> sweep & 1 else position
                )
                row = start + word
                if _needs_choice(search, sentences, context, row, word, sweep):
                    _score_parts(search, context, word, sweep, 0, 0.0)
                    closed = sentences.closed[row] and sentences.limits[row] == FREE
                    best, margin = _best(search, sentences, row, closed)
                    _choose(search, context, row, word, best, margin)


@kernel
def learn_sentences(
    search: Search, sentences: Sentences, lesson: Lesson, order: np.ndarray
) -> None:
    """Tag the sentences in the given order, with an update after each choice."""
    for sentence in order:
        start = sentences.words.starts[sentence]
        context = sentence_context(search.extractor, sentences.words, sentence)
        for sweep in range(search.n_passes):
            for position in range(1, len(context.attributes)):
                word = (
                    len(context.attributes) - position if search.backward >> sweep & 1 else position
                )
                row = start + word
                if _needs_choice(search, sentences, context, row, word, sweep):
                    noise = lesson.noise[row] + sweep
                    count = _score_parts(search, context, word, sweep, noise, lesson.dropout)
                    best, margin = _best(search, sentences, row, sentences.closed[row])
                    _choose(search, context, row, word, best, margin)
                    if lesson.gold[row] != NO_ANALYSIS:
                        _update(search, sentences, lesson, row, count)


@inline
def _needs_choice(
    search: Search, sentences: Sentences, context: Context, row: int, word: int, sweep: int
) -> bool:
    if sweep > 0:
        return search.margins[row] < search.doubt
    search.margins[row], search.choices[row] = np.inf, sentences.hints[row, 0]
    has_one_analysis = sentences.closed[row] and sentences.hints[row, 1] == NO_ANALYSIS
    return sentences.limits[row] >= 0 or (sentences.limits[row] == FREE and not has_one_analysis)


@inline
def _choose(
    search: Search, context: Context, row: int, word: int, analysis: int, margin: float
) -> None:
    search.choices[row], search.margins[row] = analysis, margin
    for column in range(search.tag_attributes.shape[1]):
        context.attributes[word, column] = search.tag_attributes[analysis, column]


@step
def _score_parts(
    search: Search, context: Context, word: int, sweep: int, noise: int, dropout: float
) -> int:
    """Fill `features` and `part_scores`, and return the number of features."""
    extractor, count, threshold = search.extractor, 0, int(dropout * 2**32)
    fill_keys(extractor, context, word)
    for section in (0, 1 + min(sweep, 1)):
        for feature in extractor.features[: write_plain(extractor, section, word, -1, -1, 0)]:
            noise = next_noise(noise)
            search.features[count] = feature
            count += noise >= threshold
    for part in range(len(search.part_scores)):
        search.part_scores[part] = 0
    add_rows(search.weights, search.features, count, search.part_scores)
    return count


@inline
def _hint_feature(search: Search, sentences: Sentences, row: int, hint: int) -> int:
    return index_of(search.extractor, (np.int64(sentences.strengths[row, hint]) + 1) * 0x9E3779B1)


@step
def _best(search: Search, sentences: Sentences, row: int, closed: bool) -> tuple[int, float]:
    """The best analysis under `part_scores`, and its lead over the second best."""
    tree, scores, hints = search.tree, search.scores, sentences.hints[row]
    n_candidates = len(scores)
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
    best, highest, second = 0, np.float32(-np.inf), np.float32(-np.inf)
    for candidate in range(n_candidates):
        analysis = hints[candidate] if closed else candidate
        score = scores[np.uint32(analysis)]
        if score > second:
            second = min(score, highest)
            if score > highest:
                best, highest = analysis, score
    return best, highest - second


@step
def _update(search: Search, sentences: Sentences, lesson: Lesson, row: int, count: int) -> None:
    """Cost-augmented MIRA: set the gold analysis apart from the best one under score plus loss."""
    tree, part_scores, gold = search.tree, search.part_scores, lesson.gold[row]
    for part in range(len(part_scores)):
        part_scores[part] += tree.costs[part]
    node = tree.ends[gold]
    while node:
        part_scores[tree.parts[node]] -= 2 * tree.costs[tree.parts[node]]
        node = tree.parents[node]
    rival, _ = _best(search, sentences, row, sentences.closed[row])

    # Both paths list their parts in falling order, so a merge finds those that they do not share.
    loss, right, wrong = 0.0, tree.ends[gold], tree.ends[rival]
    while right != wrong:
        right_part = np.int64(tree.parts[right]) if right else -1
        wrong_part = np.int64(tree.parts[wrong]) if wrong else -1
        part = max(right_part, wrong_part)
        if right_part != wrong_part:
            loss += tree.costs[part]
            for feature in search.features[:count]:
                add_feature(lesson.difference, feature + part, 1 if part == right_part else -1)
        right = tree.parents[right] if part == right_part else right
        wrong = tree.parents[wrong] if part == wrong_part else wrong
    if rival != gold:
        loss = max(loss, 0.1)
        for analysis, sign in ((np.int64(gold), 1), (rival, -1)):
            add_feature(lesson.difference, analysis, sign)
            for hint in range(sentences.hints.shape[1]):
                if sentences.hints[row, hint] == analysis:
                    add_feature(
                        lesson.difference, _hint_feature(search, sentences, row, hint), sign
                    )
    learn(lesson.learner, lesson.difference, loss)
