"""Ctrl-C reaches every search loop. The contract suite has `fork` and threads."""

import pytest

import evenfill as ef
from interrupting import assert_interruptible
from search.definitions import CRITERIA, METHODS


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("workers", [1, 2])
def test_ctrl_c_stops_every_method(method, workers):
    assert_interruptible(
        lambda: ef.optimal_lhs(60, 5, method=method, workers=workers, restarts=4, time_limit=30)
    )


@pytest.mark.parametrize("criterion", CRITERIA)
def test_ctrl_c_stops_every_criterion_where_its_steps_are_slow(criterion):
    assert_interruptible(lambda: ef.optimal_lhs(1000, 20, criterion=criterion, time_limit=30))


@pytest.mark.parametrize("criterion", ["allround", "maximin"])
@pytest.mark.parametrize("delay", [0.05, 0.5])
def test_ctrl_c_stops_a_search_of_100_000_points(criterion, delay):
    assert_interruptible(
        lambda: ef.optimal_lhs(100_000, 5, criterion=criterion, time_limit=30), delay
    )


@pytest.mark.parametrize("metric", ["phi_p", "discrepancy", "maxpro"])
def test_ctrl_c_stops_a_metric(metric):
    points = ef.monte_carlo(100_000, 20, rng=0)
    assert_interruptible(lambda: getattr(ef.metrics, metric)(points))
