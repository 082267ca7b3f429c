"""Labelling a graph's arcs, each by itself.

Enhanced graphs have hundreds of labels, such as `obl:in`, which is too many for the tree's Viterbi
labeller. Here an arc of the tree only chooses among the labels that share its relation.
"""

from typing import NamedTuple

import numpy as np

from spacy_mst.features.extraction import Extractor, new_extractor, open_sentence
from spacy_mst.features.tables import TemplateTable
from spacy_mst.jit.decorators import kernel
from spacy_mst.learning.online import (
    Difference,
    Learner,
    add_feature,
    learn,
    new_difference,
    new_learner,
)
from spacy_mst.learning.weights import MIN_BITS, new_weights, sum_weights, table_bits
from spacy_mst.models.enhanced.features import Graphs, find_twin, route, write_features


class Choices(NamedTuple):
    """The labels open to each arc: those numbered from `first` up to `last`.

    Attributes:
        hashes: int64, (labels,).
        first, last: int64, (arcs,).
    """

    hashes: np.ndarray
    first: np.ndarray
    last: np.ndarray


def name_arcs(
    table: TemplateTable, weights: np.ndarray, graphs: Graphs, choices: Choices
) -> np.ndarray:
    """int64, (arcs,). The number of each arc's best label, or -1 if it has no choice."""
    # A learner that is never updated lets one compiled kernel serve for both jobs.
    idle = new_learner(new_weights(MIN_BITS))._replace(weights=weights)
    return _name_all(table, idle, graphs, choices, training=False)


def train_naming(table: TemplateTable, learner: Learner, graphs: Graphs, choices: Choices) -> None:
    """One pass, with an update for each arc whose label is one of several choices."""
    _name_all(table, learner, graphs, choices, training=True)


def _name_all(
    table: TemplateTable, learner: Learner, graphs: Graphs, choices: Choices, *, training: bool
) -> np.ndarray:
    extractor = new_extractor(table, table_bits(learner.weights), graphs.words)
    sentences = graphs.words.starts.searchsorted(graphs.arcs.rows, "right") - 1
    best = np.where(choices.first < choices.last, choices.first, -1)
    difference = new_difference(2 * len(extractor.features))
    _name_batch(extractor, learner, graphs, sentences, choices, training, difference, best)
    return best


@kernel
def _name_batch(
    extractor: Extractor,
    learner: Learner,
    graphs: Graphs,
    sentences: np.ndarray,
    choices: Choices,
    training: bool,
    difference: Difference,
    best: np.ndarray,
) -> None:
    words = graphs.words
    arcs = graphs.arcs
    opened = -1
    for arc, sentence in enumerate(sentences):
        if choices.last[arc] - choices.first[arc] < 2:
            continue
        if sentence != opened:
            open_sentence(extractor, words, sentence, graphs.heads)
            opened = sentence
        start = words.starts[sentence]
        stop = words.starts[sentence + 1]
        head = arcs.heads[arc]
        dep = arcs.rows[arc] - start
        gold = arcs.labels[arc]
        twin = find_twin(extractor, words.attributes[start:stop], head, dep)
        shape = route(graphs.heads[start:stop], head, dep)
        best_score = -np.inf
        can_be_right = False
        for label in range(choices.first[arc], choices.last[arc]):
            count = write_features(extractor, head, dep, twin, shape, choices.hashes[label])
            cost = training and choices.hashes[label] != gold
            score = sum_weights(learner.weights, extractor.features, count) + cost
            can_be_right |= not cost
            if score > best_score:
                best[arc] = label
                best_score = score
        if training and can_be_right:
            found = choices.hashes[best[arc]]
            if found != gold:
                for label, sign in ((gold, 1), (found, -1)):
                    for i in range(write_features(extractor, head, dep, twin, shape, label)):
                        add_feature(difference, extractor.features[i], sign)
            learn(learner, difference, 1.0 if found != gold else 0.0)
