import os
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import evenfill as ef
from evenfill import _core

CORRELATION = 0.7 ** np.abs(np.subtract.outer(range(10), range(10)))
MEAN, SCALE = np.arange(10.0), np.geomspace(0.1, 10, 10)
NORMAL = stats.multivariate_normal(MEAN, CORRELATION * np.outer(SCALE, SCALE))
ALPHA = np.array([2, 0.5, 2])
DIRICHLET = stats.dirichlet(ALPHA)
SPACE = ef.Space(
    {"a": (0, 2), "b": ef.LogNormal(0, 0.5), "c": ef.Normal(5, 1)}, correlation={("a", "b"): 0.6}
)


def is_latin(unit):
    strata = np.sort(np.floor(unit * len(unit)), axis=0)
    return (strata == np.arange(len(unit))[:, None]).all()


def normal_rmse(points):
    z = (points - MEAN) / SCALE
    inner = stats.chi2(10).cdf((z @ np.linalg.inv(CORRELATION) * z).sum(axis=1))
    return np.sqrt(np.mean((np.sort(inner) - np.linspace(0, 1, len(z))) ** 2))


@pytest.mark.parametrize(
    ("distribution", "cdf"),
    [
        (NORMAL, stats.norm(MEAN, SCALE).cdf),
        (DIRICHLET, stats.beta(ALPHA, ALPHA.sum() - ALPHA).cdf),
        (stats.multivariate_t([1, 2], [[4, 1], [1, 1]], df=1), stats.t(1, [1, 2], [2, 1]).cdf),
        (stats.gamma(2), stats.gamma(2).cdf),
        (SPACE, SPACE.to_unit),
    ],
)
def test_dependent_lhs_has_exactly_latin_margins(distribution, cdf):
    assert is_latin(cdf(ef.dependent_lhs(200, distribution, rng=0)))


def test_dependent_lhs_takes_one_observed_value_from_each_stratum():
    sample = DIRICHLET.rvs(1_000, random_state=0)
    points = ef.dependent_lhs(50, sample, rng=0)
    assert np.isin(points, sample).all()
    assert is_latin((sample < points[:, None]).mean(axis=1) + 1e-9)


def test_dependent_lhs_keeps_the_dependence():
    points = ef.dependent_lhs(5_000, NORMAL, rng=0)
    np.testing.assert_allclose(np.corrcoef(points.T), CORRELATION, atol=0.05)


def test_dependent_lhs_leaves_independent_discrete_factors_independent():
    space = ef.Space({"a": ef.Integer(0, 1), "b": ef.Categorical(["x", "y"]), "c": (0, 1)})
    points = ef.dependent_lhs(2_000, space, rng=0)
    assert points[:, :2].sum(axis=0).tolist() == [1_000, 1_000]
    np.testing.assert_allclose(np.corrcoef(points.T), np.eye(3), atol=4 / 2_000**0.5)


def test_latin_designs_refuse_constraints_that_they_would_break():
    triangle = ef.Space([[0, 1], [0, 1]], constraints=[lambda x: x["x0"] + x["x1"] <= 1])
    with pytest.raises(ValueError, match=r"dependent_lhs would break.*use design"):
        ef.dependent_lhs(20, triangle)
    with pytest.raises(ValueError, match=r"latin=True would break.*use design"):
        ef.depth_design(20, triangle, latin=True)


@pytest.mark.parametrize("seed", range(5))
def test_25_runs_represent_a_normal_better_than_500_of_a_hypercube(seed):
    points = ef.depth_design(25, NORMAL, rng=seed)
    assert ef.depth_rmse(points, NORMAL) == pytest.approx(normal_rmse(points))
    assert normal_rmse(points) < 0.005
    assert normal_rmse(points) < normal_rmse(ef.dependent_lhs(500, NORMAL, rng=seed))


@pytest.mark.parametrize("seed", range(3))
def test_latin_reaches_the_depths_with_exact_margins_and_better_correlations(seed):
    points = ef.depth_design(100, NORMAL, latin=True, rng=seed)
    assert normal_rmse(points) < 0.003
    assert is_latin(stats.norm(MEAN, SCALE).cdf(points))
    ours, steins = (
        np.abs(np.corrcoef(design.T) - CORRELATION)
        for design in (points, ef.dependent_lhs(100, NORMAL, rng=seed))
    )
    assert ours.max() <= steins.max()
    assert ours.mean() <= steins.mean()


@pytest.mark.parametrize("latin", [False, True])
@pytest.mark.parametrize("distribution", [DIRICHLET, SPACE, SPACE.sample(5_000, rng=0)])
def test_every_kind_of_distribution_is_represented_better_than_by_its_start(distribution, latin):
    start = ef.dependent_lhs(30, distribution, rng=0)
    points = ef.depth_design(30, distribution, latin=latin, start=start, pool=20_000, rng=1)
    before, after = (ef.depth_rmse(design, distribution, rng=2) for design in (start, points))
    assert after < min(0.015, before / 2)


def test_the_published_design_stays_in_the_support():
    simplex = ef.depth_design(40, DIRICHLET, pool=5_000, rng=0)
    np.testing.assert_allclose(simplex.sum(axis=1), 1)
    assert simplex.min() > 0
    ring = ef.Space([[-1, 1]] * 2, constraints=[lambda x: np.hypot(x["x0"], x["x1"]) > 0.9])
    assert np.linalg.norm(ef.depth_design(40, ring, pool=5_000, rng=0), axis=1).min() > 0.9


@settings(derandomize=True, deadline=None, database=None, max_examples=40)
@given(st.integers(2, 60), st.floats(0, 1), st.integers(1, 4), st.integers(0, 2**32))
def test_no_observation_is_used_twice_even_when_all_are_needed(m, share, d, seed):
    sample, n = np.random.default_rng(seed).normal(size=(m, d)), round(share * m)
    points = ef.depth_design(n, sample, rng=seed)
    assert points.shape == (n, d)
    assert len({tuple(row) for row in points} & {tuple(row) for row in sample}) == n


def test_each_row_of_the_start_moves_a_short_way_whatever_the_units():
    sample = np.random.default_rng(0).normal(size=(20_000, 2))
    start = ef.dependent_lhs(30, sample, rng=0)
    points = ef.depth_design(30, sample, start=start, rng=0)
    assert np.median(np.linalg.norm(points - start, axis=1)) < 0.2
    depths = [ef.l2_depth(design, sample) for design in (start, points)]
    np.testing.assert_array_equal(*map(np.argsort, depths))
    units = np.array([2.0**-30, 2.0**40])
    scaled = ef.depth_design(30, sample * units, start=start * units, rng=0)
    np.testing.assert_array_equal(scaled, points * units)


@pytest.mark.parametrize("latin", [False, True])
def test_the_default_start_is_dependent_lhs_with_the_same_seed(latin):
    generator = np.random.default_rng(3)
    start = ef.dependent_lhs(8, NORMAL, rng=generator)
    copy = start.copy()
    moved = ef.depth_design(8, NORMAL, latin=latin, start=start, rng=generator)
    np.testing.assert_array_equal(moved, ef.depth_design(8, NORMAL, latin=latin, rng=3))
    np.testing.assert_array_equal(start, copy)


def test_latin_keeps_each_columns_values_also_tied_and_constant_ones():
    space = ef.Space({"a": ef.Integer(1, 3), "b": 4.0, "c": (0, 1), "e": ef.Normal(0, 1)})
    start = ef.dependent_lhs(12, space, rng=0)
    points = ef.depth_design(12, space, latin=True, start=start, pool=1_000, rng=0)
    assert (points != start).any()
    np.testing.assert_array_equal(np.sort(points, axis=0), np.sort(start, axis=0))


def test_latin_is_the_same_design_on_every_instruction_set(monkeypatch):
    designs = []
    for workers, name in enumerate(_core.driver.instruction_sets(), 1):
        monkeypatch.setenv("EVENFILL_SIMD", name)
        designs.append(ef.depth_design(15, SPACE, latin=True, pool=203, workers=workers, rng=0))
    designs.append(ef.depth_design(15, SPACE, latin=True, pool=203, rng=0))
    assert all(np.array_equal(design, designs[0]) for design in designs)


@pytest.mark.parametrize("latin", [False, True])
@pytest.mark.parametrize("n", [0, 1, 2])
@pytest.mark.parametrize(("distribution", "d"), [(stats.norm(), 1), (DIRICHLET, 3), (NORMAL, 10)])
def test_the_smallest_sizes_work(n, distribution, d, latin):
    points = ef.depth_design(n, distribution, latin=latin, pool=500, rng=0)
    assert points.shape == (n, d)
    assert points.flags.c_contiguous
    assert np.isfinite(points).all()


@pytest.mark.parametrize(
    ("n", "distribution", "options", "message"),
    [
        (10**9, NORMAL, {}, "n is 1000000000, past the limit"),
        (10_001, NORMAL, {"latin": True}, "limit of latin=True"),
        (200, NORMAL, {"pool": 100}, "raise pool"),
        (5, NORMAL, {"pool": 10**12}, "pool is 1000000000000, past the limit"),
        (5, np.eye(3), {}, "the 3 observations"),
        (5, NORMAL, {"start": np.zeros((4, 10))}, "start has 4 rows, but n is 5"),
    ],
)
def test_refuses_sizes_that_cannot_work(n, distribution, options, message):
    with pytest.raises(ValueError, match=message):
        ef.depth_design(n, distribution, **options)


@pytest.mark.skipif(not hasattr(stats, "normal_inverse_gamma"), reason="needs SciPy 1.15")
def test_a_distribution_that_draws_a_tuple_keeps_its_columns_apart():
    distribution = stats.normal_inverse_gamma(mu=-50, lmbda=2, a=5, b=3)
    x, variance = ef.dependent_lhs(200, distribution, rng=0).T
    assert stats.kstest(x, stats.t(10, -50, (3 / 10) ** 0.5).cdf).statistic < 0.015
    assert stats.kstest(variance, stats.invgamma(5, scale=3).cdf).statistic < 0.015
    x, variance = ef.depth_design(20, distribution, pool=2_000, rng=0).T
    assert x.max() < -40 < 0 < variance.min()


@pytest.mark.skipif(not hasattr(stats, "Normal"), reason="needs SciPy 1.15")
@pytest.mark.parametrize("mu", [3.0, [0.0, 10.0]])
def test_scipys_random_variables_are_distributions(mu):
    variable = stats.Normal(mu=mu, sigma=2)
    assert is_latin(variable.cdf(ef.dependent_lhs(50, variable, rng=0)))
    points = ef.depth_design(20, variable, pool=5_000, rng=0)
    exact = stats.multivariate_normal(np.atleast_1d(mu), 4)
    assert ef.depth_rmse(points, exact) < 0.02
    np.testing.assert_allclose(
        ef.l2_depth(points, variable, rng=0), ef.l2_depth(points, exact), rtol=0.03
    )


@pytest.mark.parametrize("d", [2, 3])
def test_arrays_of_parameters_are_independent_factors(d):
    distribution = stats.gamma(np.arange(1, d + 1))
    points = ef.dependent_lhs(40, distribution, rng=0)
    assert points.shape == (40, d)
    assert is_latin(distribution.cdf(points))


def test_draws_that_come_a_column_each_are_refused():
    class Transposed:
        def rvs(self, size, random_state):
            return random_state.random((2, size))

    with pytest.raises(ValueError, match="a row each"):
        ef.dependent_lhs(5, Transposed())


def test_the_linear_algebras_rounding_does_not_choose_among_tied_runs():
    script = (
        "import itertools, evenfill as ef\n"
        "grid = list(itertools.product([0.1, 0.2, 0.3, 0.4, 0.5], repeat=5))\n"
        "grid = [(a, a + b, b - c, d + e, e) for a, b, c, d, e in grid]\n"
        "print(ef.depth_design(30, grid, rng=0).tolist())\n"
        "print(ef.depth_design(30, grid, latin=True, effort=0.05, rng=0).tolist())"
    )
    # OpenBLAS then takes its oldest kernels for x86; other libraries ignore the variable.
    usual, oldest = (
        subprocess.check_output([sys.executable, "-c", script], env=os.environ | change)
        for change in ({}, {"OPENBLAS_CORETYPE": "Prescott"})
    )
    assert usual == oldest


def test_a_reports_value_is_the_error_of_the_best_design():
    reports = []
    points = ef.depth_design(40, NORMAL, latin=True, effort=0.1, progress=reports.append, rng=0)
    errors = (np.corrcoef(points.T) - CORRELATION)[np.triu_indices(10, 1)]
    expected = np.sqrt(normal_rmse(points) ** 2 + 0.015 * np.mean(errors**2))
    assert reports[-1].value == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("keyword", [{"time_limit": 1}, {"exchanges": 0}, {"progress": True}])
def test_the_published_design_refuses_the_keywords_of_a_search(keyword):
    with pytest.raises(ValueError, match=f"{next(iter(keyword))} is for the search of latin=True"):
        ef.depth_design(5, NORMAL, **keyword)
