"""The linear classifier behind every decision, and how it learns from the cost of each class.

Each feature owns a row of weights, one for each class.
"""

from typing import NamedTuple

import numpy as np

from spacy_mst.features.arc_values import Context
from spacy_mst.jit.decorators import inline, step
from spacy_mst.jit.intrinsics import prefetch
from spacy_mst.jit.lanes import LANES
from spacy_mst.learning.online import Difference, Learner, add_feature, learn
from spacy_mst.learning.weights import add_rows
from spacy_mst.models.feature_dropout import drop_features, next_noise
from spacy_mst.models.greedy.forest import PARENT, set_label
from spacy_mst.models.greedy.reading import Reader, read_features

# The order of a parser's sections.
MOVE_SECTION, HEAD_SECTION, LABEL_SECTION = range(3)
FORBIDDEN = np.inf


class Classifier(NamedTuple):
    """The weights of all decisions, with what reading and scoring one of them needs.

    Attributes:
        scores: float32, (classes,), for the most classes that any decision has, and 2 * LANES more.
        costs: float32, (classes,). The caller of `decide` fills it.
        function_tags: What `attach` needs.
    """

    reader: Reader
    weights: np.ndarray
    scores: np.ndarray
    costs: np.ndarray
    n_labels: int
    function_tags: np.ndarray


class Teacher(NamedTuple):
    """What training adds. In parsing it is off, and nothing else in it is read.

    Attributes:
        dropout: The share of features that each decision goes without.
        bootstrap: How often the parser goes on from its own wrong decision, not the right one.
        noise, mistakes: int64, (1,). The state of the random numbers, and a running count.
    """

    is_on: bool
    learner: Learner
    difference: Difference
    dropout: float
    bootstrap: float
    noise: np.ndarray
    mistakes: np.ndarray


class Arcs(NamedTuple):
    """Each row's head and label's number, int32. Either is negative if it is unknown."""

    heads: np.ndarray
    labels: np.ndarray


@inline
def draw(teacher: Teacher) -> float:
    """A random number from 0 up to 1."""
    teacher.noise[0] = next_noise(teacher.noise[0])
    return teacher.noise[0] / 2**32


@step
def decide(
    classifier: Classifier, teacher: Teacher, forest: Context, section: int, n_classes: int
) -> int:
    """The best class that is not FORBIDDEN, for the words in focus.

    In training, the best of the cheapest classes learns to beat every dearer one by a margin. It is
    also the answer, unless bootstrapping follows the mistake (Choi 2012, section 5.3).
    """
    features = classifier.reader.features
    scores = classifier.scores[:n_classes]
    costs = classifier.costs[:n_classes]
    count = read_features(classifier.reader, forest, section, classifier.weights)
    if teacher.is_on:
        count = drop_features(features, count, teacher.dropout, teacher.noise)
    padded = classifier.scores[: (n_classes + LANES - 1) // LANES * LANES]
    # Reading the features has fetched the start of each row.
    for offset in range(len(padded) - 1, 0, -2 * LANES):
        for row in features[:count]:
            prefetch(classifier.weights, row + offset)
    for option in range(len(padded)):
        padded[option] = 0
    add_rows(classifier.weights, features, count, padded)
    best = _best_between(scores, costs, -1.0, FORBIDDEN)
    if not teacher.is_on:
        return best

    least = np.inf
    for cost in costs:
        least = min(least, cost)
    right = _best_between(scores, costs, -1.0, least + 0.01)
    rival = _best_between(scores, costs, least + 0.01, FORBIDDEN)
    if rival >= 0 and scores[right] - scores[rival] < 1:
        for row in features[:count]:
            add_feature(teacher.difference, row + right, 1)
            add_feature(teacher.difference, row + rival, -1)
    learn(teacher.learner, teacher.difference, 1.0)
    teacher.mistakes[0] += best != right
    return best if draw(teacher) < teacher.bootstrap else right


@inline
def _best_between(scores: np.ndarray, costs: np.ndarray, above: float, below: float) -> int:
    """The best class whose cost lies between two bounds, or -1 if there is none."""
    best = -1
    for option in range(len(scores)):
        if above < costs[option] < below and (best < 0 or scores[option] > scores[best]):
            best = option
    return best


@step
def label_arc(
    classifier: Classifier, teacher: Teacher, forest: Context, gold: Arcs, dep: int
) -> None:
    """Label the arc that a word has just been given. A wrong arc teaches nothing."""
    if not classifier.n_labels:
        return
    head = forest.facts[dep, PARENT]
    is_known = teacher.is_on and gold.heads[dep] == head and gold.labels[dep] >= 0
    for label in range(classifier.n_labels):
        classifier.costs[label] = is_known and label != gold.labels[dep]
    classifier.reader.focus[0] = head
    classifier.reader.focus[1] = dep
    set_label(forest, dep, decide(classifier, teacher, forest, LABEL_SECTION, classifier.n_labels))
