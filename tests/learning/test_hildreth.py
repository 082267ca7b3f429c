"""Hildreth's method against updates worked by hand and a general solver."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

from spacy_mst.learning.hildreth import hildreth


@pytest.mark.parametrize(
    ("gram", "violations", "max_step", "expected"),
    [
        ([[4]], [2], np.inf, [0.5]),
        ([[4]], [2], 0.1, [0.1]),
        ([[4]], [-2], np.inf, [0]),
        ([[2, 1], [1, 2]], [3, 3], np.inf, [1, 1]),
        ([[2, 1], [1, 2]], [4, 1], np.inf, [2, 0]),
        ([[0, 0], [0, 2]], [5, 1], np.inf, [0, 0.5]),
        ([[1, -1], [-1, 1]], [1, 1], 3, [3, 3]),
        (np.zeros((0, 0)), [], 1, []),
    ],
)
def test_updates_worked_by_hand(gram, violations, max_step, expected):
    assert hildreth(gram, violations, max_step).tolist() == pytest.approx(expected)


@settings(max_examples=200)
@given(
    seed=st.integers(0, 2**32),
    k=st.integers(1, 10),
    n_features=st.sampled_from([1, 2, 4, 30]),
    max_step=st.sampled_from([0.05, 1.0, 10.0]),
)
def test_matches_a_general_solver_even_with_a_singular_gram(seed, k, n_features, max_step):
    random = np.random.default_rng(seed)
    differences = random.choice([-2.0, -1.0, 1.0, 2.0], (k, n_features))
    gram, violations = differences @ differences.T, random.normal(1, 2, k)

    def cost(m):
        return m @ gram @ m / 2 - violations @ m, gram @ m - violations

    bounds = [(0, max_step)] * k
    reference = minimize(cost, np.zeros(k), jac=True, bounds=bounds, method="SLSQP", tol=1e-13)
    found = hildreth(gram, violations, max_step)
    assert 0 <= found.min() <= found.max() <= max_step
    assert cost(found)[0] <= reference.fun + 1e-7
    # The multipliers need not be unique, but the change to the weights is.
    np.testing.assert_allclose(found @ differences, reference.x @ differences, atol=1e-4)


@given(seed=st.integers(0, 2**32), k=st.integers(1, 8))
def test_unbounded_steps_make_the_smallest_change_that_meets_every_margin(seed, k):
    random = np.random.default_rng(seed)
    differences = random.integers(-2, 3, (k, 20)) + random.integers(-2, 3, 20)
    differences[-1] = differences[0]
    violations = random.normal(2, 2, k)
    margins = {"type": "ineq", "fun": lambda change: differences @ change - violations}
    reference = minimize(
        lambda change: (change @ change / 2, change), np.zeros(20), jac=True, constraints=margins
    )
    found = hildreth(differences @ differences.T, violations, np.inf) @ differences
    np.testing.assert_allclose(found, reference.x, atol=1e-4)


def test_contradictory_margins_end_with_a_finite_change():
    differences = np.array([[1.0], [-1.0]])
    found = hildreth(differences @ differences.T, np.ones(2), np.inf)
    assert abs(found @ differences) <= 1


def test_refuses_shapes_that_disagree():
    with pytest.raises(ValueError, match=r"\(2, 2\) and \(3,\)"):
        hildreth(np.eye(2), np.ones(3), 1.0)
