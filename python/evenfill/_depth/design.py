"""The Depth-Design: runs at evenly spaced inner probabilities."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from evenfill import _core
from evenfill._base import args as _args
from evenfill._base.types import Floats, Seed
from evenfill._depth.estimator import ROUNDING, DepthEstimator, rising_order
from evenfill._depth.joint import POOL, joint
from evenfill._depth.stein import hypercube
from evenfill._search import Progress, Search
from evenfill._search.search import rearranged

if TYPE_CHECKING:
    from concurrent.futures import Executor

MAX_LATIN = 10_000

_BAND = 0.0025
"""A point moves to within this much of its inner probability, or half way to the next one."""


class Task(NamedTuple):
    """What the core's Latin search needs. `points` are standardised."""

    points: Floats
    whitening: Floats
    reference: Floats
    knots: NDArray[np.float32]
    correlation: Floats


def depth_design(
    n: int,
    distribution: object,
    *,
    latin: bool = False,
    start: ArrayLike | None = None,
    pool: int = POOL,
    effort: float | None = None,
    exchanges: int | None = None,
    time_limit: float | None = None,
    restarts: int | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool | Callable[[Progress], object] = False,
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
        which keeps the margins exactly, and draws the correlations to the distribution's. It
        refuses a `Space` with constraints.
    start : array_like of shape (n, d), optional
        The hypercube to move, in the distribution's units; row i of the result comes from its
        row i. By default ``dependent_lhs(n, distribution, rng=rng)``.
    pool : int
        The size of the sample that stands for the distribution, from 100 to 1,000,000.
    effort, exchanges, time_limit, restarts, executor, progress
        As for `optimal_lhs`, and only with ``latin=True``: the published method has no search.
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
    options = Search(
        effort=effort,
        exchanges=exchanges,
        time_limit=time_limit,
        restarts=restarts,
        workers=workers,
        executor=executor,
        progress=progress,
        rng=rng,
    )
    source, latin = joint(distribution), _args.flag("latin", latin)
    if latin:
        source.check_latin("latin=True")
    for name in ("effort", "exchanges", "time_limit", "restarts", "executor", "progress"):
        value = getattr(options, name)
        if not latin and (value if name == "progress" else value is not None):
            raise ValueError(f"{name} is for the search of latin=True; add that, or leave it out")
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
    generator = options.generator
    points = hypercube(n, source, generator) if start is None else source.points("start", start)
    if len(points) != n:
        raise ValueError(f"start has {len(points):,} rows, but n is {n:,}; give a row per run")
    if n == 0:
        return np.empty((0, source.d))
    estimator = DepthEstimator(source, generator, options.workers, size)
    return _exchange(points, estimator, options) if latin else _move(points, estimator)


def _move(points: Floats, estimator: DepthEstimator) -> Floats:
    n, pool = len(points), estimator.ranked_pool[0]
    inner, targets = estimator.pool_inner(), np.linspace(0, 1, n)
    band = min(_BAND, 0.5 / max(n - 1, 1))
    lows, highs = np.searchsorted(inner, targets - band), np.searchsorted(inner, targets + band)
    standard = estimator.whitening.standardise(points)
    chosen = np.empty(n, dtype=np.intp)
    used = 0
    for i, row in enumerate(rising_order(estimator.mean_distances(points))):
        # The band holds at least one point beyond those used, and leaves one for each later run.
        last = len(pool) - (n - 1 - i)
        low = min(max(lows[i], used), last - 1)
        high = min(max(highs[i], low + 1), last)
        offsets = estimator.whitening.standardise(pool[low:high]) - standard[row]
        squares = np.einsum("ij,ij->i", offsets, offsets)
        chosen[row] = low + (squares <= squares.min() * (1 + ROUNDING)).argmax()
        used = chosen[row] + 1
    return pool[chosen]


def _exchange(points: Floats, estimator: DepthEstimator, options: Search) -> Floats:
    whitening, knots = estimator.whitening, estimator.knots().astype(np.float32)
    standard = np.ascontiguousarray(whitening.standardise(points))
    task = Task(standard, whitening.matrix, estimator.reference, knots, whitening.correlation)
    return rearranged(points, options.drive(_core.depth.run, task, len(points)))
