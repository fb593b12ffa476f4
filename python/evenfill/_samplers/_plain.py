"""Independent uniform points, and one point in each cell of a grid."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from evenfill import _core
from evenfill._base import args as _args
from evenfill._base.types import Floats, Ints, Placement, Seed
from evenfill._placement import check_placement


def monte_carlo(n: int, d: int, *, rng: Seed = None) -> Floats:
    """Independent uniform points in the unit cube.

    Parameters
    ----------
    n, d : int
        The number of points and of dimensions.
    rng : None, int, SeedSequence, Generator or RandomState
        With the same seed and `d`, a larger sample starts with the smaller one.

    Returns
    -------
    ndarray of shape (n, d)
        No value is exactly 0 or 1.

    Examples
    --------
    >>> import evenfill as ef
    >>> ef.monte_carlo(100, 3, rng=0).shape
    (100, 3)
    """
    size, seed = _args.shape(n, d), _args.seed(rng)
    points = np.empty(size)
    _core.sequence.monte_carlo(seed, points)
    return points


def stratified(
    bins: Sequence[int] | Ints, *, placement: Placement = "random", rng: Seed = None
) -> Floats:
    """One point in each cell of a grid.

    Parameters
    ----------
    bins : sequence of int
        The number of cells along each axis.
    placement : {"random", "center", "edges", "gauss"}
        Where a point stands in its cell. "edges" gives a grid that reaches the cube's faces, and
        "gauss" (even counts) the two-point Gauss rule on each pair of cells.
    rng : None, int, SeedSequence, Generator or RandomState
        The seed of the random placement.

    Returns
    -------
    ndarray of shape (prod(bins), len(bins))
        The cells in order, with the last axis running fastest.

    Examples
    --------
    >>> import evenfill as ef
    >>> ef.stratified([2, 2], placement="center").tolist()
    [[0.25, 0.25], [0.25, 0.75], [0.75, 0.25], [0.75, 0.75]]
    """
    counts = _args.counts("bins", bins, low=0)
    n, d = math.prod(counts), len(counts)
    most = min(_args.MAX_POINTS, _args.MAX_CELLS // d)
    if n > most:
        raise ValueError(
            f"bins={_args.show(counts)} has too many cells ({_args.show(n)}), past the limit; use "
            f"at most {most:,} for {d} axes, or lhs, whose size does not grow with the axes"
        )
    name, seed = check_placement(placement, counts), _args.seed(rng)
    points = np.empty((n, d))
    if n:
        _core.sequence.stratified(counts, name, seed, points)
    return points
