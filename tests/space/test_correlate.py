import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import multivariate_normal, rankdata

import evenfill as ef
from interrupting import PATIENCE


def spearman(points):
    return np.corrcoef(rankdata(points, axis=0), rowvar=False)


def random_target(d, seed):
    return np.corrcoef(np.random.default_rng(seed).normal(size=(d, 2 * d)))


LAGS = np.abs(np.subtract.outer(np.arange(10), np.arange(10)))


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(
    "target", [np.eye(10), 0.5 + np.eye(10) / 2, (-0.9) ** LAGS, random_target(10, 0)]
)
def test_is_within_0_005_of_every_target_at_100_by_10(target, seed):
    points = ef.lhs(100, 10, rng=seed)
    result = ef.correlate(points, target, rng=seed)
    assert np.abs(spearman(result) - target).max() < 0.005
    assert_array_equal(np.sort(result, axis=0), np.sort(points, axis=0))


def test_plus_and_minus_one_are_exact_beside_other_targets():
    direction = np.array([1, -1, 1])
    target = np.eye(4)
    target[:3, :3] = np.outer(direction, direction)
    target[3, :3] = target[:3, 3] = 0.4 * direction
    found = spearman(ef.correlate(ef.lhs(80, 4, rng=0), target, rng=0))
    assert_allclose(found[:3, :3], target[:3, :3], atol=1e-14)
    assert_allclose(found, target, atol=0.005)


def test_a_singular_target_is_reached():
    target = 1.5 * np.eye(3) - 0.5
    assert_allclose(spearman(ef.correlate(ef.lhs(99, 3, rng=0), target, rng=0)), target, atol=0.005)


def test_ties_count_at_their_mean_rank():
    points = np.column_stack([np.arange(90) % 3, np.arange(90.0), np.arange(90) % 5])
    found = spearman(ef.correlate(points, {(0, 1): 0.7, (1, 2): -0.2}, rng=0))
    assert_allclose(found[np.triu_indices(3, 1)], [0.7, 0, -0.2], atol=0.005)


def test_identical_columns_come_apart_and_a_constant_one_is_no_obstacle():
    points = np.column_stack([np.arange(50), np.arange(50), np.ones(50)])
    result = ef.correlate(points, {(0, 1): -0.3, (0, 2): 0.5}, rng=0)
    assert spearman(result[:, :2])[0, 1] == pytest.approx(-0.3, abs=0.005)


def test_a_near_target_moves_no_value_far():
    points = ef.correlate(ef.lhs(200, 3, rng=0), np.eye(3), rng=0)
    assert np.abs(ef.correlate(points, {(0, 1): 0.02}, rng=0) - points).max() < 0.1


def test_a_data_frame_takes_pairs_by_name_or_position():
    frame = pd.DataFrame(ef.lhs(40, 2, rng=0), columns=["a", "b"])
    by_name = ef.correlate(frame, {("a", "b"): 0.5}, rng=0)
    assert_array_equal(by_name, ef.correlate(frame, {(0, 1): 0.5}, rng=0))
    assert_array_equal(by_name, ef.correlate(frame, 0.5, rng=0))
    assert by_name.flags.c_contiguous


def test_an_impossible_matrix_names_the_factors_and_the_range():
    with pytest.raises(ValueError, match=r"theirs must lie from 0\.62 to 1, not at 0;"):
        ef.correlate(np.eye(3), {(0, 1): 0.9, (1, 2): 0.9})
    with pytest.raises(ValueError, match=r"not positive semidefinite.*0, 1, 2, 3 contradict"):
        ef.correlate(np.eye(4), 1.4 * np.eye(4) - 0.4)


@settings(derandomize=True, deadline=None, database=None, max_examples=60)
@given(st.integers(0, 25), st.integers(2, 6), st.integers(1, 30), st.integers(0, 1000))
def test_every_column_keeps_its_values_and_the_input_is_unchanged(n, d, levels, seed):
    points = np.random.default_rng(seed).integers(levels, size=(n, d)).astype(float)
    before = points.copy()
    result = ef.correlate(points, random_target(d, seed), rng=seed)
    assert_array_equal(points, before)
    assert_array_equal(np.sort(result, axis=0), np.sort(points, axis=0))
    assert_array_equal(result, ef.correlate(points, random_target(d, seed), rng=seed))


def test_a_reports_value_is_the_error_and_restarts_lower_it():
    points, target, errors = ef.lhs(12, 9, rng=0), random_target(9, 1), []
    for restarts in (1, 30):
        reports = []
        result = ef.correlate(points, target, restarts=restarts, progress=reports.append, rng=0)
        errors.append(np.sqrt(np.mean((spearman(result) - target)[np.triu_indices(9, 1)] ** 2)))
        assert reports[-1].value == pytest.approx(errors[-1])
    assert errors[1] < errors[0]


def all_at_a_half(d):
    return ef.Space([(0, 1)] * d, correlation=0.5 + np.eye(d) / 2)


@pytest.mark.parametrize(
    ("search", "reason"),
    [
        ({"exchanges": 0}, "budget"),
        ({"time_limit": 1e-6}, "time_limit"),
        ({"exchanges": 10**12, "progress": lambda report: True}, "callback"),
    ],
)
def test_a_design_reaches_its_correlations_however_its_spreading_ended(search, reason):
    runs = ef.design(all_at_a_half(3), 60, rng=0, **search)
    assert_allclose(spearman(runs.unit), 0.5 + np.eye(3) / 2, atol=0.002)
    assert runs.search.stop_reason == reason


def test_both_searches_of_a_design_share_its_limit_and_its_reports():
    space, reports = all_at_a_half(300), []
    start = time.perf_counter()
    runs = ef.design(space, 400, time_limit=0.5, progress=reports.append, rng=0)
    assert time.perf_counter() - start < 0.5 + PATIENCE
    assert runs.search.stop_reason == "time_limit"
    assert (np.diff([(r.fraction, r.exchanges) for r in reports], axis=0) >= 0).all()
    assert reports[-1].exchanges == runs.search.exchanges


def test_a_design_is_scored_on_first_use():
    runs = ef.design(all_at_a_half(3), 30, criterion="maximin", rng=0)
    assert "value" not in vars(runs.search)
    assert runs.search.value == ef.metrics.min_distance(runs.unit)


def test_both_kinds_of_search_run_in_other_processes():
    points, normal = ef.lhs(20, 3, rng=0), multivariate_normal([0, 0, 0])
    calls = [
        partial(ef.correlate, points, {(0, 1): 0.5}, rng=0),
        partial(ef.depth_design, 10, normal, latin=True, effort=0.1, rng=0),
    ]
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        for call in calls:
            assert_array_equal(call(executor=executor), call())
