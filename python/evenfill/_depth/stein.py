"""Stein's Latin hypercube for dependent inputs."""

from __future__ import annotations

import numpy as np

from evenfill._base import args as _args
from evenfill._base.blocks import blocks
from evenfill._base.types import Floats, Seed
from evenfill._depth.joint import POOL, Joint, joint
from evenfill._placement import place


def dependent_lhs(n: int, distribution: object, *, rng: Seed = None) -> Floats:
    """Stein's Latin hypercube, with the dependence of a joint distribution.

    It draws n rows from the distribution, and replaces each entry of rank r in its column by the
    margin's quantile at ``(r + U) / n``.

    Parameters
    ----------
    n : int
        The number of runs.
    distribution : frozen SciPy distribution, Space, or array_like of shape (m, d)
        The distribution, or observations of it. Margins are exact for SciPy's normal, t and
        Dirichlet distributions and for a `Space`; otherwise they are those of the observations, or
        of a large sample. A `Space` with constraints is refused: `design` is for those.
    rng : None, int, SeedSequence or Generator

    Returns
    -------
    ndarray of shape (n, d)
        Points in the distribution's units. Each entry is within its own margin's range, but a row
        can break a constraint between factors, such as a Dirichlet's sum of 1.

    Examples
    --------
    >>> import evenfill as ef
    >>> from scipy import stats
    >>> normal = stats.multivariate_normal([0, 0], [[1, 0.8], [0.8, 1]])
    >>> points = ef.dependent_lhs(20, normal, rng=0)
    >>> (points > 0).sum(axis=0).tolist()
    [10, 10]
    """
    source = joint(distribution)
    source.check_latin("dependent_lhs")
    return hypercube(source.count("n", n), source, _args.generator(rng))


def hypercube(n: int, source: Joint, rng: np.random.Generator) -> Floats:
    if n == 0:
        return np.empty((0, source.d))
    ranks = np.empty((n, source.d), dtype=np.int64)
    for k, column in enumerate(source.sample(n, rng).T):
        # Ties in the order of the rows would make discrete columns correlated.
        shuffled = rng.permutation(n)
        order = slice(None) if k in source.conditional else column[shuffled].argsort(kind="stable")
        ranks[shuffled[order], k] = np.arange(n)
    points = place(ranks, [n] * source.d, "random", _args.seed(rng))
    if source.quantiles is not None:
        for block in blocks(n, 16 * source.d):
            points[block] = source.quantiles(points[block])
        return points
    known = source.sample(max(POOL, n), rng) if source.observations is None else source.observations
    for k, column in enumerate(known.T):
        points[:, k] = np.sort(column)[(points[:, k] * len(known)).astype(np.intp)]
    return points
