"""That draws and designs reach the whole of a region, against enumeration and rejection."""

import itertools
from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.optimize import LinearConstraint
from scipy.spatial.distance import pdist

import evenfill as ef
import random_spaces


@pytest.mark.parametrize("first", range(0, 200, 20))
def test_random_spaces_are_drawn_rightly(first):
    for seed in range(first, first + 20):
        random_spaces.judge(seed)


def test_integers_cross_a_narrow_band():
    factors = {"n": ef.Integer(0, 4), "a": (0, 100), "b": ef.Integer(0, 4)}
    space = ef.Space(factors, constraints=LinearConstraint([20, 0.1, 20], 68, 70))
    drawn = space.sample(4000, rng=0)[:, 0].astype(int)
    assert_allclose(np.bincount(drawn) / 4000, 0.25, atol=0.03)
    runs = ef.design(space, 20, rng=0)
    assert_allclose(np.bincount(runs["n"]), 5, atol=1)
    assert ef.fit(runs, runs["n"]).mean().value == pytest.approx(1.5, abs=0.05)


THREE = [[1.2, 1, 1.2, 1.2, 150], [0.5, 2, 2.5, 40, 0.35], [0.35, 3, 0.35, 7, 150]]


@pytest.mark.parametrize(
    ("factors", "matrix", "sums", "run"),
    [
        ([ef.Discrete([-1, 0, 5])], [1], 0, [0]),
        ([ef.Uniform(273, 274, step=0.01)], [1], 273.96, [273.96]),
        ([ef.Uniform(10, 11, step=0.01)] * 2, [[1, 1], [1, -1]], [20.01, 0.01], [10.01, 10]),
        (
            [ef.Integer(0, 10), (0, 5), (0, 10), ef.Integer(0, 5), ef.Integer(0, 10)],
            THREE,
            [910.98, 172.75, 937.115],
            [1, 2.7, 1.9, 4, 6],
        ),
    ],
)
def test_the_only_feasible_run_is_found(factors, matrix, sums, run):
    space = ef.Space(factors, constraints=LinearConstraint(matrix, sums, sums))
    assert_allclose(ef.design(space, 1, rng=0).to_numpy(), [run])
    assert_allclose(space.sample(2, rng=0), [run, run])


def test_a_branch_with_one_value_left_does_not_vanish():
    factors = {
        "on": ef.Integer(0, 1),
        "x": ef.Conditional(ef.Discrete([-1, 0, 5]), when={"on": [1]}),
    }
    space = ef.Space(factors, constraints=ef.Linear({"x": 1}, low=0, high=0))
    assert sorted(ef.design(space, 2, rng=0)["on"]) == [0, 1]
    assert space.sample(2000, rng=0)[:, 0].mean() == pytest.approx(0.25, abs=0.04)


def test_ten_integers_under_two_totals_have_the_margins_of_all_solutions():
    rng = np.random.default_rng(0)
    matrix = rng.integers(1, 100, (2, 10))
    sums = matrix @ rng.integers(0, 11, 10)
    space = ef.Space([ef.Integer(0, 10)] * 10, constraints=LinearConstraint(matrix, sums, sums))
    # Each half's solutions are counted by the sums that the other half must make up.
    half = np.indices([11] * 5).reshape(5, -1).T
    left = half @ matrix[:, :5].T @ [10**5, 1]
    right = np.sort((sums - half @ matrix[:, 5:].T) @ [10**5, 1])
    ways = np.searchsorted(right, left, "right") - np.searchsorted(right, left)
    drawn = space.sample(4000, rng=0).astype(int)
    for ours, theirs in zip(drawn.T, half.T, strict=False):
        shares = np.bincount(theirs, ways) / ways.sum()
        assert_allclose(np.bincount(ours, minlength=11) / 4000, shares, atol=0.025)
    runs = ef.design(space, 30, rng=0)
    assert (runs.to_numpy() @ matrix.T == sums).all() and pdist(runs.unit).min() > 0.5


@pytest.mark.parametrize("seed", range(12))
def test_every_solution_of_decimal_totals_over_uneven_levels_is_counted(seed):
    rng = np.random.default_rng(seed)
    levels = [np.sort(rng.choice(20, 4, replace=False)) for _ in range(4)] + [np.arange(5)] * 4
    cents = rng.choice([35, 120, 700, 4000], (2, 8))
    grid = np.array(np.meshgrid(*levels)).reshape(8, -1)
    sums = cents @ grid[:, rng.integers(grid.shape[1])]
    count = (cents @ grid == sums[:, None]).all(axis=0).sum()
    factors = [*map(ef.Discrete, levels[:4]), *[ef.Integer(0, 4)] * 4]
    space = ef.Space(factors, constraints=LinearConstraint(cents / 100, sums / 100, sums / 100))
    with pytest.raises(ValueError, match=f"only {count:,} different"):
        ef.design(space, count + 1)


@pytest.mark.parametrize("seed", [*range(20), 1056, 1256, 1808, 3068])
def test_large_coefficients_far_from_zero_lose_no_solution(seed):
    rng = np.random.default_rng(seed)
    d, m = rng.integers(3, 9), rng.integers(1, 4)
    top = int(6e4 ** (1 / d))
    levels = [
        np.sort(rng.choice(rng.choice([20, 1000]), min(top, 5), replace=False))
        if rng.random() < 0.35
        else np.arange(rng.integers(2, top + 1))
        for _ in range(d)
    ]
    sizes = (
        [35, 120, 700, 4000],
        [1, 2, 3, -1],
        rng.integers(-999, 999, 9),
        rng.integers(1, 10**6, 9),
    )
    cents = rng.choice(sizes[rng.integers(4)], (m, d)) * (rng.random((m, d)) < 0.85)
    grid = np.array(np.meshgrid(*levels)).reshape(d, -1)
    high, kinds = cents @ grid[:, rng.integers(grid.shape[1])], rng.integers(5, size=m)
    bands = (kinds == 1) * rng.integers(1, 50, m) + (kinds == 2) * rng.integers(1, 5000, m)
    low, sums = np.where(kinds == 0, -np.inf, high - bands), grid.T @ cents.T
    count = ((low <= sums) & (sums <= high)).all(axis=1).sum()
    scales = [Fraction(10) ** int(rng.choice([0, 0, -2, -5, 3])) for _ in levels]
    origins, factors = [int(rng.choice([0, 0, 273, -7, 10**4])) for _ in levels], []
    for own, scale, origin in zip(levels, scales, origins, strict=True):
        x, even = [float((k + origin) * scale) for k in own.tolist()], (np.diff(own) == 1).all()
        factors.append(ef.Uniform(x[0], x[-1], step=float(scale)) if even else ef.Discrete(x))
    matrix = (cents.astype(object) / (100 * np.array(scales))).astype(float)
    ends = ((end + cents @ origins) / 100 for end in (low, high))
    with pytest.raises(ValueError, match=f"only {count:,} different"):
        ef.design(ef.Space(factors, constraints=LinearConstraint(matrix, *ends)), count + 1)


def test_a_band_that_is_parallel_to_a_total_in_one_branch_leaves_the_shares():
    factors = [ef.OneOf(0, (0.1, 0.2)), (0, 1), (0, 1)]
    rows = LinearConstraint([[0, 50, 50], [1, 1, 1]], [0, 1], [99, 1])
    drawn = ef.Space(factors, constraints=rows).sample(4000, rng=0)
    # The other two sum to 1 - x with the density 1 - x.
    assert (drawn[:, 0] == 0).mean() == pytest.approx(1 / 1.85, abs=0.03)


def test_parallel_rows_that_contradict_do_so_beside_a_parallel_total():
    rows = LinearConstraint([[1, 1], [-2, -2], [4, 4]], [1.2, -1.6, 4], [2, 0, 4])
    with pytest.raises(ValueError, match="no run is feasible"):
        ef.Space([(0, 1)] * 2, constraints=rows).sample(1)


def test_a_branch_that_an_order_pinches_to_a_point_gets_no_share():
    factors = [ef.OneOf(0, (2, 3)), (0, 1), ef.OneOf(0, (1, 2))]
    rules = [ef.Ordered(["x0", "x1", "x2"]), ef.Linear({"x1": 1}, high=0.01)]
    assert ef.Space(factors, constraints=rules).sample(500, rng=0)[:, 2].min() >= 1


def test_a_slanted_thin_box_under_long_rows_is_drawn_uniformly():
    rng = np.random.default_rng(0)
    matrix, widths = stats.ortho_group.rvs(50, random_state=rng), np.geomspace(1e-6, 0.1, 50)
    low = matrix @ rng.uniform(0.3, 0.7, 50)
    space = ef.Space([(0, 1)] * 50, constraints=LinearConstraint(matrix, low, low + widths))
    within = (space.sample(1000, rng=0) @ matrix.T - low) / widths
    assert min(stats.kstest(x, "uniform").pvalue for x in within.T) > 1e-5
    assert np.abs(np.corrcoef(within.T) - np.eye(50)).max() < 0.16


@pytest.mark.parametrize("seed", range(10))
def test_an_added_run_is_an_unused_combination(seed):
    space = [ef.Integer(1, 4), ef.Integer(1, 4), ef.Integer(1, 2)]
    runs = ef.design(space, 16, effort=0.1, rng=seed)
    for n in (1, 9, 6):
        runs = ef.design(space, n, existing=runs, effort=0.1, rng=seed)
    every = set(itertools.product(range(1, 5), range(1, 5), (1, 2)))
    assert {tuple(run) for run in runs.to_numpy()} == every


@pytest.mark.parametrize("digits", ["{:.2f}", "{:.3g}"])
def test_rounded_shares_are_inside_the_space_and_wrong_ones_are_not(digits):
    space = ef.Space([(0, 100)] * 3, constraints=LinearConstraint([1, 1, 1], 100, 100))
    old = np.vectorize(lambda x: float(digits.format(x)))(ef.design(space, 30, rng=0).to_numpy())
    assert np.abs(old.sum(axis=1) - 100).max() > 0.005
    old[0] = 30, 30, 40.5
    with pytest.warns(UserWarning, match="^1 of the 30"):
        ef.design(space, 2, existing=old, rng=0)
