import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats
from scipy.spatial.distance import cdist

import evenfill as ef
from evenfill import _core

PLANE = stats.multivariate_normal([0.5, 0.5], [[1 / 8, 1 / 10], [1 / 10, 1 / 8]])
DIRICHLET = stats.dirichlet([2, 0.5, 2])


def by_definition(points, sample):
    inverse = np.linalg.inv(np.atleast_2d(np.cov(sample.T)))
    return 1 / (1 + cdist(points, sample, "mahalanobis", VI=inverse).mean(axis=1))


def test_the_standard_normal_has_the_published_depth():
    depth = ef.l2_depth([[0.7] * 10], stats.multivariate_normal(np.zeros(10)))
    assert depth[0] == pytest.approx(0.20946, abs=5e-6)


@pytest.mark.parametrize("d", [1, 2, 50, 51, 100, 300])
def test_normal_depth_is_the_mean_of_a_noncentral_chi(d):
    distances = np.array([0.1, 1, 9.5, 15, 60])
    points = np.outer(distances, np.eye(d)[0])
    means = 1 / ef.l2_depth(points, stats.multivariate_normal(np.zeros(d))) - 1
    for distance, mean in zip(distances, means, strict=True):
        survival = stats.ncx2(d, distance**2).sf
        low = max(mean - 10, 0)
        tail = integrate.quad(lambda r, sf=survival: sf(r * r), low, mean + 10)[0]
        assert mean == pytest.approx(low + tail, rel=1e-9)


def test_a_correlated_normals_depth_agrees_with_a_large_sample():
    points, sample = PLANE.rvs(10, random_state=0), PLANE.rvs(100_000, random_state=1)
    np.testing.assert_allclose(ef.l2_depth(points, PLANE), by_definition(points, sample), rtol=5e-3)


@settings(derandomize=True, deadline=None, database=None, max_examples=40)
@given(st.integers(0, 30), st.integers(12, 70), st.integers(1, 8), st.integers(0, 2**32))
def test_depth_among_few_observations_is_the_definition_in_any_units(n, m, d, seed):
    rng = np.random.default_rng(seed)
    points, sample = rng.normal(size=(n, d)), rng.exponential(size=(m, d))
    units = 10.0 ** rng.integers(-200, 200, d)
    depth = ef.l2_depth((points + 100) * units, np.asfortranarray((sample + 100) * units))
    np.testing.assert_allclose(depth, by_definition(points, sample), rtol=1e-9)


def test_a_whole_dirichlet_has_the_depth_of_its_free_coordinates():
    points, sample = DIRICHLET.rvs(20, random_state=0), DIRICHLET.rvs(100_000, random_state=1)
    expected = by_definition(points[:, :2], sample[:, :2])
    for distribution in (DIRICHLET, sample):
        np.testing.assert_allclose(ef.l2_depth(points, distribution, rng=0), expected, rtol=0.015)


def test_heavy_tails_do_not_shift_the_estimated_depth():
    sample = np.random.default_rng(0).lognormal(0, 1.5, (50_000, 5))
    expected = by_definition(sample[:50], sample)
    errors = ef.l2_depth(sample[:50], sample) / expected - 1
    assert errors.std() < 0.003


def test_a_singular_normal_has_the_depth_of_the_subspace_that_it_fills():
    line = stats.multivariate_normal([0, 0, 3], [[1, 2, 0], [2, 4, 0], [0, 0, 0]], True)
    expected = ef.l2_depth([[1.5]], stats.multivariate_normal(0))
    np.testing.assert_allclose(ef.l2_depth([[1.5, 3, 3]], line), expected)


def test_a_space_of_normals_has_the_normals_depth_and_matches_columns_by_name():
    spearman = 6 / np.pi * np.arcsin(0.8 / 2)
    margin = ef.Normal(0.5, np.sqrt(1 / 8))
    space = ef.Space(
        {"a": margin, "b": ef.Normal(5, 10 / 8**0.5)}, correlation={("a", "b"): spearman}
    )
    points = PLANE.rvs(20, random_state=0)
    frame = pd.DataFrame({"b": 10 * points[:, 1], "a": points[:, 0]})
    np.testing.assert_allclose(ef.l2_depth(frame, space, rng=0), ef.l2_depth(points, PLANE), 0.015)


def test_depth_is_the_same_bits_for_any_workers_and_instruction_set(monkeypatch):
    points = np.random.default_rng(0).gamma(2, size=(5_001, 7))
    expected = ef.l2_depth(points, points[:999], workers=1)
    for name in _core.driver.instruction_sets():
        monkeypatch.setenv("EVENFILL_SIMD", name)
        np.testing.assert_array_equal(ef.l2_depth(points, points[:999], workers=3), expected)


def test_depth_far_away_is_nearly_0():
    for distribution in (PLANE, PLANE.rvs(9, random_state=0)):
        depth = ef.l2_depth([[1e6, 0], [1e308, -1e308]], distribution)
        assert 0 <= depth[1] < depth[0] < 1e-6


def test_rmse_compares_sorted_inner_probabilities_with_an_even_grid():
    radii = stats.chi(2).ppf([0.9, 0.1, 0.4])
    points = np.c_[radii, np.zeros(3)]
    assert ef.depth_rmse(points, stats.multivariate_normal([0, 0])) == pytest.approx(0.1)


def test_rmse_among_observations_counts_those_that_lie_deeper():
    sample, points = np.split(np.random.default_rng(0).gamma(2, size=(310, 3)), [300])
    inner = (by_definition(sample, sample) > by_definition(points, sample)[:, None]).mean(axis=1)
    expected = np.sqrt(np.mean((np.sort(inner) - np.arange(10) / 9) ** 2))
    assert ef.depth_rmse(points, sample) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("points", "distribution", "error", "message"),
    [
        ([[1, 2, 3]], PLANE, ValueError, "3 columns, but distribution has 2"),
        ([1, 2], PLANE, ValueError, "a row per point"),
        ([[1, np.nan]], PLANE, ValueError, r"points\[0, 1\] is nan"),
        (np.empty((0, 2)), PLANE, ValueError, "at least one point"),
        ([[1]], "normal", TypeError, "a frozen SciPy distribution, a Space or an array"),
        ([[1]], stats.dirichlet, TypeError, "must be frozen"),
        ([[1]], stats.wishart(3, np.eye(2)), ValueError, "must draw vectors"),
        ([[1, 1]], stats.multivariate_t([0, 0], df=2), ValueError, "no covariance with df=2"),
        ([[1, 1]], [[0, 1]], ValueError, "at least 2 observations"),
        ([[1, 1]], [[0.1, 1]] * 7, ValueError, "a single point"),
        ([[1]], np.eye(2, 501), ValueError, "past the limit"),
        ([[1]], ef.Space({"k": ef.Categorical(["a", "b"])}), ValueError, "categorical factor 'k'"),
    ],
)
def test_says_what_is_wrong_with_the_input(points, distribution, error, message):
    with pytest.raises(error, match=message):
        ef.depth_rmse(points, distribution)
