"""Hard regions: the time limit, Ctrl-C, silence, fork and the limits of size."""

import multiprocessing
import time

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, linprog

import evenfill as ef
from interrupting import PATIENCE, assert_interruptible


def totals(d, rows, top):
    rng = np.random.default_rng(0)
    matrix = rng.integers(1, 100, (rows, d))
    sums = matrix @ rng.integers(0, top + 1, d)
    return ef.Space([ef.Integer(0, top)] * d, constraints=LinearConstraint(matrix, sums, sums))


def cone(d, rows):
    matrix = np.random.default_rng(0).normal(size=(rows, d))
    rule = LinearConstraint(matrix, -np.inf, matrix.sum(axis=1) / 2 + 0.5)
    return ef.Space([(0, 1)] * d, constraints=rule)


HARD = {"binary": lambda: totals(70, 8, 1), "long rows": lambda: cone(300, 1000)}


@pytest.mark.parametrize("name", HARD)
def test_a_system_too_hard_for_its_time_limit_is_refused_in_time(name):
    space, start = HARD[name](), time.process_time()
    with pytest.raises(ValueError, match=r"time_limit ended .* constraints\[0\]; raise it"):
        ef.design(space, 30, time_limit=0.1, workers=1)
    assert time.process_time() - start < PATIENCE


@pytest.mark.parametrize("name", HARD)
def test_ctrl_c_ends_the_set_up(name):
    space = HARD[name]()
    assert_interruptible(lambda: space.sample(10_000), delay=0.3)


def test_a_region_that_cannot_be_shown_to_be_covered_is_refused():
    with pytest.raises(ValueError, match=r"constraints\[0\]: .*give an equality a band"):
        totals(70, 8, 1).sample(5)


def test_nothing_is_printed(capfd):
    factors = [ef.Integer(0, 20), ef.Integer(0, 1000), ef.Integer(0, 50)]
    space = ef.Space(factors, constraints=LinearConstraint([1, 40, 0.35], 24904.4, 24904.4))
    assert space.feasible(ef.design(space, 2, rng=0)).all()
    assert capfd.readouterr() == ("", "")


def runs_of_totals():
    return ef.design(totals(8, 2, 20), 5, workers=4, rng=0).to_dicts()


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*(fork|Unrecognized options)")
def test_a_forked_child_finds_the_same_runs_though_its_parent_has_a_solvers_threads():
    linprog([1], bounds=[(0, 1)], options={"threads": 2})
    own = runs_of_totals()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(runs_of_totals).get(60) == own


def test_sizes_past_a_limit_are_refused_before_anything_is_copied():
    many, x = np.broadcast_to(0.5, (10**9, 2)), ef.lhs(8, 2, rng=0)
    for name, call in [
        (
            r"constraints\[0\]",
            lambda: ef.Space([(0, 1)] * 2, constraints=LinearConstraint(many[: 10**6], 0, 1)),
        ),
        ("pending", lambda: ef.fit(x, x.sum(axis=1)).suggest(1, pending=many)),
        ("candidates", lambda: ef.select(many, 2)),
        ("existing", lambda: ef.select(x, 2, existing=many)),
        ("existing", lambda: ef.design([(0, 1)] * 2, 2, existing=many)),
        ("existing", lambda: ef.mixture(2, 2, existing=many)),
    ]:
        with pytest.raises(ValueError, match=f"{name} has 1,000,000.* rows.*; use at most"):
            call()
