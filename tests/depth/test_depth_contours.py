import numpy as np
import pytest
from matplotlib.path import Path
from scipy import stats

import evenfill as ef

PLANE = stats.multivariate_normal([0.5, 0.5], [[1 / 8, 1 / 10], [1 / 10, 1 / 8]])


@pytest.mark.parametrize("distribution", [PLANE, stats.dirichlet([2, 0.5, 2])])
def test_each_contour_encloses_its_share_of_the_distribution(distribution):
    shares = [0.9, 0.1, 0.5]
    fresh = distribution.rvs(20_000, random_state=1)
    for share, outline in zip(shares, ef.depth_contours(distribution, shares, rng=0), strict=True):
        assert outline.shape[1] == fresh.shape[1]
        inside = Path(outline[:, :2]).contains_points(fresh[:, :2])
        assert inside.mean() == pytest.approx(share, abs=0.015)


@pytest.mark.parametrize("seed", range(4))
def test_vertices_run_counterclockwise(seed):
    [outline] = ef.depth_contours(PLANE.rvs(200, random_state=seed), 0.7)
    edges = np.roll(outline, -1, axis=0) - outline
    turns = edges[:, 0] * np.roll(edges[:, 1], -1) - edges[:, 1] * np.roll(edges[:, 0], -1)
    assert (turns > 0).all()


def test_in_one_dimension_a_contour_is_an_interval():
    [ends] = ef.depth_contours(stats.norm(), [0.5], rng=0)
    np.testing.assert_allclose(np.sort(ends.ravel()), stats.norm.interval(0.5), atol=0.02)


def test_in_three_dimensions_a_normals_contour_is_a_sphere():
    [vertices] = ef.depth_contours(stats.multivariate_normal(np.zeros(3)), [0.5], rng=0)
    np.testing.assert_allclose(np.linalg.norm(vertices, axis=1), stats.chi(3).median(), rtol=0.03)


def test_the_deepest_few_points_give_a_point_or_a_segment():
    sample = PLANE.rvs(10, random_state=0)
    point, segment = ef.depth_contours(sample, [0, 0.2])
    np.testing.assert_array_equal(point[0], sample[ef.l2_depth(sample, sample).argmax()])
    assert (len(point), len(segment)) == (1, 2)


def test_refuses_percentages_and_many_dimensions():
    with pytest.raises(ValueError, match="numbers from 0 to 1"):
        ef.depth_contours(PLANE, [50])
    with pytest.raises(ValueError, match="fills 10 dimensions"):
        ef.depth_contours(stats.multivariate_normal(np.zeros(10)), [0.5])
