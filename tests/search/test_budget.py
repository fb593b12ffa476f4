"""Budgets, time limits and progress reports."""

import time

import numpy as np
import pytest

import evenfill as ef
from search.definitions import METHODS, is_latin

ENDLESS = 10**13


def search(**options):
    return ef.optimal_lhs(30, 4, rng=0, full_output=True, **options)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("restarts", [1, 3])
@pytest.mark.parametrize("exchanges", [1, 777, 20_001])
def test_exchanges_are_counted_per_restart(method, restarts, exchanges):
    result = search(method=method, exchanges=exchanges, restarts=restarts)
    assert (result.exchanges, result.stop_reason) == (restarts * exchanges, "budget")


def test_effort_multiplies_the_default_budget():
    default = search().exchanges
    assert search(effort=1).exchanges == default
    assert search(effort=0.25).exchanges == pytest.approx(default / 4, rel=0.01)
    assert search(effort=2).exchanges == pytest.approx(default * 2, rel=0.01)


def test_the_default_budget_does_not_follow_the_core_count():
    one, many = search(workers=1), search(workers=7)
    assert one.exchanges == many.exchanges
    np.testing.assert_array_equal(one.points, many.points)


@pytest.mark.parametrize("method", METHODS)
def test_more_exchanges_give_a_better_design(method):
    short, long = (search(method=method, exchanges=count, restarts=1) for count in (200, 50_000))
    assert long.value < short.value


def test_the_best_restart_is_returned():
    def value(restarts, seed):
        return ef.optimal_lhs(
            30, 4, exchanges=300, restarts=restarts, rng=seed, full_output=True
        ).value

    values = np.array([[value(count, seed) for count in (1, 2, 8, 32)] for seed in range(5)])
    assert (np.diff(values) <= 0).all()
    assert values[:, -1].mean() < values[:, 0].mean()


@pytest.mark.parametrize("method", METHODS)
def test_a_time_limit_alone_is_used(method):
    start = time.perf_counter()
    result = search(method=method, time_limit=0.2)
    assert 0.16 <= result.seconds <= time.perf_counter() - start < 5
    assert result.stop_reason == "time_limit"
    assert is_latin(result.points)


def test_a_search_planned_by_time_cools_within_it():
    assert search(time_limit=0.3).value < search(exchanges=2000).value


@pytest.mark.parametrize("method", METHODS)
def test_a_time_limit_caps_a_budget_over_all_restarts(method):
    result = search(method=method, exchanges=ENDLESS, restarts=200, workers=1, time_limit=0.1)
    assert result.stop_reason == "time_limit"
    assert result.seconds < 5
    assert is_latin(result.points)


def test_a_budget_ends_before_a_distant_time_limit():
    result = search(exchanges=500, restarts=1, time_limit=20)
    assert (result.exchanges, result.stop_reason) == (500, "budget")


def test_a_time_limit_too_short_to_search_still_gives_a_hypercube():
    assert is_latin(search(time_limit=1e-9).points)


def test_progress_reports_only_advance():
    reports = []
    result = search(time_limit=0.6, progress=reports.append)
    assert len(reports) >= 2
    for field in ("fraction", "exchanges", "seconds"):
        values = [getattr(report, field) for report in reports]
        assert values == sorted(values)
        assert 0 <= values[0] < values[-1]
    assert reports[-1].fraction <= 1
    assert reports[-1].exchanges <= result.exchanges
    assert reports[-1].value >= result.value * (1 - 1e-3)


@pytest.mark.parametrize("method", METHODS)
def test_a_callback_stops_the_search_and_keeps_the_design(method):
    result = search(method=method, exchanges=ENDLESS, time_limit=20, progress=lambda report: True)
    assert result.stop_reason == "callback"
    assert is_latin(result.points)


def test_an_error_in_the_callback_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        search(exchanges=ENDLESS, time_limit=20, progress=lambda report: 1 / 0)


def test_a_callback_may_search_too():
    inner = []
    search(time_limit=20, progress=lambda report: inner.append(search(exchanges=100)) or True)
    np.testing.assert_array_equal(inner[0].points, search(exchanges=100).points)


def test_the_bar_goes_to_stderr(capfd):
    search(time_limit=0.3, progress=True)
    out, err = capfd.readouterr()
    assert out == ""
    assert "%" in err


def test_effort_and_exchanges_exclude_each_other():
    with pytest.raises(ValueError, match=r"effort.*exchanges|exchanges.*effort"):
        search(effort=2, exchanges=100)


@pytest.mark.parametrize(
    ("argument", "value"),
    [
        *(("criterion", value) for value in ("minimax", None, 3, len)),
        *(("method", value) for value in ("genetic", None)),
        *(("effort", value) for value in (-1, np.nan, np.inf, "high")),
        *(("exchanges", value) for value in (-1, 2.5, 10**30)),
        *(("time_limit", value) for value in (-1, np.nan, "1s")),
        *(("restarts", value) for value in (0, -1, 1.5, 10**12)),
        *(("workers", value) for value in (0, -2, 1.5, 10**9)),
        ("executor", 4),
        ("progress", "yes"),
        ("placement", "middle"),
        ("symmetric", "no"),
        ("strength", 0),
    ],
)
def test_a_bad_keyword_is_named(argument, value):
    with pytest.raises((ValueError, TypeError), match=argument):
        search(**{argument: value})


def test_entropy_needs_one_theta_or_one_per_column():
    with pytest.raises(ValueError, match="theta"):
        search(criterion=ef.Entropy(theta=[1, 2]))
