"""How a column is laid along an axis: its range, its histogram's bins and its ticks."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from evenfill._base.types import Floats
from evenfill._factors import OneOf
from evenfill._factors.factor import Factor
from evenfill.plot import _canvas

if TYPE_CHECKING:
    from matplotlib.axis import Axis

_FEW_STEPS = 20
_INACTIVE = "off"


@dataclass(frozen=True)
class Scale:
    """If `logarithmic`, `limits` and the keys of `ticks` are exponents of 10."""

    positions: Floats
    limits: tuple[float, float]
    bins: int
    ticks: dict[float, str] | None = None
    logarithmic: bool = False

    @classmethod
    def of(
        cls,
        column: Floats,
        *,
        unit: bool,
        categories: dict[float, str] | None,
        factor: Factor | None,
    ) -> Scale:
        """NaN is an inactive factor. Without the `factor`, its scale is guessed from the values."""
        inactive = np.isnan(column)
        if inactive.any():
            active = cls.of(column[~inactive], unit=unit, categories=categories, factor=factor)
            return active._with_apart(column, _INACTIVE)
        declared = factor is not None and _is_logarithmic(factor)
        if declared and column.min(initial=1) == 0 < column.max():
            above = cls.of(column[column > 0], unit=unit, categories=categories, factor=factor)
            return above._with_apart(np.where(column > 0, column, np.nan), "0")
        # Bins that split a hypercube's strata unevenly would show bumps that are not there.
        bins = next((b for b in (10, 9, 8, 11, 12, 7, 6, 13, 5) if len(column) % b == 0), 10)
        if unit or not len(column):
            return cls(column, (0.0, 1.0), bins)
        low, high = float(column.min()), float(column.max())
        step = factor.grid.step if factor is not None and factor.grid is not None else None
        if step is None and not declared and (column == column.round()).all():
            step = 1
        if categories or (step and high - low < (_FEW_STEPS + 0.5) * step):
            step = step or 1
            limits = (low - step / 2, high + step / 2)
            return cls(column, limits, round((high - low) / step) + 1, categories)
        if high - low <= 1e-12 * abs(low):
            return cls(column, (low - abs(low) / 10, low + abs(low) / 10), 9)
        # A uniform factor from 0 spans decades too, but its median is not near its low end.
        if low > 0 and (declared or (high > 100 * low and np.median(column) < high / 10)):
            limits = math.log10(low), math.log10(high)
            return cls(column, limits, bins, _logarithmic_ticks(*limits), logarithmic=True)
        return cls(column, (low, high), bins)

    def _with_apart(self, column: Floats, label: str) -> Scale:
        """The runs that are NaN get a bin of their own, below the others and apart from them."""
        from matplotlib.ticker import MaxNLocator

        low, high = self.limits
        width = (high - low) / self.bins
        place, ticks = low - 1.5 * width, self.ticks
        if ticks is None:
            found = MaxNLocator(3, steps=[1, 2, 5, 10]).tick_values(low, high)
            ticks = {float(at): f"{at:.10g}" for at in found if low + width <= at <= high}
        positions = np.full(len(column), self._values([place])[0])
        positions[~np.isnan(column)] = self.positions
        return replace(
            self,
            positions=positions,
            limits=(low - 2 * width, high),
            bins=self.bins + 2,
            ticks={place: label, **ticks},
        )

    def _values(self, places: Floats | list[float]) -> Floats:
        return 10 ** np.array(places) if self.logarithmic else np.array(places)

    @property
    def edges(self) -> list[float]:
        """Of the bins. Rounding must not leave the outermost runs out."""
        edges = self._values(np.linspace(*self.limits, self.bins + 1))
        edges[0], edges[-1] = (
            self.positions.min(initial=edges[0]),
            self.positions.max(initial=edges[-1]),
        )
        return [float(edge) for edge in edges]

    def mark(self, axis: Axis, *, labelled: bool) -> None:
        from matplotlib.ticker import MaxNLocator, NullLocator

        low, high = self.limits
        view = self._values([low - 0.04 * (high - low), high + 0.04 * (high - low)])
        which = "x" if axis is axis.axes.xaxis else "y"
        axis.axes.set(**{f"{which}scale": "log" if self.logarithmic else "linear"})
        if self.ticks is None:
            axis.set_major_locator(MaxNLocator(3, steps=[1, 2, 5, 10], min_n_ticks=2))
            axis.set_major_formatter("{x:.10g}")
        else:
            places = self._values(list(self.ticks))
            axis.set_ticks(places, list(self.ticks.values()), **_canvas.PLAIN)
        axis.set_minor_locator(NullLocator())
        axis.axes.set(**{f"{which}lim": tuple(view)})
        axis.set_tick_params(labelsize="small", label1On=labelled)


def _is_logarithmic(factor: Factor) -> bool:
    """Whether it is, apart from any single values."""
    parts = factor.active.options if isinstance(factor.active, OneOf) else [factor.active]
    return {part.logarithmic for part in parts if not part.constant} == {True}


def _logarithmic_ticks(low: float, high: float) -> dict[float, str] | None:
    """Up to three round values; None for a range so short that a linear axis's will do."""
    for mantissas in ((1,), (1, 2, 5)):
        decades = range(math.floor(low), math.floor(high) + 1)
        places = [e + math.log10(m) for e in decades for m in mantissas]
        if len(inside := [place for place in places if low <= place <= high]) >= 2:
            return {place: f"{10.0**place:g}" for place in inside[:: math.ceil(len(inside) / 3)]}
    return None
