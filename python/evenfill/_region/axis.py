"""One factor within one branch, and the coordinate in which its constraints are linear."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from evenfill._base.types import Floats
from evenfill._factors.bounded import Uniform
from evenfill._factors.factor import Factor, between, in_cell, share

_TAIL = np.ldexp(1.0, -np.arange(40, 8, -1))
_PLACES = np.concatenate([[0], _TAIL, np.arange(1, 256) / 256, 1 - _TAIL[::-1], [1]])
"""Where a curved distribution is tabulated."""
_APART = 1e-6
"""The share of a range by which it keeps off an end that is not its own."""


class Axis:
    """A factor, or one option of it, that has the `cell` of its column's unit interval.

    Its coordinate is the level's number on a grid, the value of a curved distribution that is
    `summed` in a linear constraint, and otherwise the column's unit coordinate.
    """

    def __init__(self, factor: Factor, summed: bool, cell: tuple[float, float] = (0, 1)) -> None:
        self.factor, self.cell = factor, cell
        self.fixed = factor.constant
        self.grid = None if self.fixed else factor.grid
        self.listed = factor.has_cells and not self.fixed and self.grid is None
        """Whether it has levels, but no steps that lead from one to the next."""
        self.curved = summed and not (factor.has_cells or isinstance(factor, Uniform))
        self.empty = False
        self.shared = False, False
        """Which ends of a range belong to the option that it touches."""

    @classmethod
    def held(cls, value: float, unit: float) -> Axis:
        """An axis that has one value, or none if that is NaN."""
        x = 0.0 if math.isnan(value) else value
        axis = cls(Uniform(x, x), False, (unit, unit))
        axis.empty = math.isnan(value)
        return axis

    @cached_property
    def table(self) -> tuple[list[float], list[float]]:
        """Coordinates and their places in the column's unit interval, unless they are the same."""
        if self.grid:
            return [-0.5, self.grid.count - 0.5], list(self.cell)
        if not self.curved:
            return [], []
        first, last = (math.isinf(end) for end in self.factor.support)
        places = _PLACES[first : len(_PLACES) - last]
        knots, kept = np.unique(self.factor.from_unit(places), return_index=True)
        return knots.tolist(), between(*self.cell, places[kept]).tolist()

    @cached_property
    def reach(self) -> tuple[float, float]:
        """The lowest and the highest value, with an open end cut where the table ends."""
        low, high = self.factor.support
        if math.isinf(low) or math.isinf(high):
            tails = np.where(np.isinf([low, high]), _PLACES[[1, -2]], [0, 1])
            low, high = self.factor.from_unit(tails).tolist()
        return self._unshared(low, high)

    def _unshared(self, low: float, high: float) -> tuple[float, float]:
        if self.factor.has_cells or not any(self.shared):
            return low, high
        margin = _APART * (high - low)
        return low + margin * self.shared[0], high - margin * self.shared[1]

    @property
    def bounds(self) -> tuple[float, float]:
        """Of the coordinate. Equal ones say that no step may change it."""
        if self.fixed or self.listed:
            return 0.0, 0.0
        if self.grid:
            return 0.0, self.grid.count - 1.0
        ends = (self.table[0][0], self.table[0][-1]) if self.curved else self.cell
        return self._unshared(*ends)

    @property
    def line(self) -> tuple[float, float]:
        """For an axis that is summed and not listed, the value at coordinate 0 and its slope."""
        if self.curved:
            return 0.0, 1.0
        low, high = self.factor.support
        if self.grid or self.fixed:
            return low, self.grid.step if self.grid else 0.0
        slope = (high - low) / (self.cell[1] - self.cell[0])
        return low - slope * self.cell[0], slope

    @property
    def middle(self) -> float:
        """Of its cell, where a fixed axis stands."""
        return (self.cell[0] + self.cell[1]) / 2

    def place(self, u: Floats) -> Floats:
        """From the factor's own unit interval to the column's."""
        if self.cell == (0, 1):
            return self.factor.snap(u)
        return self._owned(between(*self.cell, self.factor.snap(u)))

    def _owned(self, unit: Floats) -> Floats:
        # A cell's lower edge belongs to the option below.
        low, high = self.cell
        return np.maximum(unit, np.nextafter(low, 1)) if 0 < low < high else unit

    def values(self, unit: Floats) -> Floats:
        """The factor's values at the column's unit coordinates."""
        if self.fixed:
            return np.full(len(unit), np.nan if self.empty else self.factor.support[0])
        return self.factor.from_unit(
            unit.copy() if self.cell == (0, 1) else in_cell(*self.cell, unit)
        )

    def coordinates(self, unit: Floats) -> Floats:
        if self.grid:
            return np.floor(share(*self.cell, unit) * self.grid.count)
        return self.values(unit) if self.curved else unit

    def unit(self, z: Floats) -> Floats:
        """The inverse of `coordinates`."""
        if self.grid:
            return between(*self.cell, (z + 0.5) / self.grid.count)
        return self.place(self.factor.to_unit(z)) if self.curved else self._owned(z)
