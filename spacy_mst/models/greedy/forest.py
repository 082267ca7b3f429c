"""The trees that a parser has built so far in one sentence, as templates read them.

A forest is a `Context` whose `facts` are the LINKS between words, and whose `attributes` begin with
the coarse tag and the MEASURES. Both change with every arc.
"""

import numpy as np

from spacy_mst.features.arc_values import Context
from spacy_mst.features.tree_facts import NO_WORD, distance_bucket
from spacy_mst.features.words import POS_COLUMN
from spacy_mst.jit.decorators import inline, step

LINKS = (
    "parent",
    "grandparent",
    "sibling",
    "left_child",
    "left_child2",
    "right_child",
    "right_child2",
    "first",
    "last",
    "marker",
    "conjunction",
)
PARENT, GRANDPARENT, SIBLING, LEFT_CHILD, LEFT_CHILD2, RIGHT_CHILD, RIGHT_CHILD2 = range(7)
FIRST, LAST, MARKER, CONJUNCTION = range(7, 11)

MEASURES = ("label", "left_count", "right_count", "left_labels", "right_labels", "side", "distance")
LABEL, LEFT_COUNT, RIGHT_COUNT, LEFT_LABELS, RIGHT_LABELS, SIDE, DISTANCE = range(1, 8)

_MOST_COUNTED = 4


@step
def clear_forest(forest: Context) -> None:
    for word in range(len(forest.attributes)):
        for link in range(len(LINKS)):
            forest.facts[word, link] = word if link in (FIRST, LAST) else NO_WORD
        for column in range(LABEL, DISTANCE + 1):
            forest.attributes[word, column] = 0


@inline
def is_headless(forest: Context, word: int) -> bool:
    return forest.facts[word, PARENT] < 0


@inline
def is_below(forest: Context, word: int, ancestor: int) -> bool:
    """Whether the word is the ancestor or descends from it, so that it cannot be its head."""
    while word > 0 and word != ancestor:
        word = forest.facts[word, PARENT]
    return word == ancestor


@inline
def measure_pair(forest: Context, first: int, second: int) -> None:
    """Give the two words in focus their distance, and each its side of the other."""
    distance = 1 + distance_bucket(abs(first - second))
    forest.attributes[first, DISTANCE] = distance
    forest.attributes[second, DISTANCE] = distance
    forest.attributes[first, SIDE] = 1 + (first > second)
    forest.attributes[second, SIDE] = 1 + (second > first)


@step
def attach(forest: Context, function_tags: np.ndarray, head: int, dep: int) -> None:
    """Add an arc that makes no cycle.

    Args:
        function_tags: uint32, the hashes of FUNCTION_TAGS.
    """
    own = forest.facts[dep]
    parent = forest.facts[head]
    own[PARENT] = head
    own[GRANDPARENT] = parent[PARENT]
    for word in range(own[FIRST], own[LAST] + 1):
        if forest.facts[word, PARENT] == dep:
            forest.facts[word, GRANDPARENT] = head

    outermost = LEFT_CHILD if dep < head else RIGHT_CHILD
    second = LEFT_CHILD2 if dep < head else RIGHT_CHILD2
    own[SIBLING] = parent[outermost]
    if parent[outermost] < 0 or abs(dep - head) > abs(parent[outermost] - head):
        parent[second] = parent[outermost]
        parent[outermost] = dep
    elif parent[second] < 0 or abs(dep - head) > abs(parent[second] - head):
        parent[second] = dep
    count = LEFT_COUNT if dep < head else RIGHT_COUNT
    if forest.attributes[head, count] < _MOST_COUNTED:
        forest.attributes[head, count] += 1

    pos = forest.attributes[dep, POS_COLUMN]
    if parent[MARKER] < 0 and (pos == function_tags[0] or pos == function_tags[1]):
        parent[MARKER] = dep
    if parent[CONJUNCTION] < 0 and pos == function_tags[2]:
        parent[CONJUNCTION] = dep
    ancestor = head
    while ancestor > 0:
        forest.facts[ancestor, FIRST] = min(forest.facts[ancestor, FIRST], own[FIRST])
        forest.facts[ancestor, LAST] = max(forest.facts[ancestor, LAST], own[LAST])
        ancestor = forest.facts[ancestor, PARENT]


@inline
def set_label(forest: Context, dep: int, label: int) -> None:
    """The attribute `label` is the label's number plus 1, which leaves 0 for none."""
    head = forest.facts[dep, PARENT]
    forest.attributes[dep, LABEL] = label + 1
    forest.attributes[head, LEFT_LABELS if dep < head else RIGHT_LABELS] |= 1 << (label % 31)
