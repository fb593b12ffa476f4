"""The variance of a mean, from the differences between neighbouring runs (Owen, 1992)."""

from __future__ import annotations

import itertools
import math

import numpy as np

from evenfill._arrays.structure import Strata, Structure
from evenfill._base.types import Floats


def variance(y: Floats, structure: Structure) -> tuple[float, int]:
    """The variance of the mean of centred `y`, and the degrees of freedom for an interval."""
    if structure.pairs:
        return _in_planes(y, structure.pairs)
    return _along_axes(y, structure.axes)


def _along_axes(y: Floats, strata: Strata) -> tuple[float, int]:
    n, d = strata.cells.shape
    if (strata.counts != n).any():
        raise ValueError(
            "method='neighbors' at strength=1 needs a Latin hypercube, and points is not one; "
            "use method='regression'"
        )
    if n < 3:
        raise ValueError(f"points has {n} runs, too few for an estimate; use at least 3")
    taus = 0.0
    line = np.zeros(n + 2)  # Past either end, the mean stands in.
    for cells in strata.cells.T:
        line[cells + 1] = y
        taus += float(np.mean((line[1:-1] - (line[:-2] + line[2:]) / 2) ** 2)) / 1.5
    return (taus - (d - 1) * float(y.var())) / n, n - 1


def _in_planes(y: Floats, strata: Strata) -> tuple[float, int]:
    (n, d), q = strata.cells.shape, int(strata.counts[0])
    if n != q * q or (strata.counts != q).any():
        raise ValueError(
            f"method='neighbors' at strength=2 needs one run in each cell of a q x q grid, and "
            f"points has {n} runs on {q} levels; use method='regression'"
        )
    freedom = n - d * (q - 1) - 1
    if freedom < 1 or q < 3:
        raise ValueError(
            f"points has {n} runs, too few for an estimate with {d} factors; "
            f"use {max(d, 3)} levels or more"
        )
    residual = y - sum(np.bincount(cells, y)[cells] / q for cells in strata.cells.T)
    mse = float(residual @ residual) / freedom
    taus = 0.0
    grid = np.empty((q, q))
    for across, down in itertools.combinations(strata.cells.T, 2):
        grid[across, down] = y
        taus += _roughness(grid)
    # Each tau holds all interactions but its own, and the main effects outside its plane.
    surplus = (math.comb(d, 2) - 1) * mse + math.comb(d - 1, 2) * (float(y.var()) - mse)
    return (taus - surplus) / n, freedom


def _roughness(grid: Floats) -> float:
    """The variance that a smooth function of the plane leaves. Corners are left out."""
    around = grid[:-2, 1:-1] + grid[2:, 1:-1] + grid[1:-1, :-2] + grid[1:-1, 2:]
    inner = np.sum((grid[1:-1, 1:-1] - around / 4) ** 2) / 1.25
    edges = np.array([grid[0], grid[-1], grid[:, 0], grid[:, -1]])
    outer = np.sum((edges[:, 1:-1] - (edges[:, :-2] + edges[:, 2:]) / 2) ** 2) / 1.5
    return float(inner + outer) / (grid.size - 4)
