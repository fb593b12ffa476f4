"""Adding runs to a design that was already run."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist
from scipy.stats import qmc

import evenfill as ef
from search.definitions import CRITERIA, METHODS, cells, examples, is_latin, min_distance


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("criterion", CRITERIA)
@examples(8)
@given(
    old=st.integers(0, 20),
    new=st.integers(1, 12),
    d=st.integers(1, 5),
    placement=st.sampled_from(["center", "random"]),
    seed=st.integers(0, 999),
)
def test_old_rows_stay_and_new_ones_take_empty_strata(
    criterion, method, old, new, d, placement, seed
):
    start = np.random.default_rng(seed).random((old, d))
    search = {"criterion": criterion, "method": method, "exchanges": 300, "rng": seed}
    points = ef.augment(start, new, placement=placement, **search)
    assert points.shape == (old + new, d)
    np.testing.assert_array_equal(points[:old], start)
    few = new < old and new**2 <= 2 * old and new**d <= 4 * old
    assert all(len(set(column)) == old + new for column in points.T)
    for strata in () if few else cells(points, old + new).T:
        assert len(set(strata[old:]) - set(strata[:old])) == new


@examples(30)
@given(st.integers(1, 40), st.integers(1, 5), st.integers(2, 3), st.integers(0, 999))
def test_multiplying_a_hypercube_gives_a_hypercube(n, d, times, seed):
    start = qmc.LatinHypercube(d, seed=seed).random(n)
    assert is_latin(ef.augment(start, (times - 1) * n, placement="random", exchanges=50, rng=seed))


@pytest.mark.parametrize("n", [1, 7, 10, 49, 100])
def test_doubling_centred_points_on_the_new_edges_gives_a_hypercube(n):
    start = qmc.LatinHypercube(3, scramble=False, seed=0).random(n)
    points = ef.augment(start, n, exchanges=100, rng=0)
    assert ef.metrics.is_latin(points)
    # Whichever side an edge counts for, the i-th smallest value lies in the closed stratum i.
    offsets = np.sort(points, axis=0) * 2 * n - np.arange(2 * n)[:, None]
    assert (np.abs(offsets - 0.5) <= 0.5 + 1e-9).all()


def test_new_points_keep_away_from_the_old_ones():
    start = ef.optimal_lhs(20, 3, exchanges=5000, rng=0)
    new = ef.augment(start, 10, criterion="maximin", exchanges=20_000, rng=0)[20:]
    rng = np.random.default_rng(0)
    shuffled = [np.vstack([start, rng.permuted(new, axis=0)]) for _ in range(100)]
    assert min(cdist(start, new).min(), min_distance(new)) > max(map(min_distance, shuffled))


@pytest.mark.parametrize("criterion", ["allround", "maximin", "phi_p"])
@pytest.mark.parametrize("gap", [0, 1e-6])
def test_a_repeated_old_run_does_not_blind_the_search(criterion, gap):
    start = qmc.LatinHypercube(3, seed=0).random(10)
    start = np.vstack([start, start[0] + gap])
    new = ef.augment(start, 20, criterion=criterion, exchanges=20_000, rng=0)[11:]
    # Twenty such points in a random order come within about 0.1 of another point.
    assert min(cdist(start, new).min(), min_distance(new)) > 0.25


def test_the_value_is_of_old_and_new_points_together():
    start = np.random.default_rng(0).random((9, 3))
    result = ef.augment(start, 6, criterion="cl2", exchanges=500, rng=0, full_output=True)
    assert result.value == pytest.approx(qmc.discrepancy(result.points), rel=1e-9)


def test_no_new_points_gives_a_copy():
    start = np.random.default_rng(0).random((9, 3))
    points = ef.augment(start, 0)
    np.testing.assert_array_equal(points, start)
    assert not np.shares_memory(points, start)


def test_old_points_on_the_faces_of_the_cube_are_taken():
    points = ef.augment([[0.0, 1.0], [1.0, 0.0]], 3, rng=0)
    assert is_latin(points)


@pytest.mark.parametrize("step", [1, 2, 5])
@pytest.mark.parametrize("criterion", ["representative", "maximin"])
def test_points_added_few_at_a_time_end_nearly_as_far_apart_as_one_batch(criterion, step):
    search = {"criterion": criterion, "rng": np.random.default_rng(0)}
    points = start = ef.optimal_lhs(20, 3, **search)
    for _ in range(20 // step):
        points = ef.augment(points, step, **search)
    assert min_distance(points) > 0.8 * min_distance(ef.augment(start, 20, **search))
    # They keep the margins even, too.
    assert np.abs(np.sort(points, axis=0) - (np.arange(40)[:, None] + 0.5) / 40).max() < 0.1


def test_one_point_goes_into_a_hole():
    points = ef.optimal_lhs(100, 2, rng=0)
    hole = [0.3, 0.7]
    rest = points[cdist([hole], points)[0] > 0.2]
    assert cdist([hole], ef.augment(rest, 1, rng=0)[-1:]).item() < 0.1


@pytest.mark.parametrize("missing", [1, 3])
def test_the_first_rows_of_a_centred_hypercube_are_completed(missing):
    assert is_latin(ef.augment(ef.optimal_lhs(20, 3, rng=0)[:-missing], missing, rng=0))


@pytest.mark.parametrize("new", [3, 20, 21])
def test_runs_that_have_a_choice_of_strata_take_empty_ones(new):
    points = ef.augment(ef.optimal_lhs(200, 8, effort=0.1, rng=0), new, rng=0)
    for strata in cells(points, 200 + new).T:
        assert len(set(strata[200:]) - set(strata[:200])) == new


def test_few_runs_among_thousands_keep_away_from_them():
    old = ef.lhs(5000, 4, rng=0)
    # The nearest of as many random points is about 0.02 from an old one.
    assert cdist(old, ef.augment(old, 100, rng=0)[5000:]).min() > 0.06
