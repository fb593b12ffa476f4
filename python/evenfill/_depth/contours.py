"""The regions that hold the deepest share of a distribution."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from evenfill._base import args as _args
from evenfill._base.types import Floats, Seed
from evenfill._depth.estimator import DepthEstimator
from evenfill._depth.joint import joint

MAX_RANK = 4
"""In more dimensions nearly every point is a vertex, and a hull takes minutes."""

MAX_CONTOURS = 1_000


def depth_contours(
    distribution: object, probabilities: ArrayLike, *, workers: int | None = None, rng: Seed = None
) -> list[Floats]:
    """For each probability p, the convex hull of the deepest share p of a large sample.

    Parameters
    ----------
    distribution : frozen SciPy distribution, Space, or array_like of shape (m, d)
        It may fill at most 4 dimensions; a Dirichlet with 3 parts fills 2.
    probabilities : float or array_like
        Inner probabilities from 0 to 1.
    workers, rng
        As for `l2_depth`.

    Returns
    -------
    list of ndarray of shape (vertices, d)
        Each contour's vertices, in the distribution's units. In a plane they are in order around
        the contour, counterclockwise for d = 2, and the first is not repeated.

    Examples
    --------
    >>> import evenfill as ef
    >>> from scipy import stats
    >>> [half] = ef.depth_contours(stats.multivariate_normal([0, 0]), [0.5], rng=0)
    >>> round(float((half**2).sum(axis=1).mean()), 1)  # The median of chi-squared(2) is 1.39.
    1.4
    """
    source = joint(distribution)
    shares = check_probabilities(probabilities)
    return contours(DepthEstimator(source, _args.generator(rng), workers), shares)


def check_probabilities(probabilities: ArrayLike) -> Floats:
    shares = np.atleast_1d(_args.floats("probabilities", probabilities))
    if shares.ndim != 1 or len(shares) > MAX_CONTOURS or ((shares < 0) | (shares > 1)).any():
        raise ValueError(
            f"probabilities must be a list of at most {MAX_CONTOURS:,} numbers from 0 to 1, "
            f"not {_args.show(probabilities)}"
        )
    return shares


def contours(estimator: DepthEstimator, shares: Floats) -> list[Floats]:
    if (rank := estimator.whitening.rank) > MAX_RANK:
        raise ValueError(
            f"distribution fills {rank} dimensions, and contours at most {MAX_RANK}; "
            "choose a few of its factors, or look at plot.depth or depth_rmse"
        )
    pool = estimator.ranked_pool[0]
    counts = np.maximum(np.rint(shares * len(pool)).astype(np.intp), 1)
    return [_hull(pool[:count], estimator.whitening.whiten(pool[:count])) for count in counts]


def _hull(points: Floats, whitened: Floats) -> Floats:
    from scipy.spatial import ConvexHull

    # The deepest points of a small or discrete sample may fill fewer dimensions than the whole.
    axes, lengths, _ = np.linalg.svd(whitened - whitened[0], full_matrices=False)
    axes = axes[:, lengths > 1e-9 * max(lengths[0], 1.0)]
    if axes.shape[1] == 0:
        return points[:1].copy()
    if axes.shape[1] == 1:
        return points[[axes.argmin(), axes.argmax()]]
    vertices: Floats = points[ConvexHull(axes).vertices]
    if points.shape[1] == 2:
        x, y = (vertices - vertices[0]).T
        if x @ np.roll(y, -1) < y @ np.roll(x, -1):
            return vertices[::-1].copy()
    return vertices
