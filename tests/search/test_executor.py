"""Restarts on other processes give the design that threads give."""

import multiprocessing
import os
from concurrent.futures import CancelledError, Executor, ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from distributed import Client, LocalCluster

import evenfill as ef
from interrupting import assert_interruptible
from search.definitions import is_latin

OLD = np.random.default_rng(0).random((6, 3))
CALLS = {
    "optimal_lhs": lambda **s: ef.optimal_lhs(20, 3, **s),
    "maximin": lambda **s: ef.optimal_lhs(20, 2, criterion="maximin", **s),
    "entropy by ese": lambda **s: ef.optimal_lhs(
        12, 3, criterion=ef.Entropy(theta=[1, 5, 9]), method="ese", placement="random", **s
    ),
    "strength 2": lambda **s: ef.optimal_lhs(16, 3, strength=2, **s),
    "symmetric": lambda **s: ef.optimal_lhs(15, 3, symmetric=True, **s),
    "trivial": lambda **s: ef.optimal_lhs(1, 3, **s),
    "optimal_balanced": lambda **s: ef.optimal_balanced(12, [12, 4, 3], **s),
    "optimal_oa": lambda **s: ef.optimal_oa(5, 3, **s),
    "sliced_lhs": lambda **s: ef.sliced_lhs(3, 5, 3, **s),
    "augment": lambda **s: ef.augment(OLD, 8, **s),
    "optimize": lambda **s: ef.optimize(OLD, fixed=1, **s),
}


def outcome(name="optimal_lhs", restarts=5, **search):
    result = CALLS[name](exchanges=1000, restarts=restarts, rng=3, full_output=True, **search)
    return result.points, result.levels, result.value, result.exchanges, result.history


class Wrapped(Executor):
    """Sends each task to `executor` as `wrapper(task, *args)`, and counts them."""

    def __init__(self, executor, wrapper):
        self.executor, self.wrapper, self.tasks = executor, wrapper, 0

    def submit(self, task, /, *args, **kwargs):
        self.tasks += 1
        return self.executor.submit(self.wrapper, task, *args, **kwargs)


@pytest.fixture(scope="module")
def pool():
    with ProcessPoolExecutor(2, mp_context=multiprocessing.get_context("spawn")) as pool:
        yield pool


@pytest.fixture(scope="module")
def client():
    # The scheduler serves status pages even without a dashboard: give them a free loopback port.
    options = {"dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", **options) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.mark.parametrize("name", CALLS)
@pytest.mark.parametrize("restarts", [None, 5])
def test_a_process_pool_gives_the_same_design(name, restarts, pool):
    np.testing.assert_equal(outcome(name, restarts, executor=pool), outcome(name, restarts))


@pytest.mark.parametrize("name", CALLS)
def test_a_dask_cluster_gives_the_same_design(name, client):
    np.testing.assert_equal(outcome(name, executor=client.get_executor()), outcome(name))


def test_dask_retries_the_restart_of_a_dead_worker_to_the_same_design(client, tmp_path):
    grave = tmp_path / "died"

    def die_once(task, *args, **kwargs):
        result = task(*args, **kwargs)
        try:
            grave.touch(exist_ok=False)
        except FileExistsError:
            return result
        os._exit(1)

    executor = Wrapped(client.get_executor(), die_once)
    np.testing.assert_equal(outcome(executor=executor), outcome())
    assert grave.exists()


def test_each_restart_is_a_task_and_the_executor_stays_open():
    with ThreadPoolExecutor(2) as threads:
        executor = Wrapped(threads, lambda task, *args, **kwargs: task(*args, **kwargs))
        outcome(executor=executor)
        assert executor.tasks == 5
        assert threads.submit(abs, -1).result() == 1


def test_a_failed_task_raises_its_error():
    with ThreadPoolExecutor(2) as threads, pytest.raises(ZeroDivisionError):
        outcome(executor=Wrapped(threads, lambda *args, **kwargs: 1 / 0))


def test_progress_is_reported_in_the_calling_process(pool):
    reports = []
    np.testing.assert_equal(outcome(executor=pool, progress=reports.append), outcome())
    assert 0 < reports[-1].fraction <= 1


def test_a_time_limit_covers_all_restarts_of_an_executor(pool):
    result = ef.optimal_lhs(30, 4, time_limit=0.4, restarts=50, executor=pool, full_output=True)
    assert result.stop_reason == "time_limit"
    assert result.seconds < 6  # A limit per restart would take 10 s.
    assert is_latin(result.points)


def test_ctrl_c_stops_the_wait_and_cancels_the_queued_restarts():
    with ThreadPoolExecutor(1) as threads:
        started = []
        executor = Wrapped(threads, lambda task, *a, **k: started.append(1) or task(*a, **k))
        assert_interruptible(
            lambda: ef.optimal_lhs(50, 5, exchanges=500_000, restarts=100, executor=executor)
        )
    assert len(started) < 100


def test_an_executor_that_cancels_the_restarts_ends_the_search():
    def shut_down(report):
        threads.shutdown(wait=False, cancel_futures=True)

    with ThreadPoolExecutor(1) as threads, pytest.raises(CancelledError, match="executor"):
        ef.optimal_lhs(50, 5, exchanges=300_000, restarts=50, executor=threads, progress=shut_down)
