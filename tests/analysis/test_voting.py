from itertools import combinations, product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from spacy_mst.analysis.voting import elect_tree
from spacy_mst.treebank.sentence import DEPREL, Sentence


def parse(heads, labels=None):
    labels = labels.split() if labels else ["dep"] * len(heads)
    arcs = enumerate(zip(heads, labels, strict=True), 1)
    return Sentence([[str(i), "w", *"____", str(head), label, *"__"] for i, (head, label) in arcs])


def all_trees(length, projective):
    for heads in product(range(length + 1), repeat=length):
        ancestors = heads
        for _ in heads:
            ancestors = [word and heads[word - 1] for word in ancestors]
        spans = sorted(sorted(arc) for arc in enumerate(heads, 1))
        crosses = any(a < c < b < d for (a, b), (c, d) in combinations(spans, 2))
        if heads.count(0) == 1 and not any(ancestors) and not (projective and crosses):
            yield list(heads)


@given(
    st.data(), st.integers(1, 4), st.lists(st.integers(1, 3), min_size=2, max_size=4), st.booleans()
)
def test_the_tree_has_the_most_votes_even_from_cycles(data, length, weights, projective):
    any_heads = st.lists(st.integers(0, length), min_size=length, max_size=length)
    proposals = [data.draw(any_heads) for _ in weights]

    def votes(tree):
        return sum(
            weight * (head == proposed)
            for weight, proposal in zip(weights, proposals, strict=True)
            for head, proposed in zip(tree, proposal, strict=True)
        )

    trees = list(all_trees(length, projective))
    elected = elect_tree(list(map(parse, proposals)), weights, projective=projective).heads()
    assert elected in trees
    assert votes(elected) == max(map(votes, trees))


@given(st.lists(st.sampled_from(list(all_trees(4, projective=False))), min_size=2, max_size=2))
def test_the_first_of_two_equal_voters_wins(trees):
    parses = [parse(trees[0], "a a a a"), parse(trees[1], "b b b b")]
    assert elect_tree(parses, [1, 1]) == parses[0]


@pytest.mark.parametrize("weights", [[0.3, 0.1, 0.2], [3e-30, 1e-30, 2e-30], [3e30, 1e30, 2e30]])
def test_rounding_does_not_break_a_tie(weights):
    assert elect_tree([parse([0, 1]), parse([2, 0]), parse([2, 0])], weights).heads() == [0, 1]


def test_only_those_who_proposed_an_arc_label_it():
    parses = [parse([0, 1, 2], "root a b")] * 2 + [parse([0, 1, 1], f"root a {x}") for x in "cde"]
    assert elect_tree(parses, [1] * 5).column(DEPREL) == ["root", "a", "c"]


def test_an_arc_that_nobody_proposed_is_not_labelled_as_a_root():
    elected = elect_tree([parse([0, 0], "ROOT ROOT"), parse([0, "_"], "ROOT _")], [1, 1])
    assert (elected.heads(), elected.column(DEPREL)) == ([0, 1], ["ROOT", "dep"])
