"""Each headless word takes the head that it scores best with, and that leaves a tree.

From a sentence with no arcs, this is the parser of Canisius and others (2006, section 3). After the
transitions, it is Choi's repair (2012, section 5.4), with weights of its own. The negative example
for a word is its best wrong head, where Canisius draws two at random.
"""

from typing import NamedTuple

import numpy as np

from spacy_mst.features.arc_values import Context
from spacy_mst.features.tree_facts import distance_bucket
from spacy_mst.jit.decorators import inline, step
from spacy_mst.learning.online import add_feature, learn
from spacy_mst.learning.weights import add_rows
from spacy_mst.models.feature_dropout import drop_features
from spacy_mst.models.greedy.classifier import (
    HEAD_SECTION,
    Arcs,
    Classifier,
    Teacher,
    draw,
    label_arc,
)
from spacy_mst.models.greedy.forest import PARENT, attach, is_below, is_headless
from spacy_mst.models.greedy.reading import read_features

_OUT_OF_REACH = -1e6
_N_VARIANTS = 16


class Pairs(NamedTuple):
    """The rules by which headless words find heads, and the scratch for that.

    Attributes:
        reach: Heads that are further away are not scored, and are a last resort.
        may_cross: Whether a new arc may cross another.
        is_repair: Whether transitions came first.
        scores: float32, (size, size). Scratch, by dependent and head.
        best: float32, (size,). Scratch: each word's best score with another word.
        words: int64, (size,). Scratch: the headless words, the surest first.
    """

    reach: int
    may_cross: bool
    is_repair: bool
    scores: np.ndarray
    best: np.ndarray
    words: np.ndarray


@step
def attach_headless(
    classifier: Classifier, teacher: Teacher, forest: Context, gold: Arcs, pairs: Pairs
) -> None:
    """Make the forest one tree. Its root word is the one that gains most from having no head."""
    size = len(forest.attributes)
    n_words = 0
    for word in range(1, size):
        pairs.words[n_words] = word
        n_words += is_headless(forest, word)
    words = pairs.words[:n_words]
    root = words[0]
    if n_words > 1:
        for word in words:
            _score_heads(classifier, teacher, forest, gold.heads, pairs, word)
            if pairs.scores[word, 0] - pairs.best[word] > pairs.scores[root, 0] - pairs.best[root]:
                root = word
    if teacher.is_on and pairs.is_repair:
        # The moves leave too few words of the training set headless to learn from those alone.
        for word in (root, 1 + int(draw(teacher) * (size - 1))):
            if n_words == 1 or not is_headless(forest, word):
                _score_heads(classifier, teacher, forest, gold.heads, pairs, word)

    _sort_by_score(words, pairs.best)
    for word in words:
        if word != root:
            attach(forest, classifier.function_tags, _best_head(forest, pairs, word), word)
    for word in words:
        if word != root:
            label_arc(classifier, teacher, forest, gold, word)
    forest.facts[root, PARENT] = 0


@step
def _score_heads(
    classifier: Classifier,
    teacher: Teacher,
    forest: Context,
    gold: np.ndarray,
    pairs: Pairs,
    dep: int,
) -> None:
    """Fill the word's `scores` and `best`, and in training, learn from them."""
    scores = pairs.scores[dep, : len(forest.attributes)]
    right = gold[dep] if teacher.is_on else -1
    features = classifier.reader.features
    sums = classifier.scores[:_N_VARIANTS]
    rival = -1
    pairs.best[dep] = -np.inf
    for head in range(len(scores)):
        if is_below(forest, head, dep):
            scores[head] = -np.inf
        elif head and abs(head - dep) > pairs.reach:
            scores[head] = _OUT_OF_REACH - abs(head - dep)
        else:
            count = _read(classifier, forest, head, dep)
            for place in range(_N_VARIANTS):
                sums[place] = 0
            add_rows(classifier.weights, features, count, sums)
            plain, side, distance = _variants(head, dep)
            scores[head] = sums[plain] + sums[side] + sums[distance]
            if head != right and (rival < 0 or scores[head] > scores[rival]):
                rival = head
        if head:
            pairs.best[dep] = max(pairs.best[dep], scores[head])
    if right >= 0 and rival >= 0 and scores[right] > _OUT_OF_REACH:
        teacher.mistakes[0] += scores[right] <= scores[rival]
        for head, sign in ((right, 1), (rival, -1)):
            count = _read(classifier, forest, head, dep)
            count = drop_features(features, count, teacher.dropout, teacher.noise)
            for variant in _variants(head, dep):
                for row in features[:count]:
                    add_feature(teacher.difference, row + variant, sign)
        learn(teacher.learner, teacher.difference, 1.0)


@inline
def _read(classifier: Classifier, forest: Context, head: int, dep: int) -> int:
    classifier.reader.focus[0] = head
    classifier.reader.focus[1] = dep
    return read_features(classifier.reader, forest, HEAD_SECTION, classifier.weights)


@inline
def _variants(head: int, dep: int) -> tuple[np.int64, int, int]:
    """Each feature counts alone, with the arc's direction, and with that and its length."""
    side = int(head < dep)
    distance = abs(head - dep)
    return np.int64(0), 1 + side, 3 + 6 * side + distance_bucket(distance) - (distance > 4)


@inline
def _sort_by_score(words: np.ndarray, scores: np.ndarray) -> None:
    for end in range(1, len(words)):
        word = words[end]
        place = end
        while place and scores[words[place - 1]] < scores[word]:
            words[place] = words[place - 1]
            place -= 1
        words[place] = word


@step
def _best_head(forest: Context, pairs: Pairs, dep: int) -> int:
    """The nearest headless word on either side is always allowed, so there is an answer."""
    scores = pairs.scores[dep]
    best = 0
    for head in range(1, len(forest.attributes)):
        if (best and scores[head] <= scores[best]) or is_below(forest, head, dep):
            continue
        if pairs.may_cross or _keeps_projective(forest, head, dep):
            best = head
    return best


@inline
def _keeps_projective(forest: Context, head: int, dep: int) -> bool:
    """Whether the arc would cross no other, and span no headless word."""
    left = min(head, dep)
    right = max(head, dep)
    for word in range(1, len(forest.attributes)):
        parent = forest.facts[word, PARENT]
        if left < word < right and not left <= parent <= right:
            return False
        if left < parent < right and not left <= word <= right:
            return False
    return True
