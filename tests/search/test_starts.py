"""Constructed starts: what they reach where a search alone does not."""

import numpy as np
import pytest
from scipy.spatial import KDTree
from scipy.spatial.distance import pdist
from scipy.stats import qmc

import evenfill as ef
from search.definitions import cells, is_latin


def closest(points):
    return KDTree(points).query(points, k=2)[0][:, 1].min()


# Van Dam, Husslage, den Hertog and Melissen (2007). The middle three are not periodic themselves,
# but periodic designs with rows added in their corners.
@pytest.mark.parametrize(("n", "best"), [(50, 52), (54, 58), (88, 97), (92, 98), (100, 109)])
def test_the_best_known_separation_in_the_plane_is_reached(n, best):
    points = ef.optimal_lhs(n, 2, criterion="maximin", effort=10, rng=0)
    assert is_latin(points)
    assert pdist(cells(points, n), "sqeuclidean").min() >= best


@pytest.mark.parametrize("n", [14, 30, 50])
def test_a_square_design_is_equidistant_where_2n_plus_1_is_prime(n):
    # The mean distance in any Latin hypercube is (n + 1) d / 3, so this cannot be beaten.
    levels = cells(ef.optimal_lhs(n, n, criterion=ef.Maximin(t=1), effort=0.1, rng=0), n)
    assert set(pdist(levels, "cityblock")) == {(n + 1) * n / 3}


@pytest.mark.parametrize("n", [4096, 4099, 4620])
def test_a_lattice_spreads_thousands_of_points_with_hardly_a_search(n):
    points = ef.optimal_lhs(n, 6, criterion="allround", effort=0.05, rng=0)
    assert is_latin(points)
    assert closest(points) > 1.5 * closest(qmc.Sobol(6, seed=0).random(8192)[:n])
    assert qmc.discrepancy(points) < qmc.discrepancy(qmc.LatinHypercube(6, seed=0).random(n)) / 5


@pytest.mark.parametrize("budget", [{}, {"effort": 100}], ids=["alone", "as a cap"])
def test_a_time_limit_that_cuts_a_construction_keeps_what_it_has(budget):
    points = ef.optimal_lhs(50_000, 4, criterion="allround", time_limit=0.4, rng=0, **budget)
    assert is_latin(points)
    assert closest(points) > 3 * closest(qmc.LatinHypercube(4, seed=0).random(50_000))


@pytest.mark.parametrize("criterion", ["allround", "maximin", "maxpro", ef.Maximin(t=1)], ids=str)
@pytest.mark.parametrize("d", [2, 3, 4, 6])
def test_a_start_is_latin_at_every_small_size(criterion, d):
    for n in range(2, 45):
        points = ef.optimal_lhs(n, d, criterion=criterion, exchanges=3000, restarts=1, rng=n)
        assert (np.arange(n) == np.sort(cells(points, n), axis=0).T).all()


@pytest.mark.parametrize("d", [2, 5])
def test_too_many_points_for_a_search_still_keep_apart_and_integrate_well(d):
    points, sobol = ef.optimal_lhs(2**15, d, rng=0), qmc.Sobol(d, seed=0).random_base2(15)
    assert is_latin(points)
    assert closest(points) > 1.2 * closest(sobol)
    # Independent points would miss this mean of 1 by about 0.004.
    assert abs((0.5 + points).prod(axis=1).mean() - 1) < 1e-4


@pytest.mark.parametrize("criterion", ["representative", "allround", "maximin", "cl2", "maxpro"])
@pytest.mark.parametrize(("n", "d"), [(100, 2), (1000, 4), (5000, 3)])
def test_the_order_of_the_rows_follows_no_column(criterion, n, d):
    points = ef.optimal_lhs(n, d, criterion=criterion, effort=0.1, rng=0)
    assert np.abs(np.corrcoef(np.arange(n), points.T)[0, 1:]).max() < 4 / np.sqrt(n)
