"""Proportions that sum to 1."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from evenfill import _args
from evenfill._design.region import MAX_RUNS, Annealing, Region, default_budget, pool_size, steps
from evenfill._space.scaling import box
from evenfill._types import Floats, Ints, Seed

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

MAX_COMPONENTS = 1000
_SLACK = 1e-12
"""How far a sum of bounds may pass 1 by rounding."""
_SWEEPS = 15
"""The Gibbs sweeps that take the pool from one point to the uniform distribution."""


def mixture(n: int, d: int, *, low: ArrayLike = 0, high: ArrayLike = 1, rng: Seed = None) -> Floats:
    """Well-spread proportions: every row sums to 1, and every column keeps within its bounds.

    The runs keep apart, and each column follows the distribution that it has when mixtures are
    drawn uniformly. Nothing is rejected, so the bounds may be as tight as they like.

    Parameters
    ----------
    n : int
        The number of runs, at most 20,000.
    d : int
        The number of components, at most 1,000.
    low, high : float or array_like
        One bound for all components, or one each, from 0 to 1. Equal bounds hold one constant.
    rng : None, int, SeedSequence or Generator

    Returns
    -------
    ndarray
        (n, d).

    Examples
    --------
    >>> import evenfill as ef
    >>> blends = ef.mixture(20, 3, low=[0.1, 0, 0], high=[0.5, 1, 0.3], rng=0)
    >>> bool(abs(blends.sum(axis=1) - 1).max() < 1e-12), bool(blends[:, 2].max() <= 0.3)
    (True, True)
    """
    n = _args.count("n", n, high=MAX_RUNS)
    d = _args.count("d", d, low=1, high=MAX_COMPONENTS)
    first, last = box(low, high, d)
    if first.min() < 0 or last.max() > 1:
        raise ValueError(
            f"low and high are proportions, so they must lie from 0 to 1, not from {first.min():g} "
            f"to {last.max():g}; divide percentages by 100"
        )
    least, most = math.fsum(first), math.fsum(last)
    # Bounds in float32 that are meant to sum to 1 miss it by this much.
    if least > 1 + 1e-7:
        raise ValueError(f"low sums to {least:.8g}, so no row can sum to 1; lower it")
    if most < 1 - 1e-7:
        raise ValueError(f"high sums to {most:.8g}, so no row can sum to 1; raise it")
    generator = _args.generator(rng)
    share = min(max((1 - least) / (most - least), 0), 1) if most > least else 0
    centre = np.minimum(first + share * (last - first), last)
    free = np.flatnonzero(last > first)
    points = np.tile(centre, (n, 1))
    if n == 0 or len(free) < 2 or min(1 - least, most - 1) < _SLACK:
        return points
    region = _Simplex(first[free], last[free], generator).region(centre[free], n)
    search = Annealing(region, np.empty((0, len(free))), n, True, generator)
    budget = default_budget(region, 0, n)
    for size in search.sizes(budget):
        search.step(size, search.tried / budget)
    points[:, free] = search.best
    return points


class _Simplex:
    """Moves between two components, which keep the sum and the bounds."""

    def __init__(self, low: Floats, high: Floats, generator: np.random.Generator) -> None:
        self.low, self.high, self.generator = low, high, generator

    def _room(self, i: Ints | int, j: Ints | int, total: Floats) -> tuple[Floats, Floats]:
        """The range of component i, if i and j share `total`."""
        low, high = self.low, self.high
        return np.maximum(low[i], total - high[j]), np.minimum(high[i], total - low[j])

    def _split(
        self, i: Ints | int, j: Ints | int, total: Floats, part: Floats
    ) -> tuple[Floats, Floats]:
        low, high = self.low, self.high
        return np.clip(part, low[i], high[i]), np.clip(total - part, low[j], high[j])

    def region(self, centre: Floats, n: int) -> Region:
        d, generator = len(centre), self.generator
        size = pool_size(n, d)
        columns = np.repeat(centre[:, None], size, axis=1)
        # Among many narrow components, random pairs would seldom bring two wide ones together.
        widest = int(np.argmax(self.high - self.low))
        for _ in range(_SWEEPS):
            for i in generator.permutation(d).tolist():
                for j in (widest, (i + 1 + int(generator.integers(d - 1))) % d):
                    if i != j:
                        total = columns[i] + columns[j]
                        start, end = self._room(i, j, total)
                        part = start + generator.random(size) * (end - start)
                        columns[i], columns[j] = self._split(i, j, total, part)
        return Region(np.ascontiguousarray(columns.T), np.sort(columns, axis=1), self.vary)

    def vary(self, points: Floats) -> Floats:
        size, d = points.shape
        rows = np.arange(size)
        i: Ints = self.generator.integers(d, size=(size,))
        j = (i + 1 + self.generator.integers(d - 1, size=(size,))) % d
        total = points[rows, i] + points[rows, j]
        start, end = self._room(i, j, total)
        part = points[rows, i] + steps(size, self.generator) * (end - start)
        points[rows, i], points[rows, j] = self._split(i, j, total, part)
        inside: Floats = points[(start <= part) & (part <= end)]
        return inside
