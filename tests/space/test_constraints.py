from collections import Counter

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.optimize import LinearConstraint
from scipy.spatial.distance import cdist, pdist

import evenfill as ef

SQUARE = {"x": (0, 1), "y": (0, 1)}


def triangle(p):
    return p["x"] + p["y"] <= 1


def ring(p):
    squared = (p["x"] - 0.5) ** 2 + (p["y"] - 0.5) ** 2
    return (squared <= 0.25) & (squared >= 0.25 - 0.1 / np.pi)


TRIANGLE = ef.Space(SQUARE, constraints=[triangle])


@pytest.mark.parametrize("region", [triangle, ring])
@pytest.mark.parametrize("criterion", ["allround", "maximin"])
def test_fifty_runs_have_four_times_the_distance_of_rejection_sampling(region, criterion):
    draws = np.random.default_rng(0).random((30_000, 2))
    draws = draws[region({"x": draws[:, 0], "y": draws[:, 1]})][:2500].reshape(50, 50, 2)
    rejection = np.median([pdist(sample).min() for sample in draws])
    for seed in range(2):
        runs = ef.design(ef.Space(SQUARE, constraints=[region]), 50, criterion=criterion, rng=seed)
        assert len(runs) == 50
        assert region(runs).all()
        assert pdist(runs.unit).min() >= 4 * rejection


def test_the_default_follows_the_margins_and_maximin_trades_them_for_distance():
    even, apart = (ef.design(TRIANGLE, 50, criterion=c, rng=0) for c in ("allround", "maximin"))
    assert stats.kstest(even["x"], stats.beta(1, 2).cdf).statistic < 0.04
    assert apart.search.value == pytest.approx(pdist(apart.unit).min())
    assert apart.search.value > pdist(even.unit).min()


def test_constraints_correlations_levels_and_existing_runs_work_together():
    space = ef.Space(
        {
            "thickness": (0.5, 3.0),
            "load": ef.Normal(100, 15, low=0),
            "layers": ef.Integer(1, 6),
            "alloy": ef.Categorical(["A", "B", "C"]),
            "held": 2,
        },
        correlation={("thickness", "load"): 0.6},
        constraints=[lambda x: x["thickness"] * x["layers"] <= 12],
    )
    first = ef.design(space, 30, rng=0)
    grown = ef.design(space, 30, existing=first, rng=1)
    assert grown.to_dicts()[:30] == first.to_dicts()
    for runs in (first, grown):
        assert (runs["thickness"] * runs["layers"] <= 12).all()
        assert Counter(runs["alloy"]) == dict.fromkeys("ABC", len(runs) // 3)
        found = stats.spearmanr(runs["thickness"], runs["load"]).statistic
        assert found == pytest.approx(0.6, abs=0.03)


def test_a_perfect_correlation_holds_under_constraints():
    space = ef.Space({**SQUARE, "z": (0, 1)}, correlation={("x", "z"): -1}, constraints=[triangle])
    runs = ef.design(space, 20, rng=0, effort=0.2)
    assert_allclose(runs["x"] + runs["z"], 1)


def test_new_runs_keep_away_from_old_ones_even_if_those_repeat_or_are_infeasible():
    old = np.vstack([ef.design(TRIANGLE, 10, rng=0), [[0.9, 0.9]] * 2])
    with pytest.warns(UserWarning, match="2 of the 12 existing"):
        grown = ef.design(TRIANGLE, 10, existing=old, rng=1)
    assert_array_equal(grown.to_numpy()[:12], old)
    assert cdist(grown.unit[12:], old).min() > 0.08


@pytest.mark.parametrize("below", [lambda x: x["a"] < x["b"], ef.Ordered(["a", "b"], gap=1)])
def test_a_discrete_region_repeats_no_run_however_it_is_written(below):
    space = ef.Space(dict.fromkeys("ab", ef.Integer(1, 5)), constraints=below)
    for n in (9, 10):
        runs = ef.design(space, n, rng=0)
        assert (runs["a"] < runs["b"]).all()
        assert len(set(zip(runs["a"], runs["b"], strict=True))) == n
    with pytest.raises(ValueError, match="only 10 different"):
        ef.design(space, 11, rng=0)


def test_a_region_has_the_same_draws_however_it_is_written():
    own, scipys = ef.Linear({"x": 1, "y": 1}, high=1), LinearConstraint([[1, 1]], ub=1)
    spaces = [ef.Space(dict.fromkeys("xy", (0, 1)), constraints=each) for each in (own, scipys)]
    assert_array_equal(*(space.sample(50, rng=0) for space in spaces))


@pytest.mark.parametrize("n", [0, 1, 2])
def test_small_sizes(n):
    runs = ef.design(ef.Space(SQUARE, constraints=[ring]), n, rng=0, effort=0.1)
    assert runs.unit.shape == (n, 2)
    assert ring(runs).all()


def test_a_small_region_is_found_and_an_empty_one_is_reported():
    runs = ef.design(ef.Space(SQUARE, constraints=lambda p: p["x"] + p["y"] < 0.01), 20, rng=0)
    assert pdist(runs.unit).min() > 0.001
    with pytest.raises(ValueError, match="a share of 0;"):
        ef.design(ef.Space(SQUARE, constraints=lambda p: p["x"] + p["y"] == 1), 20, rng=0)


def test_the_budget_keywords_apply():
    def search(**options):
        return ef.design(TRIANGLE, 20, rng=0, **options).search

    result = search(exchanges=1000, restarts=3)
    assert (result.exchanges, result.stop_reason) == (3000, "budget")
    assert_array_equal(result.history[-1], [1000, result.value])
    assert_array_equal(result.points, search(exchanges=1000, restarts=3, workers=1).points)
    assert search(effort=0.5).exchanges == 2 * search(effort=0.25).exchanges
    assert search(time_limit=0.1, restarts=2).stop_reason == "time_limit"
    assert search(time_limit=0.05, effort=1e6).stop_reason == "time_limit"


def test_a_listener_hears_the_search_and_can_stop_it():
    reports = []
    runs = ef.design(TRIANGLE, 20, rng=0, effort=1e6, progress=lambda r: reports.append(r) or True)
    assert runs.search.stop_reason == "callback"
    assert reports[-1].value == runs.search.value
    assert triangle(runs).all()


def test_keywords_that_cannot_apply_say_so():
    for options in ({"criterion": "cl2"}, {"criterion": "wd"}, {"method": "ese"}):
        with pytest.raises(ValueError, match="cannot apply to a space with constraints"):
            ef.design(TRIANGLE, 5, **options)
