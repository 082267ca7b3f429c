import numpy as np
import pytest
from scipy import stats

from spacy_mst.analysis.resampling import bootstrap, central_interval, randomization_test


def counts(right):
    return np.array([[right], [np.ones(len(right))]], dtype=float)


def test_the_interval_of_a_proportion_is_the_binomial_one():
    interval = central_interval(bootstrap(counts([1] * 300 + [0] * 100)))
    expected = np.array(stats.binom.interval(0.95, 400, 0.75)) / 4
    assert interval[:, 0] == pytest.approx(expected, abs=0.5)


@pytest.mark.parametrize(("losses", "wins"), [(4, 12), (12, 4), (9, 11), (5, 5)])
def test_randomization_of_wins_and_losses_is_the_sign_test(losses, wins):
    first = counts([1] * losses + [0] * wins + [1] * 30)
    second = counts([0] * losses + [1] * wins + [1] * 30)
    expected = stats.binomtest(wins, wins + losses).pvalue
    assert randomization_test(first, second)[0] == pytest.approx(expected, abs=0.015)


def test_resamples_are_paired():
    right = np.arange(50) % 2
    difference = bootstrap(counts(right + 1)) - bootstrap(counts(right))
    assert difference == pytest.approx(100)
