"""The part of a space that meets its constraints, as a region to search."""

from __future__ import annotations

import numpy as np

from evenfill._design.region import Region, pool_size, steps
from evenfill._space.space import Space
from evenfill._types import Floats


def feasible_region(space: Space, n: int, generator: np.random.Generator) -> Region:
    """The feasible part of a space, in the unit cube."""
    factors, d = list(space._factors.values()), len(space)
    draws = space._draw(n, pool_size(n, d), generator)
    size = len(draws)
    even, margins = (np.arange(size) + 0.5) / size, np.sort(draws.T, axis=1).copy()
    for k, factor in enumerate(factors):
        # A margin that the constraints leave as it was (Kolmogorov's test at 0.001) is known
        # without the sample's noise, which would upset the balance of its levels.
        untouched = np.abs(margins[k] - even).max() < 1.95 / np.sqrt(size)
        margins[k] = factor._snap(even if untouched else margins[k])

    leaders, signs, pairs = np.arange(d), np.ones(d), []
    if space._copula is not None:
        leaders, signs, target = space._copula.leaders, space._copula.signs, space._copula.target
        pairs = [(a, b, float(target[a, b])) for a, b in np.argwhere(np.triu(target, 1)).tolist()]
    varying = np.flatnonzero([not factor._constant for factor in factors])
    coarse = [k for k, factor in enumerate(factors) if factor._stepped or factor._constant]
    low, high = draws.min(axis=0), draws.max(axis=0)

    def snap(points: Floats) -> Floats:
        for k in coarse:
            points[:, k] = factors[k]._snap(np.ascontiguousarray(points[:, k]))
        return points

    def vary(parents: Floats) -> Floats:
        points, rows = parents.copy(), np.arange(len(parents))
        # Half move in two factors, since a slanted boundary blocks moves along the axes.
        for some in (rows, rows[::2]):
            k = varying[generator.integers(len(varying), size=len(some))]
            u = points[some, k] + steps(len(some), generator) * (high[k] - low[k])
            inside = (low[k] <= u) & (u <= high[k])
            some, k, u = some[inside], k[inside, None], u[inside, None]
            # Perfectly correlated factors move as one.
            together = np.where(signs == signs[k], u, 1 - u)
            points[some] = np.where(leaders == leaders[k], together, points[some])
        moved: Floats = points[(snap(points) != parents).any(axis=1)]
        return moved[space._feasible(moved)] if len(moved) else moved

    nominal = [k for k, factor in enumerate(factors) if not factor._ordered]
    return Region(snap(draws), margins, vary, nominal, pairs)
