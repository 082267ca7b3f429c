"""The compression decoder against enumeration."""

import itertools

import numpy as np
import pytest
from brute_force import score_matrices
from hypothesis import given, settings
from hypothesis import strategies as st

from spacy_mst.decoders.compression import best_compression


def compression_score(scores, kept):
    path = [0, *np.flatnonzero(kept) + 1, len(scores) - 1]
    return scores[path[:-1], path[1:]].sum()


@settings(max_examples=500)
@given(
    scores=score_matrices(max_words=8).filter(lambda scores: len(scores) > 1),
    staying=st.sets(st.integers(0, 6), max_size=3),
    min_words=st.just(0) | st.integers(0, 5),
    max_words=st.none() | st.integers(0, 8),
)
def test_matches_enumeration(scores, staying, min_words, max_words):
    n_words = len(scores) - 2
    required = np.isin(np.arange(n_words), list(staying))
    totals = {
        kept: compression_score(scores, kept)
        for kept in itertools.product([False, True], repeat=n_words)
        if all(itertools.compress(kept, required))
        and min_words <= sum(kept) <= (n_words if max_words is None else max_words)
    }
    best = max(totals.values(), default=-np.inf)
    if best == -np.inf:
        with pytest.raises(ValueError, match="No compression"):
            best_compression(scores, required, min_words=min_words, max_words=max_words)
    else:
        kept = best_compression(scores, required, min_words=min_words, max_words=max_words)
        assert totals[tuple(kept)] == best


def test_free_length_is_the_best_of_all_exact_lengths():
    scores = np.random.default_rng(0).normal(size=(42, 42)).astype(np.float32)
    required = np.zeros(40, bool)
    exact = [best_compression(scores, required, min_words=r, max_words=r) for r in range(41)]
    assert [kept.sum() for kept in exact] == list(range(41))
    best = max(exact, key=lambda kept: compression_score(scores, kept))
    np.testing.assert_array_equal(best_compression(scores, required), best)


def test_refuses_scores_of_another_length():
    with pytest.raises(ValueError, match=r"\(5, 5\), got \(4, 4\)"):
        best_compression(np.zeros((4, 4)), np.zeros(3, bool))
