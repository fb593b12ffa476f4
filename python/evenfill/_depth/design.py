"""The Depth-Design: runs at evenly spaced inner probabilities."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from evenfill import _args, _core
from evenfill._depth.gauge import Gauge
from evenfill._depth.joint import POOL, joint
from evenfill._depth.stein import hypercube
from evenfill._types import Floats, Seed

MAX_LATIN = 10_000

_BAND = 0.0025
"""A point moves to within this much of its inner probability, or half way to the next one."""

_EXCHANGES_PER_ENTRY = 4_000
_LEAST_EXCHANGES_PER_ENTRY = 30
_WORK = 1e9
"""The latin search's budget, in distances and correlations updated."""


def depth_design(
    n: int,
    distribution: object,
    *,
    latin: bool = False,
    start: ArrayLike | None = None,
    pool: int = POOL,
    workers: int | None = None,
    rng: Seed = None,
) -> Floats:
    """Runs that represent a joint distribution evenly from its centre to its tails.

    The runs of a hypercube are sorted by depth, and run i is moved to the inner probability
    ``i / (n - 1)``: the share of the distribution that lies deeper than it.

    Parameters
    ----------
    n : int
        The number of runs: at most `pool`, or 10,000 with ``latin=True``.
    distribution : frozen SciPy distribution, Space, or array_like of shape (m, d)
        The distribution, or observations of it.
    latin : bool
        False is the published method. Each run moves to the nearest unused point of the pool, in
        standardised columns, that has about the right inner probability; so the design stays in
        the support, but its margins are no longer Latin. True exchanges values within columns,
        which keeps the margins exactly, and draws the correlations to the distribution's. Its
        rows can break a constraint between factors.
    start : array_like of shape (n, d), optional
        The hypercube to move, in the distribution's units; row i of the result comes from its
        row i. By default ``dependent_lhs(n, distribution, rng=rng)``.
    pool : int
        The size of the sample that stands for the distribution, from 100 to 1,000,000.
    workers, rng
        As for `l2_depth`.

    Returns
    -------
    ndarray of shape (n, d)
        Points in the distribution's units.

    References
    ----------
    Piffl and Stadlober (2015), on definitive screening and the Depth-Design.

    Examples
    --------
    >>> import evenfill as ef
    >>> from scipy import stats
    >>> normal = stats.multivariate_normal([0, 0], [[1, 0.8], [0.8, 1]])
    >>> points = ef.depth_design(25, normal, rng=0)
    >>> ef.depth_rmse(points, normal) < 0.005
    True
    """
    source = joint(distribution)
    latin = _args.flag("latin", latin)
    n, size = source.count("n", n), source.count("pool", pool, low=100)
    if latin and n > MAX_LATIN:
        raise ValueError(f"n is {n:,}, past the limit of latin=True; use at most {MAX_LATIN:,}")
    if not latin and source.observations is not None and n > len(source.observations):
        raise ValueError(
            f"n is {n:,}, but the design takes its runs from the {len(source.observations):,} "
            "observations; ask for no more than that, or use latin=True"
        )
    if not latin and n > size:
        raise ValueError(f"n is {n:,}, more than the pool of {size:,}; raise pool")
    generator, workers = _args.generator(rng), _args.workers(workers)
    points = hypercube(n, source, generator) if start is None else source.points("start", start)
    if len(points) != n:
        raise ValueError(f"start has {len(points):,} rows, but n is {n:,}; give a row per run")
    if n == 0:
        return np.empty((0, source.d))
    gauge = Gauge(source, generator, workers, size)
    return _exchange(points, gauge, generator) if latin else _move(points, gauge)


def _move(points: Floats, gauge: Gauge) -> Floats:
    n, pool = len(points), gauge.ranked_pool[0]
    inner, targets = gauge.pool_inner(), np.linspace(0, 1, n)
    band = min(_BAND, 0.5 / max(n - 1, 1))
    lows, highs = np.searchsorted(inner, targets - band), np.searchsorted(inner, targets + band)
    standard = gauge.frame.standardise(points)
    chosen = np.empty(n, dtype=np.intp)
    used = 0
    for i, row in enumerate(np.argsort(gauge.remoteness(points), kind="stable")):
        # The band holds at least one point beyond those used, and leaves one for each later run.
        last = len(pool) - (n - 1 - i)
        low = min(max(lows[i], used), last - 1)
        high = min(max(highs[i], low + 1), last)
        offsets = gauge.frame.standardise(pool[low:high]) - standard[row]
        chosen[row] = low + np.einsum("ij,ij->i", offsets, offsets).argmin()
        used = chosen[row] + 1
    return pool[chosen]


def _exchange(points: Floats, gauge: Gauge, rng: np.random.Generator) -> Floats:
    frame, (n, d) = gauge.frame, points.shape
    affordable = int(_WORK / (len(gauge.reference) + d + 100))
    exchanges = min(
        max(affordable, _LEAST_EXCHANGES_PER_ENTRY * n * d), _EXCHANGES_PER_ENTRY * n * d
    )
    sources = _core.depth.exchange(
        frame.standardise(points),
        frame.whitening,
        gauge.reference,
        gauge.knots(),
        frame.correlation,
        exchanges,
        _args.seed(rng),
    )
    return np.take_along_axis(points, sources.astype(np.intp).reshape(n, d), axis=0)
