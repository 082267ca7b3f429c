"""Which arcs a tree may gain, and the features of an arc given the tree."""

from typing import NamedTuple

import numpy as np

from spacy_mst.features.extraction import Extractor, write_plain
from spacy_mst.features.templates import Section
from spacy_mst.features.tree_facts import LAST_CHILD, LEFT_SIBLING
from spacy_mst.features.words import Words
from spacy_mst.jit.decorators import step

# A word's label in the tree, and the part of it before any colon.
LABEL = "label"
RELATION = "relation"
LABEL_COLUMN = 1
RELATION_COLUMN = 2

ARCS = "further_arc"
LABELS = "graph_label"
# The twin is the head's last child that has the dependent's relation.
_SECTION = Section(("head", "dep", "twin"), tree=True, extra_attributes=(LABEL, RELATION))
SECTIONS = {ARCS: _SECTION, LABELS: _SECTION}

# A further head is at most this many arcs away in the tree, and this many words in the sentence.
MAX_STEPS = 3
REACH = 60
FAR = 0


class Arcs(NamedTuple):
    """Labelled arcs, in order of their dependents.

    Attributes:
        rows: int64. The dependent's row in the batch.
        heads: int32. Within the sentence.
        labels: int64. A label's hash in training data, and its number in a prediction.
    """

    rows: np.ndarray
    heads: np.ndarray
    labels: np.ndarray


class Graphs(NamedTuple):
    """Trees, with int32 `heads` for each row, and all the arcs of their graphs."""

    words: Words
    heads: np.ndarray
    arcs: Arcs


@step
def route(tree: np.ndarray, head: int, dep: int) -> int:
    """The shape of the path from `dep` up the tree and down to `head`, as a small number.

    FAR if the path is longer than MAX_STEPS, or if `head` lies below `dep`.
    """
    top = dep
    for up in range(MAX_STEPS + 1):
        word = head
        for down in range(MAX_STEPS + 1 - up):
            if word == top:
                return up * (MAX_STEPS + 1) + down if up else FAR
            word = tree[word]
            if word <= 0:
                break
        top = tree[top]
        if top <= 0:
            break
    return FAR


@step
def find_twin(extractor: Extractor, attributes: np.ndarray, head: int, dep: int) -> int:
    """Its row of `extractor.keys`, which is the one for no word if the head has no such child."""
    child = extractor.facts[head, LAST_CHILD]
    while child >= 0 and attributes[child, RELATION_COLUMN] != attributes[dep, RELATION_COLUMN]:
        child = extractor.facts[child, LEFT_SIBLING]
    return child if child >= 0 else len(attributes)


@step
def write_features(
    extractor: Extractor, head: int, dep: int, twin: int, shape: int, label: int
) -> int:
    """Write an arc's features, each joined with its route's shape and a label's hash, or 0."""
    return write_plain(extractor, 0, head, dep, twin, shape * 0x9E3779B1 + label)
