"""A named correlation is met within 0.05, or refused with the nearest."""

import numpy as np
import pytest
from scipy.stats import spearmanr

import evenfill as ef

RANGE, BINARY = (0, 1), ef.Integer(0, 1)


def space_of(factors, pairs, constraints=None):
    named = {(f"x{a}", f"x{b}"): r for (a, b), r in pairs.items()}
    return ef.Space(factors, correlation=named, constraints=constraints)


def worst(x, pairs):
    return max(abs(spearmanr(x[:, a], x[:, b]).statistic - r) for (a, b), r in pairs.items())


@pytest.mark.parametrize(
    ("d", "n", "pairs", "constraints"),
    [
        (12, 8, {(0, 1): 0.5}, None),
        (12, 8, {(k, k + 1): 0.4 for k in range(11)}, None),
        (3, 5, {(0, 1): 0.6, (1, 2): 0.3}, None),
        (3, 10, {(0, 1): 0.5}, ef.Linear({"x0": 1, "x1": 1}, high=1.2)),
        (3, 20, {(0, 1): -0.3}, ef.Ordered(["x0", "x1"])),
    ],
)
def test_few_runs_and_constraints_leave_the_named_pairs_met(d, n, pairs, constraints):
    space = space_of([RANGE] * d, pairs, constraints)
    for seed in range(5):
        assert worst(ef.design(space, n, rng=seed).to_numpy(), pairs) <= 0.05


def test_correlate_meets_a_named_pair_first():
    for seed in range(5):
        points = ef.correlate(ef.lhs(8, 12, rng=seed), {(0, 1): 0.5}, rng=seed)
        assert worst(points, {(0, 1): 0.5}) <= 0.05 and ef.metrics.is_latin(points)


@pytest.mark.parametrize("sign", [1, -1])
def test_two_levels_allow_no_more_than_the_root_of_three_quarters(sign):
    space = space_of([BINARY, RANGE], {(0, 1): sign * 0.98})
    for call in (
        lambda: ef.design(space, 20),
        lambda: ef.design(space, 20, existing=[[0, 0.5]]),
        lambda: space.sample(20),
    ):
        with pytest.raises(ValueError, match=f"the most that their levels .*is {sign * 0.87};"):
            call()


def test_too_few_runs_or_a_total_are_refused_with_the_nearest():
    with pytest.raises(ValueError, match=r"nearest that was found in 3 runs is 0\.50"):
        ef.design(space_of([RANGE] * 2, {(0, 1): 0.3}), 3)
    total = ef.Linear({"x0": 1, "x1": 1}, low=1, high=1)
    with pytest.raises(ValueError, match=r"meet the constraints is -1\.00"):
        ef.design(space_of([RANGE] * 2, {(0, 1): 0.5}, total), 6)


@pytest.mark.parametrize(
    ("factors", "pairs"),
    [
        ([BINARY, RANGE], {(0, 1): 0.8}),
        ([BINARY, ef.Discrete([1, 2, 5], [8, 1, 1])], {(0, 1): -0.4}),
        ([BINARY, ef.Integer(0, 2), ef.OneOf(0, (1, 2))], {(0, 1): 0.6, (1, 2): -0.5}),
    ],
)
def test_random_draws_make_up_for_ties(factors, pairs):
    assert worst(space_of(factors, pairs).sample(40_000, rng=0), pairs) < 0.02


def test_levels_that_no_gaussian_copula_joins_so_closely_are_refused():
    with pytest.raises(ValueError, match="beside the other pairs"):
        space_of([BINARY] * 3, {(0, 1): 0.69, (1, 2): 0.69}).sample(5)


def test_dependent_lhs_gives_a_conditional_factor_its_whole_range():
    space = ef.Space([BINARY, ef.Conditional(RANGE, when={"x0": [1]})])
    assert np.nanmean(ef.dependent_lhs(400, space, rng=0)[:, 1]) == pytest.approx(0.5, abs=0.05)
