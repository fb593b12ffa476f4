"""No size has a poor design: a coarse sweep, against scrambled Sobol points and random columns."""

import numpy as np
import pytest
from scipy.spatial import KDTree
from scipy.stats import qmc

import evenfill as ef
from search.definitions import is_latin

ROWS = [22, 68, 215, 681, 1468, 2154, 4642]


def closest(points):
    return KDTree(points).query(points, k=2)[0][:, 1].min()


def measures(points):
    return np.array([qmc.discrepancy(points), closest(points)])


def over_sobol(points):
    """CL2² and the smallest distance, over the medians of ranked scrambled Sobol points."""
    n, d = points.shape
    drawn = (qmc.Sobol(d, seed=seed).random_base2((n - 1).bit_length())[:n] for seed in range(3))
    ranked = [(x.argsort(axis=0).argsort(axis=0) + 0.5) / n for x in drawn]
    return measures(points) / np.median([measures(x) for x in ranked], axis=0)


def correlation(points):
    """The root mean square of the correlations, over that of random columns."""
    n, d = points.shape
    return np.sqrt((np.corrcoef(points.T)[np.triu_indices(d, 1)] ** 2).mean() * (n - 1))


@pytest.mark.parametrize("d", [2, 3, 5, 12])
@pytest.mark.parametrize("n", ROWS)
def test_the_default_is_as_even_as_sobol_points_and_further_apart(n, d):
    points = ef.optimal_lhs(n, d, rng=n)
    discrepancy, distance = over_sobol(points)
    assert is_latin(points)
    assert discrepancy < 1.3
    assert distance > 1.2


@pytest.mark.parametrize(("n", "d"), [(100, 50), (464, 50), (5000, 50), (4000, 1000)])
def test_a_wide_design_has_a_tenth_of_the_correlations(n, d):
    assert correlation(ef.optimal_lhs(n, d, restarts=1, rng=0)) < 0.1


@pytest.mark.parametrize("criterion", ["allround", "maximin", "cl2", "maxpro"])
@pytest.mark.parametrize(("n", "d"), [(700, 2), (1500, 4)])
def test_every_criterion_beats_sobol_points_by_its_own_measure(criterion, n, d):
    discrepancy, distance = over_sobol(ef.optimal_lhs(n, d, criterion=criterion, rng=0))
    assert distance > 1.2 or criterion == "cl2"
    assert discrepancy < 1 or criterion in ("maximin", "maxpro")


@pytest.mark.parametrize(("m", "n", "d"), [(600, 600, 2), (2000, 1000, 2), (3000, 1000, 3)])
def test_an_augmented_design_is_nearly_as_even(m, n, d):
    discrepancy, distance = over_sobol(ef.augment(ef.optimal_lhs(m, d, rng=0), n, rng=1))
    assert discrepancy < 1.8
    assert distance > 1.2


def test_the_runs_of_each_level_are_spread():
    runs = ef.design([(0, 1), (0, 1), ef.Integer(1, 5)], 2000, rng=0).to_numpy()
    for level in range(1, 6):
        # Four hundred random points come within 0.002 of each other.
        assert closest(runs[runs[:, 2] == level, :2]) > 0.015


def test_no_run_of_a_large_grid_of_levels_repeats():
    runs = ef.design([ef.Integer(1, 9)] * 4, 2000, rng=0).to_numpy()
    assert len(np.unique(runs, axis=0)) == 2000


@pytest.mark.parametrize(("n", "d"), [(3000, 5), (1200, 10), (2000, 2)])
def test_more_effort_does_not_do_worse(n, d):
    results = [ef.optimal_lhs(n, d, effort=x, rng=0, full_output=True) for x in (0.2, 1, 4)]
    values = np.array([result.value for result in results])
    assert (values[1:] < 1.02 * values[:-1]).all()
    # Whether the design is scored changes nothing.
    np.testing.assert_array_equal(results[1].points, ef.optimal_lhs(n, d, rng=0))
