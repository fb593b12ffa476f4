import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import evenfill as ef


def test_monte_carlo_is_uniform_and_independent():
    points = ef.monte_carlo(40_000, 3, rng=0)
    counts, _ = np.histogramdd(points, bins=8, range=[(0, 1)] * 3)
    assert 1e-3 < stats.chisquare(counts.ravel()).pvalue < 1 - 1e-3
    assert len(np.unique(points)) == points.size


def test_a_larger_monte_carlo_sample_starts_with_the_smaller():
    assert_array_equal(ef.monte_carlo(20_000, 3, rng=1)[:7000], ef.monte_carlo(7000, 3, rng=1))


@pytest.mark.parametrize("bins", [[1], [5], [3, 1, 4], [40, 30, 20], [1] * 100 + [2]])
@pytest.mark.parametrize("placement", ["random", "center"])
def test_stratified_visits_every_cell_in_order(bins, placement):
    cells = np.floor(ef.stratified(bins, placement=placement, rng=0) * bins)
    assert_array_equal(cells, list(itertools.product(*map(range, bins))))


def test_stratified_points_are_uniform_in_their_cells():
    offsets = ef.stratified([150, 150], rng=0) * 150 % 1
    assert stats.kstest(offsets.ravel(), "uniform").pvalue > 1e-3
    assert abs(np.corrcoef(offsets.T)[0, 1]) < 0.03


def test_edges_reach_the_faces():
    assert ef.stratified([3, 1], placement="edges").tolist() == [[0, 0.5], [0.5, 0.5], [1, 0.5]]


def test_gauss_placement_integrates_cubics_exactly():
    x, y = ef.stratified([2, 4], placement="gauss").T
    assert_allclose(np.mean(x**3 * y**2), 1 / 12)


def test_an_axis_without_cells_gives_no_points():
    assert ef.stratified([10**8] * 3 + [0]).shape == (0, 4)
