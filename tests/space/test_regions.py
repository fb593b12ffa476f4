"""Totals, orders, counts and grids, against draws and counts made without the package."""

import itertools
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, stats
from scipy.spatial.distance import cdist, pdist

import evenfill as ef


def names(d):
    return [f"x{k}" for k in range(d)]


def total(d, low=1, high=1):
    return ef.Linear(dict.fromkeys(names(d), 1), low=low, high=high)


def boxed(d, *constraints, factor=(0, 1)):
    return ef.Space([factor] * d, constraints=list(constraints))


def random_distance(pool, n):
    return np.median([pdist(pool[k : k + n]).min() for k in range(0, 30 * n, n)])


RNG = np.random.default_rng(0)
SMALL = {
    "sum": (boxed(10, total(10, None)), RNG.dirichlet([1] * 11, 4000)[:, :10]),
    "order": (
        boxed(10, ef.Ordered(names(10)), factor=ef.Integer(200, 8000)),
        np.sort(RNG.random((4000, 10))),
    ),
    "shares": (boxed(5, total(5)), RNG.dirichlet([1] * 5, 4000)),
}


@pytest.mark.parametrize("name", SMALL)
def test_a_tiny_share_of_the_box_gets_well_spread_runs_and_uniform_samples(name):
    space, pool = SMALL[name]
    runs = ef.design(space, 20, rng=0)
    assert space.feasible(runs).all()
    assert pdist(runs.unit).min() > 1.6 * random_distance(pool, 20)
    assert_allclose(runs.unit.mean(axis=0), pool.mean(axis=0), atol=0.2 * pool.std(axis=0).max())
    for ours, theirs in zip(space.to_unit(space.sample(1500, rng=0)).T, pool.T, strict=True):
        assert stats.ks_2samp(ours, theirs).pvalue > 1e-4


def test_the_default_has_no_shell_and_no_pile_at_the_edge_and_gives_better_means():
    space, pool = boxed(6, total(6, None, 3)), RNG.random((60_000, 6))
    pool = pool[pool.sum(axis=1) <= 3]
    runs = ef.design(space, 60, rng=0).unit

    def radius(x):
        return np.linalg.norm(x - pool.mean(axis=0), axis=1)

    def depth(x):
        return np.column_stack([x, 1 - x, (3 - x.sum(axis=1)) / np.sqrt(6)]).min(axis=1)

    for feature in (radius, depth, lambda x: x[:, 0]):
        assert stats.ks_2samp(feature(runs), feature(pool)).statistic < 0.06
    directions = np.random.default_rng(1).normal(size=(6, 20))
    y, truth = (np.sin(x @ directions) + radius(x)[:, None] for x in (runs, pool))
    errors = (y.mean(axis=0) - truth.mean(axis=0)) / truth.std(axis=0)
    assert np.sqrt((errors**2).mean()) < 0.35 / np.sqrt(60)


def test_a_total_is_exact_and_a_free_factor_is_latin():
    factors = {"free": (0, 1), "a": (200, 450), "b": (50, 450), "c": (0, 450)}
    for constraint in (
        ef.Linear(dict.fromkeys("abc", 1), low=450, high=450),
        optimize.LinearConstraint([0, 1, 1, 1], 450, 450),
    ):
        runs = ef.design(ef.Space(factors, constraints=[constraint]), 20, rng=0)
        assert_allclose(runs["a"] + runs["b"] + runs["c"], 450, rtol=1e-13)
        assert_allclose(np.sort(runs["free"]), (np.arange(20) + 0.5) / 20)


def test_shares_in_steps_are_on_the_grid_and_apart():
    blends = ef.mixture(20, 10, step=0.05, rng=0)
    assert_array_equal(blends, np.rint(blends * 20) / 20)
    assert_array_equal(np.rint(blends * 20).sum(axis=1), 20)
    assert pdist(blends).min() > 0.25
    more = ef.mixture(10, 10, step=0.05, existing=blends, rng=1)
    assert_array_equal(more[:20], blends)
    assert pdist(more).min() > 0.2


def test_at_most_visits_every_edge_and_uses_every_factor_alike():
    runs = ef.design(boxed(4, total(4), ef.AtMost(2, names(4))), 12, rng=0).to_numpy()
    edges = Counter(tuple(np.flatnonzero(run)) for run in runs)
    assert edges == dict.fromkeys(itertools.combinations(range(4), 2), 2)
    space = boxed(50, ef.AtMost(5, names(50)), factor=(-1, 2))
    used = ef.design(space, 30, rng=0, effort=0.1).to_numpy() != 0
    assert used.sum(axis=1).max() == 5
    assert np.ptp(used.sum(axis=0)) <= 2
    assert (space.sample(100, rng=0) != 0).sum(axis=1).max() == 5


def test_other_distributions_under_a_total_are_conditional_on_it():
    factors = {"x0": ef.Normal(0, 1), "x1": ef.Normal(0, 2)}
    space = ef.Space(factors, constraints=[total(2, 5, 5)])
    # Given the sum, x0 is normal with a mean of 5 / 5 and a variance of 4 / 5.
    expected = stats.norm(1, np.sqrt(0.8)).cdf
    assert stats.kstest(space.sample(2000, rng=0)[:, 0], expected).pvalue > 1e-3
    runs = ef.design(space, 20, rng=0)
    assert_allclose(runs.to_numpy().sum(axis=1), 5)
    assert stats.kstest(runs["x0"], expected).statistic < 0.12


@pytest.mark.parametrize(
    "space",
    [
        boxed(3, total(3, 1, None), total(3, None, 1)),
        boxed(6, ef.Linear({"x0": 1, "x1": -1}, low=0, high=1e-7), total(6, None, 0.5)),
        boxed(8, total(8, None, 1), factor=(0, 1e9)),
        boxed(5, total(5, 1, 1), factor=ef.LogUniform(1e-6, 1)),
        boxed(4, total(4), lambda x: x[0] * x[1] < 0.02),
        boxed(6, total(6, 100, 100), factor=ef.Discrete([5, 10, 20, 50])),
        boxed(4, total(4, 8, 8), ef.AtMost(2, names(4)), factor=ef.OneOf(0, (3, 5))),
        boxed(3, optimize.Bounds(0.2, [0.3, 1, np.inf]), ef.Ordered(names(3), gap=0.1)),
        boxed(2, optimize.NonlinearConstraint(lambda x: x @ x, 0.5, 1)),
        ef.Space(
            [ef.Discrete([1, 2, 4]), ef.Integer(0, 9), (0, 3), (0, 1)],
            constraints=total(4, 7.5, 7.5),
        ),
    ],
)
@pytest.mark.parametrize("criterion", ["representative", "maximin"])
def test_awkward_regions_get_different_feasible_runs(space, criterion):
    runs = ef.design(space, 10, criterion=criterion, rng=0, effort=0.2)
    assert space.feasible(runs).all()
    assert space.feasible(space.sample(20, rng=0)).all()
    assert pdist(runs.unit).min() > 0.02 * np.ptp(runs.unit, axis=0).max()


@settings(derandomize=True, deadline=None, database=None, max_examples=25)
@given(st.integers(2, 6), st.integers(0, 2), st.integers(0, 3), st.integers(0, 10**6))
def test_any_rows_through_a_point_are_met(d, equalities, inequalities, seed):
    rng = np.random.default_rng(seed)
    whole = rng.random(d) < 0.4
    point = np.where(whole, rng.integers(0, 9, d), 8 * rng.random(d))
    matrix = rng.integers(-3, 4, (equalities + inequalities + 1, d))
    high = matrix @ point + np.append(np.zeros(equalities), rng.random(inequalities + 1))
    low = np.where(np.arange(len(high)) < equalities, high, -np.inf)
    factors = [ef.Integer(0, 8) if each else (0, 8) for each in whole]
    space = ef.Space(factors, constraints=optimize.LinearConstraint(matrix, low, high))
    for runs in (ef.design(space, 1, rng=seed, effort=0.1).to_numpy(), space.sample(5, rng=seed)):
        sums = runs @ matrix.T
        assert ((low - 1e-10 <= sums) & (sums <= high + 1e-10)).all()
        assert ((runs >= 0) & (runs <= 8) & ((runs % 1 == 0) | ~whole)).all()


@pytest.mark.parametrize(
    ("criterion", "measure"),
    [("phi_p", ef.metrics.phi_p), ("maxpro", ef.metrics.maxpro), ("entropy", ef.metrics.entropy)],
)
def test_each_criterion_wins_its_own_measure(criterion, measure):
    space = boxed(4, total(3, None, 1.5))
    runs = ef.design(space, 15, criterion=criterion, rng=0)
    assert runs.search.value == pytest.approx(measure(runs.unit))
    assert runs.search.value < measure(ef.design(space, 15, rng=0).unit)


def test_another_process_finds_the_same_runs_though_the_function_does_not_pickle():
    space = boxed(3, lambda x: x[0] ** 2 + x[1] ** 2 < 1)
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        runs = ef.design(space, 10, rng=0, executor=pool)
    assert_array_equal(runs.unit, ef.design(space, 10, rng=0).unit)


def test_a_function_that_reads_a_factor_only_now_and_then_is_still_met():
    def rare(x):
        corner = x[0] > 0.9995
        return ~corner | (x[1] < 0.5) if corner.any() else ~corner

    runs = ef.design(boxed(2, rare), 9, criterion="maximin", rng=0)
    assert rare(runs.to_numpy().T).all()


def test_runs_added_one_at_a_time_take_the_largest_gaps():
    space = boxed(3, total(3, None, 1.5))
    runs = first = ef.design(space, 20, rng=0)
    for seed in range(10):
        runs = ef.design(space, 1, existing=runs, rng=seed)
    batch = ef.design(space, 10, existing=first, rng=0)
    assert pdist(runs.unit).min() >= 0.8 * pdist(batch.unit).min()


@pytest.mark.parametrize(
    "narrow",
    [
        ef.Space({"a": (0, 3), "b": (0, 1)}),
        ef.Space({"a": (0, 10), "b": (0, 1)}, constraints=[ef.Linear({"a": 1}, high=3)]),
    ],
)
def test_old_runs_outside_a_narrowed_space_are_kept_and_the_new_ones_cover_it(narrow):
    old = ef.design({"a": (0, 10), "b": (0, 1)}, 20, rng=0)
    with pytest.warns(UserWarning, match="14 of the 20 existing runs") as caught:
        runs = ef.design(narrow, 10, existing=old, rng=0)
    assert caught[0].filename == __file__
    assert runs[:20].to_dicts() == old.to_dicts()
    assert stats.kstest(runs.new["a"], stats.uniform(0, 3).cdf).statistic < 0.2
    assert_array_equal(runs.search.points, runs.unit)
    assert np.isfinite(runs.search.value)


def test_old_runs_keep_levels_and_labels_that_the_space_has_dropped():
    space = {"size": ef.Discrete([8, 16]), "alloy": ef.Categorical(["A", "B"])}
    old = [{"size": 32, "alloy": "A"}, {"size": 8, "alloy": "C"}, {"size": 8, "alloy": "A"}]
    with pytest.warns(UserWarning, match="2 of the 3"):
        runs = ef.design(space, 3, existing=old, rng=0)
    assert runs[:3].to_dicts() == old
    assert len({tuple(run.values()) for run in runs}) == 6


def test_all_the_runs_of_a_small_grid_can_be_had_and_no_more():
    space = boxed(4, total(3, 3, 3), factor=ef.Integer(0, 3))
    first = ef.design(space, 15, rng=0)
    assert cdist(ef.design(space, 25, existing=first, rng=0).new.unit, first.unit).min() > 0
    assert pdist(ef.design(space, 40, rng=0).unit).min() > 0
    with pytest.raises(
        ValueError, match="only 40 different feasible runs, of which existing has 15"
    ):
        ef.design(space, 26, existing=first)
    with pytest.raises(ValueError, match="only 1 different"):
        ef.design(boxed(2, total(2, 2, 2)), 2)


@pytest.mark.parametrize(
    ("space", "message"),
    [
        (
            boxed(
                3,
                ef.Ordered(names(3), gap=0.1),
                total(3, None, 2),
                ef.Linear({"x0": 1, "x2": -1}, low=0),
            ),
            r"constraints\[0\] and constraints\[2\] contradict",
        ),
        (boxed(3, total(2), total(3, 4, 4)), r": constraints\[1\] cannot be met"),
        (boxed(3, total(3, 2.5, 3), ef.AtMost(2, names(3))), r"\[0\] and constraints\[1\] contra"),
        (boxed(9, total(9, 101, 101), factor=ef.Integer(0, 98, step=2)), "bounds and steps"),
        (boxed(12, lambda x: sum(x.values()) < 0.5), "as Linear or Ordered"),
    ],
)
def test_an_empty_region_is_refused_with_the_constraints_to_blame(space, message):
    for call in (lambda: ef.design(space, 5), lambda: space.sample(5)):
        with pytest.raises(ValueError, match=message):
            call()


def test_a_subspace_keeps_the_form_of_its_constraints():
    space = boxed(4, total(4, 1.5, 1.5), ef.AtMost(3, names(4)))
    full = space.complete(ef.design(space.subspace(names(3)), 6, rng=0))
    assert_allclose(full.to_numpy().sum(axis=1), 1.5)
    assert (full.to_numpy() > 0).sum(axis=1).max() == 3


@pytest.mark.parametrize("filler", [(0, 1), (-1e6, 1e6), ef.Normal(0.5, 1, low=0)])
def test_a_continuous_factor_that_steps_decide_adds_no_runs(filler):
    step = ef.Uniform(0, 1, step=0.25)
    rules = [total(3), ef.Linear({"x2": 1}, low=0)]
    space = ef.Space([step, step, filler], constraints=rules)
    runs = ef.design(space, 6, existing=ef.design(space, 9, rng=0).to_dicts(), rng=0)
    every = {(a, b, 4 - a - b) for a in range(5) for b in range(5 - a)}
    assert set(map(tuple, (4 * runs.to_numpy()).round(6))) == every
    with pytest.raises(ValueError, match="only 15 different"):
        ef.design(space, 16)


def test_a_decided_factor_weighs_the_steps_by_its_density():
    space = ef.Space([ef.Integer(0, 2), ef.Normal(0, 1)], constraints=[total(2, 0, 0)])
    shares = np.bincount(space.sample(20_000, rng=0)[:, 0].astype(int)) / 20_000
    density = stats.norm.pdf([0, 1, 2])
    assert_allclose(shares, density / density.sum(), atol=0.01)


def test_a_total_of_unequal_steps_reaches_every_run_alike():
    prices = np.array([1.1, 3.99, 7.25, 12.5, 19.99, 2.01, 5.5])
    grid = np.indices([6] * 7).reshape(7, -1).T
    every = grid[grid @ np.rint(100 * prices) == 13_000]
    cost = ef.Linear(dict(zip(names(7), prices, strict=True)), low=130, high=130)
    # The free factor in a second row keeps the runs from being listed.
    space = ef.Space([ef.Integer(0, 5)] * 7 + [(0, 1)], constraints=[cost, total(8, None, 99)])
    counts = Counter(map(tuple, space.sample(2000, rng=0)[:, :7]))
    assert len(every) > 10 and set(counts) == set(map(tuple, every))
    assert stats.chisquare(list(counts.values())).pvalue > 1e-3
    assert len(np.unique(ef.design(space, 8, rng=0).to_numpy()[:, :7], axis=0)) == 8


GAPPED = ef.Histogram([0, 1, 2, 3], [1, 0, 1])
NEEDED = [ef.Linear({name: 1}, low=0.1) for name in names(3)]


@pytest.mark.parametrize(
    ("space", "holds"),
    [
        (
            ef.Space([GAPPED, (0, 3)], constraints=[total(2, 3, 3)]),
            lambda x: np.isclose(x.sum(axis=1), 3) & (np.abs(x[:, 0] - 1.5) >= 0.5),
        ),
        (boxed(3, total(3, 9, 9), factor=stats.poisson(3)), lambda x: x.sum(axis=1) == 9),
        (
            ef.Space([(0, 40), (0, 40), stats.poisson(2)], constraints=[total(3, 40, 40)]),
            lambda x: np.isclose(x.sum(axis=1), 40) & (x[:, 2] < 9),
        ),
        (
            ef.Space(
                [(0, 1), (0, 1), ef.Discrete([0, 1, 4])], constraints=[total(2), total(3, None, 3)]
            ),
            lambda x: np.isclose(x[:, :2].sum(axis=1), 1) & (x[:, 2] < 4),
        ),
        (
            ef.Space(
                [ef.OneOf(-1, 0, (0, 1)), ef.OneOf(0, (1, 3))], constraints=ef.Ordered(names(2))
            ),
            lambda x: x[:, 0] <= x[:, 1],
        ),
        (
            ef.Space([ef.OneOf(0, (1, 3)), ef.LogNormal(0, 1)], constraints=total(2, 1.777, 1.777)),
            lambda x: np.isclose(x.sum(axis=1), 1.777),
        ),
        (
            boxed(16, total(16), factor=ef.OneOf(0, (0.45, 0.6))),
            lambda x: np.isclose(x.sum(axis=1), 1) & ((x == 0) | (x >= 0.45)).all(axis=1),
        ),
        (
            boxed(40, ef.AtMost(4, names(40)), *NEEDED),
            lambda x: (x[:, :3] >= 0.1).all(axis=1) & ((x > 0).sum(axis=1) <= 4),
        ),
    ],
)
def test_gaps_open_ends_and_rare_choices_do_not_hide_a_region(space, holds):
    runs = ef.design(space, 10, effort=0.1, rng=0).to_numpy()
    assert holds(runs).all() and holds(space.sample(30, rng=0)).all()
    assert pdist(runs).min() > 0


@pytest.mark.parametrize("factor", [(1.7e9, 1.7e9 + 3600), ef.Integer(17 * 10**8, 2 * 10**9)])
def test_large_values_do_not_loosen_a_constraint(factor):
    space = boxed(2, ef.Ordered(names(2), gap=60), factor=factor)
    assert space.feasible(1.7e9 + np.array([[0, 60], [0, 58], [3000, 0]])).tolist() == [1, 0, 0]


def test_the_run_with_every_factor_at_zero_is_made_once():
    factors = [ef.OneOf(0, (2, 4)), ef.Weibull(2, 1)]
    space = ef.Space(factors, constraints=[ef.AtMost(1, names(2)), total(2, None, 1)])
    runs = ef.design(space, 2, existing=ef.design(space, 6, rng=0), rng=0)
    assert pdist(runs.to_numpy()).min() > 0
