"""Random points on orthogonal arrays, and random Latin hypercubes."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from evenfill import _core
from evenfill._arrays import planning
from evenfill._base import args as _args
from evenfill._base.types import Floats, Placement, Seed
from evenfill._placement import check_placement, place


def lhs(
    n: int,
    d: int,
    *,
    strength: int = 1,
    q: int | None = None,
    placement: Placement = "random",
    rng: Seed = None,
) -> Floats:
    """A random Latin hypercube: each axis has one point in each of its `n` cells.

    At a strength t of 2 or more, any t axes also have equally many points in each of their
    ``q**t`` coarse cells (Tang, 1993).

    Parameters
    ----------
    n, d : int
        The number of points and of dimensions.
    strength : int
        From 1 up. Above 1, `n` must be the run count of an array: see `oa_sizes`.
    q : int, optional
        The coarse cells per axis, at a strength above 1. By default the most that fit, but 2
        only where `n` is ``2**strength``.
    placement : {"random", "center", "edges", "gauss"}
        Where a point stands in its cell. "gauss" needs an even `n`.
    rng : None, int, SeedSequence, Generator or RandomState

    Returns
    -------
    ndarray of float64, shape (n, d)
        Points in the unit cube, in random order.

    Raises
    ------
    ValueError
        If no array fits `n`. The message names the nearest sizes that work.

    See Also
    --------
    optimal_lhs, estimate_mean

    Examples
    --------
    >>> import evenfill as ef
    >>> sorted(ef.lhs(4, 2, placement="center", rng=0)[:, 0].tolist())
    [0.125, 0.375, 0.625, 0.875]
    >>> cells = (ef.lhs(49, 8, strength=2, rng=0) * 7).astype(int)
    >>> len({(a, b) for a, b in cells[:, [2, 5]]})
    49
    """
    n, d = _args.shape(n, d)
    strength = planning.check_strength(strength)
    where = check_placement(placement, [n])
    if q is not None:
        q = _args.count("q", q, low=1 if n == 1 else 2, high=_args.MAX_POINTS)
        if strength == 1:
            raise ValueError(f"q={q} has no use at strength=1; give strength=2 or more, or no q")
    plain = strength == 1 or n == 0 or (n == 1 and q in (None, 1))
    plan = None if plain else planning.plan_hypercube(n, d, strength, q)
    seed = _args.seed(rng)
    beneath = None if plan is None else (planning.build(plan, seed=seed), plan.counts(0)[0])
    points = np.empty((n, d))
    _core.array.fill_hypercube(beneath, where, seed, points)
    return points


def oa_sample(
    q: int | Sequence[int],
    d: int,
    *,
    strength: int = 2,
    runs: int | None = None,
    placement: Placement = "random",
    rng: Seed = None,
) -> Floats:
    """Points on a randomised orthogonal array (Owen, 1992).

    The runs are shuffled, each column's levels are permuted independently, and each level is
    placed in its one of the `q` cells of the axis.

    Parameters
    ----------
    q, d, strength, runs
        As in `orthogonal_array`.
    placement : {"random", "center", "edges", "gauss"}
        Where a point stands in its cell. "gauss" needs an even `q`, and integrates exactly any
        product of cubics in up to `strength` variables.
    rng : None, int, SeedSequence, Generator or RandomState

    Returns
    -------
    ndarray of float64, shape (runs, d)
        Points in the unit cube.

    See Also
    --------
    lhs : With a strength, it is Latin as well.
    estimate_mean

    Examples
    --------
    >>> import evenfill as ef
    >>> x = ef.oa_sample(4, 5, placement="gauss", rng=0)
    >>> x.shape
    (16, 5)
    >>> round(float((x[:, 0] ** 3 * x[:, 4] ** 3).mean()), 12)
    0.0625
    """
    plan = planning.plan_array(q, d, strength, runs)
    counts = plan.counts(0)
    where = check_placement(placement, counts)
    if strength == 1:
        # The columns need not keep step, so each gets an order of its own.
        random = _args.generator(rng)
        cells = lhs(plan.runs, d, placement="center", rng=random)
        cells *= counts
        return place(cells.astype(np.int64), counts, where, _args.seed(random))
    seed = _args.seed(rng)
    return place(planning.build(plan, seed=seed), counts, where, seed)
