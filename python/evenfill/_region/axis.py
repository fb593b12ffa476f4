"""One factor within one branch, and the coordinate in which its constraints are linear."""

from __future__ import annotations

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from evenfill._base.types import Floats
from evenfill._factors.bounded import Histogram, Uniform
from evenfill._factors.factor import Factor, between, cumulative, in_cell, share

_TAIL = np.outer(np.ldexp(1.0, np.arange(-40, -5)), [1, 1.25, 1.5, 1.75]).ravel()
_PLACES = np.concatenate([[0], _TAIL, np.arange(8, 249) / 256, 1 - _TAIL[::-1], [1]])
"""Where a curved distribution is tabulated."""
_APART = 1e-6
"""The share of a range by which it keeps off an end that is not its own."""


class Margin(NamedTuple):
    """A distribution as the core takes it."""

    kind: str
    """``"range"``, ``"whole"`` numbers, or ``"listed"`` values, which are the knots."""
    low: float
    high: float
    knots: Floats
    below: Floats
    """The probability below each knot, which is linear between them. A list has a last 1 too."""
    origin: float
    step: float
    """The factor's value is ``origin + step * coordinate``."""


class Axis:
    """A factor, or one option of it, that has the `cell` of its column's unit interval.

    Its coordinate is that of its `margin` if it is a grid or is `summed` in a linear constraint,
    and otherwise the column's unit coordinate.
    """

    def __init__(self, factor: Factor, summed: bool, cell: tuple[float, float] = (0, 1)) -> None:
        self.factor, self.cell = factor, cell
        self.fixed = factor.constant
        self.grid = None if self.fixed else factor.grid
        self.curved = summed and not (self.fixed or self.grid or isinstance(factor, Uniform))
        """Whether it is summed, and its values are not linear in the unit coordinate."""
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
    def margin(self) -> Margin:
        """Of an axis that is not fixed, and is a grid, uniform or curved."""
        low, high = self.factor.support
        if self.grid:
            last, ends = self.grid.count - 1.0, np.array([0.0, 1.0])
            return Margin("whole", 0, last, ends * (last + 1) - 0.5, ends, low, self.grid.step)
        if not self.curved:
            slope, knots = (high - low) / (self.cell[1] - self.cell[0]), np.array(self.cell, float)
            line = low - slope * self.cell[0], slope
            return Margin("range", *self._unshared(*self.cell), knots, np.array([0.0, 1.0]), *line)
        if self.factor.stepped:
            return self._of_levels()
        if isinstance(self.factor, Histogram):
            knots = np.unique(np.clip(self.factor.edges, low, high))
            below = self.factor.probability(knots)
        else:
            places = _PLACES[math.isinf(low) : len(_PLACES) - math.isinf(high)]
            knots, kept = np.unique(self.factor.from_unit(places), return_index=True)
            below = places[kept]
        return Margin("range", *self._unshared(knots[0], knots[-1]), knots, below, 0, 1)

    def _of_levels(self) -> Margin:
        if (levels := self.factor.levels()) is not None:
            x, below = self.factor.from_unit(levels[0]), cumulative(levels[1])
        else:
            x = np.unique(self.factor.from_unit(_PLACES[1:-1]))
            below = np.append(0, self.factor.probability(x))
        step = 1.0 if levels is None or len(x) < 2 else float(x[-1] - x[0]) / (len(x) - 1)
        numbers = np.rint((x - x[0]) / step)
        off = np.abs(x[0] + step * numbers - x).max()
        if off > 4e-16 * np.abs(x).max() or (
            levels is not None and np.diff(numbers).max(initial=1) > 1
        ):
            return Margin("listed", x[0], x[-1], x, below, 0, 1)
        return Margin("whole", 0, numbers[-1], np.append(-0.5, numbers + 0.5), below, x[0], step)

    @cached_property
    def key(self) -> bytes:
        """What axes share that the core cannot tell apart."""
        own = self.margin
        return b"".join([own.kind.encode(), np.hstack(own[1:5]).tobytes()])

    @property
    def steps(self) -> bool:
        """Whether a small change of its coordinate leads to another of its values."""
        if self.curved:
            return self.margin.kind != "listed"
        return bool(self.grid) or not self.factor.has_cells

    @cached_property
    def table(self) -> tuple[list[float], list[float]]:
        """Coordinates and their places in the column's unit interval, unless they are the same."""
        if not (self.grid or self.curved):
            return [], []
        kind, _, _, knots, below, *_ = self.margin
        if kind == "listed":
            below = (below[:-1] + below[1:]) / 2
        return knots.tolist(), between(*self.cell, below).tolist()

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
        """Of the coordinate."""
        return self.margin[1:3] if self.grid or self.curved else self._unshared(*self.cell)

    @cached_property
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
        if not self.curved:
            return unit
        z = (self.values(unit) - self.margin.origin) / self.margin.step
        return np.rint(z) if self.margin.kind == "whole" else z

    def unit(self, z: Floats) -> Floats:
        """The inverse of `coordinates`."""
        if self.grid:
            return between(*self.cell, (z + 0.5) / self.grid.count)
        if not self.curved:
            return self._owned(z)
        return self.place(self.factor.to_unit(self.margin.origin + self.margin.step * z))
