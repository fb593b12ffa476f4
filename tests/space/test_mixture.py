import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.spatial.distance import pdist

import evenfill as ef


def test_runs_keep_apart_and_follow_the_uniform_mixture():
    points = ef.mixture(50, 3, rng=0)
    random = np.random.default_rng(0).dirichlet([1, 1, 1], (20, 50))
    assert pdist(points).min() > 4 * np.median([pdist(draws).min() for draws in random])
    for column in points.T:
        assert stats.kstest(column, stats.beta(1, 2).cdf).statistic < 0.04
    assert_array_equal(points, ef.mixture(50, 3, rng=0))


def test_bounded_margins_match_rejection_sampling():
    low, high = [0.1, 0, 0.2, 0], [0.5, 1, 0.3, 0.6]
    draws = np.random.default_rng(0).dirichlet(np.ones(4), 200_000)
    draws = draws[((draws >= low) & (draws <= high)).all(axis=1)]
    for ours, theirs in zip(ef.mixture(40, 4, low=low, high=high, rng=0).T, draws.T, strict=True):
        assert stats.ks_2samp(ours, theirs).statistic < 0.07


def test_bounds_too_tight_for_rejection_work():
    points = ef.mixture(10, 8, low=0.1249, high=0.1251, rng=0)
    assert_allclose(points.sum(axis=1), 1, atol=1e-14)
    assert pdist(points).min() > 1e-4


def test_small_sizes_and_bounds_that_leave_one_mixture():
    assert ef.mixture(0, 3).shape == (0, 3)
    assert_array_equal(ef.mixture(2, 1), [[1], [1]])
    assert_allclose(ef.mixture(2, 3, low=[0.1, 0.2, 0.7]), [[0.1, 0.2, 0.7]] * 2)
    assert_allclose(ef.mixture(1, 10, high=0.1), 0.1)


@settings(derandomize=True, deadline=None, database=None, max_examples=12)
@given(st.integers(1, 6), st.integers(2, 5), st.integers(0, 1000))
def test_rows_sum_to_one_within_their_bounds(n, d, seed):
    generator = np.random.default_rng(seed)
    inside = generator.dirichlet(np.ones(d))
    low, high = np.clip(inside + [[-1], [1]] * generator.choice([0, 0.01, 0.5], (2, d)), 0, 1)
    points = ef.mixture(n, d, low=low, high=high, rng=seed)
    assert points.shape == (n, d)
    assert_allclose(points.sum(axis=1), 1, atol=1e-13)
    assert ((low <= points) & (points <= high)).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"low": 0.4}, r"low sums to 1\.2"),
        ({"high": 0.3}, r"high sums to 0\.9"),
        ({"high": 50}, "percentages"),
        ({"low": [0, 0]}, "one per column"),
        ({"low": 0.3, "high": [1, 1, 0.2]}, "above high"),
    ],
)
def test_refuses_with_the_reason(options, message):
    with pytest.raises(ValueError, match=message):
        ef.mixture(5, 3, **options)
