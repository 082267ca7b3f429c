"""k-best trees against enumeration."""

import numpy as np
import pytest
from brute_force import all_trees, possible_trees, score_matrices, tree_score
from hypothesis import given
from hypothesis import strategies as st

from spacy_mst.decoders import chu_liu_edmonds, eisner, k_best
from spacy_mst.decoders.ranking import ranked_trees


@pytest.mark.parametrize("single_root", [True, False])
@pytest.mark.parametrize("projective", [True, False])
@given(scores=score_matrices(max_words=5), k=st.sampled_from([1, 2, 10, 200]))
def test_k_best_matches_enumeration(projective, single_root, scores, k):
    options = {"projective": projective, "single_root": single_root}
    trees, totals = possible_trees(scores, **options)
    if not len(trees):
        with pytest.raises(ValueError, match="No tree"):
            k_best(scores, k, **options)
        return
    found = k_best(scores, k, **options)
    assert [score for score, _ in found] == totals[:k].tolist()
    assert all(score == tree_score(scores, heads) for score, heads in found)
    distinct = {tuple(heads) for _, heads in found}
    assert len(distinct) == len(found)
    assert distinct <= set(all_trees(len(scores) - 1, **options))
    best = (eisner if projective else chu_liu_edmonds)(scores, single_root=single_root)
    assert found[0][1].tolist() == best.tolist()


@pytest.mark.parametrize("projective", [True, False])
def test_rounding_does_not_disturb_the_order(projective):
    scores = np.random.default_rng(0).integers(1, 4, (9, 9)) / 10
    totals = [score for score, _ in k_best(scores, 200, projective=projective)]
    assert totals == sorted(totals, reverse=True)


def test_ranks_lazily_under_any_score_with_a_decoder_that_reuses_its_array():
    trees = all_trees(4, projective=False, single_root=False)
    values = dict(zip(trees, np.random.default_rng(0).normal(size=len(trees)), strict=True))
    heads, calls = np.empty(5, int), []

    def decode(mask):
        calls.append(mask)
        within = [tree for tree in trees if mask[tree[1:], range(1, 5)].all()]
        if not within:
            return None
        heads[:] = best = max(within, key=values.get)
        return values[best], heads

    allowed = np.ones((5, 5), bool)
    ranked = ranked_trees(decode, allowed)
    first = next(ranked)
    assert len(calls) == 1
    found = [tuple(tree) for _, tree in [first, *ranked]]
    assert found == sorted(trees, key=values.get, reverse=True)
    assert allowed.all()
