"""The climb that adds arcs to a tree, against a search over sets of arcs."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from spacy_mst.decoders.further_arcs import ADDED, add_arcs, new_offers


@st.composite
def problems(draw):
    """A tree of any shape, and a score for each arc between words that it lacks."""
    order = draw(st.permutations(range(1, draw(st.integers(1, 7)) + 1)))
    tree = np.full(len(order) + 1, -1, np.int32)
    for rank, word in enumerate(order):
        tree[word] = draw(st.sampled_from(order[:rank] or [0]))
    arcs = [(head, dep) for head in order for dep in order if head != tree[dep]]
    return tree, {arc: draw(st.integers(-4, 6)) for arc in arcs}


def is_acyclic(tree, further):
    """Only an acyclic graph has no path with as many arcs as it has nodes."""
    adjacency = np.zeros((len(tree), len(tree)), np.int64)
    for head, dep in [*zip(tree[1:], range(1, len(tree)), strict=True), *further]:
        adjacency[head, dep] = 1
    return not np.linalg.matrix_power(adjacency, len(tree)).any()


def climb(tree, scores, offers=None):
    offers = offers or new_offers(len(tree), len(scores))
    for record, ((head, dep), score) in zip(offers.arcs, scores.items(), strict=False):
        record["head"], record["dep"], record["score"] = head, dep, score
    add_arcs(tree, offers, len(scores))
    return {arc for arc, state in zip(scores, offers.arcs["state"], strict=False) if state == ADDED}


@given(problems())
def test_the_graph_is_acyclic_and_no_single_change_improves_it(problem):
    tree, scores = problem
    added = climb(tree, scores)
    assert is_acyclic(tree, added)
    assert all(scores[arc] > 0 for arc in added)
    for arc in scores.keys() - added:
        assert scores[arc] <= 0 or not is_acyclic(tree, added | {arc})


@given(problems())
def test_each_step_takes_the_best_arc_that_closes_no_cycle(problem):
    tree, scores = problem
    expected = set()
    while possible := [
        arc
        for arc, score in scores.items()
        if score > 0 and arc not in expected and is_acyclic(tree, expected | {arc})
    ]:
        expected.add(max(possible, key=scores.get))
    assert climb(tree, scores) == expected


@given(problems(), problems())
def test_scratch_arrays_carry_nothing_to_the_next_sentence(first, second):
    offers = new_offers(8, 64)
    climb(*first, offers)
    assert climb(*second, offers) == climb(*second)
