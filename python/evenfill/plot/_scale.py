"""How a column is laid along an axis: its range, its histogram's bins and its ticks."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from evenfill._types import Floats
from evenfill.plot import _canvas

if TYPE_CHECKING:
    from matplotlib.axis import Axis

_FEW_INTEGERS = 20


@dataclass(frozen=True)
class Scale:
    positions: Floats
    limits: tuple[float, float]
    bins: int
    ticks: dict[float, str] | None = None

    @classmethod
    def of(cls, column: Floats, *, unit: bool, categories: dict[float, str] | None) -> Scale:
        # Bins that split a hypercube's strata unevenly would show bumps that are not there.
        bins = next((b for b in (10, 9, 8, 11, 12, 7, 6, 13, 5) if len(column) % b == 0), 10)
        if unit or not len(column):
            return cls(column, (0.0, 1.0), bins)
        low, high = float(column.min()), float(column.max())
        if categories or (high - low <= _FEW_INTEGERS and (column == column.round()).all()):
            return cls(column, (low - 0.5, high + 0.5), round(high - low) + 1, categories)
        if high - low <= 1e-12 * abs(low):
            return cls(column, (low - abs(low) / 10, low + abs(low) / 10), 9)
        # A uniform factor from 0 spans decades too, but its median is not near its low end.
        if low > 0 and high > 100 * low and np.median(column) < high / 10:
            limits = math.log10(low), math.log10(high)
            decades = range(math.ceil(limits[0]), math.floor(limits[1]) + 1)
            ticks = {float(e): f"{10.0**e:g}" for e in decades[:: math.ceil(len(decades) / 3)]}
            return cls(np.clip(np.log10(column), *limits), limits, bins, ticks)
        return cls(column, (low, high), bins)

    @property
    def view(self) -> tuple[float, float]:
        low, high = self.limits
        return low - 0.04 * (high - low), high + 0.04 * (high - low)

    def mark(self, axis: Axis, *, labelled: bool) -> None:
        from matplotlib.ticker import MaxNLocator

        if self.ticks is None:
            axis.set_major_locator(MaxNLocator(3, steps=[1, 2, 5, 10], min_n_ticks=2))
            axis.set_major_formatter("{x:.10g}")
        else:
            axis.set_ticks(list(self.ticks), list(self.ticks.values()), **_canvas.PLAIN)
        axis.set_tick_params(labelsize="small", label1On=labelled)
