"""How deep points lie in a distribution, and how evenly a design covers the depths."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from evenfill._base import args as _args
from evenfill._base.types import Floats, Seed
from evenfill._depth.estimator import DepthEstimator
from evenfill._depth.joint import joint


def l2_depth(
    points: ArrayLike, distribution: object, *, workers: int | None = None, rng: Seed = None
) -> Floats:
    """The L2 depth of each point: ``1 / (1 + E ||x - X||)`` in the Mahalanobis norm.

    It is exact for a `scipy.stats.multivariate_normal` and for up to 2,000 observations.
    Otherwise it is the average over 2,000 points of a sample of 50,000.

    Parameters
    ----------
    points : array_like of shape (n, d)
        Points in the distribution's units.
    distribution : frozen SciPy distribution, Space, or array_like of shape (m, d)
        The distribution of X, or observations of it. Where its covariance is singular, distances
        are measured within the subspace that it fills.
    workers : int, optional
        Threads; None or -1 is all that the process may use. The result does not depend on it.
    rng : None, int, SeedSequence or Generator
        The source of the sample.

    Returns
    -------
    ndarray of shape (n,)
        Depths between 0 and 1, largest at the centre.

    Examples
    --------
    >>> import evenfill as ef
    >>> from scipy import stats
    >>> ef.l2_depth([[0.7] * 10], stats.multivariate_normal([0] * 10)).round(5)
    array([0.20946])
    """
    source = joint(distribution)
    rows = source.points("points", points)
    return DepthEstimator(source, _args.generator(rng), workers).depth(rows)


def depth_rmse(
    points: ArrayLike, distribution: object, *, workers: int | None = None, rng: Seed = None
) -> float:
    """How far a design is from covering a distribution evenly from its centre outwards.

    A point's inner probability is the share of the distribution that lies deeper. This is the
    root mean square difference between the sorted inner probabilities and ``i / (n - 1)``.

    Parameters
    ----------
    points : array_like of shape (n, d)
        At least one point, in the distribution's units. A single point's target is 0.
    distribution, workers, rng
        As for `l2_depth`.

    Returns
    -------
    float
        The error; 0 is best. Unless the distribution is normal, it includes the sampling error of
        the inner probabilities, a few thousandths.

    Examples
    --------
    >>> import evenfill as ef
    >>> from scipy import stats
    >>> normal = stats.multivariate_normal([0, 0])
    >>> median_radius = stats.chi(2).median()
    >>> round(ef.depth_rmse([[0, 0], [median_radius, 0], [9, 9]], normal), 6)
    0.0
    """
    source = joint(distribution)
    rows = source.points("points", points)
    if not len(rows):
        raise ValueError("points is empty; depth_rmse needs at least one point")
    return rmse(DepthEstimator(source, _args.generator(rng), workers).inner(rows))


def rmse(inner: Floats) -> float:
    return float(np.sqrt(np.mean((np.sort(inner) - np.linspace(0, 1, len(inner))) ** 2)))
