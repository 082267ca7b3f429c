"""Arc probabilities against enumeration."""

import numpy as np
import pytest
from brute_force import possible_trees, score_matrices
from hypothesis import given, settings
from hypothesis import strategies as st

from spacy_mst.decoders import chu_liu_edmonds, eisner, marginals

pytestmark = [
    pytest.mark.parametrize("single_root", [True, False]),
    pytest.mark.parametrize("projective", [True, False]),
    pytest.mark.filterwarnings("error::RuntimeWarning"),
]


@settings(max_examples=150)
@given(scores=score_matrices(), scale=st.sampled_from([0.01, 1, 40, 4000]))
def test_matches_enumeration(projective, single_root, scores, scale):
    scores = scores * scale
    options = {"projective": projective, "single_root": single_root}
    trees, totals = possible_trees(scores, **options)
    if not len(trees):
        with pytest.raises(ValueError, match="No tree"):
            marginals(scores, **options)
        return
    weights = np.exp(totals - totals[0])
    expected = np.zeros_like(scores)
    for word in range(1, len(scores)):
        expected[:, word] = np.bincount(trees[:, word], weights / weights.sum(), len(scores))
    found = marginals(scores, **options)
    np.testing.assert_allclose(found, expected, atol=1e-8)
    assert not found[scores == -np.inf].any()


@pytest.mark.parametrize("scale", [1, 30, 5000])
def test_long_sentence_gets_a_distribution_for_each_word(projective, single_root, scale):
    scores = np.random.default_rng(0).normal(size=(101, 101))
    scores = (scores + scores.T) * scale  # Symmetry makes strong cycles.
    found = marginals(scores, projective=projective, single_root=single_root)
    assert 0 <= found.min() <= found.max() <= 1
    np.testing.assert_allclose(found[:, 1:].sum(axis=0), 1, atol=1e-8)
    assert not single_root or found[0].sum() == pytest.approx(1)


def test_huge_scores_put_everything_on_the_best_tree(projective, single_root):
    scores = np.random.default_rng(1).normal(size=(31, 31)) * 1e6
    heads = (eisner if projective else chu_liu_edmonds)(scores, single_root=single_root)
    found = marginals(scores, projective=projective, single_root=single_root)
    np.testing.assert_allclose(found[heads[1:], range(1, 31)], 1)


def test_a_huge_negative_score_acts_like_a_forbidden_arc(projective, single_root):
    scores = np.random.default_rng(2).normal(size=(12, 12))
    near = abs(np.subtract.outer(range(12), range(12))) < 4
    options = {"projective": projective, "single_root": single_root}
    np.testing.assert_allclose(
        marginals(np.where(near, scores, -1e30), **options),
        marginals(np.where(near, scores, -np.inf), **options),
        atol=1e-12,
    )
