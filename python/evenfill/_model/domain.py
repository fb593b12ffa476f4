"""A space as the process sees it: its coordinates, and samples of it."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from evenfill._factors.factor import Factor, share
from evenfill._model.kernel import DEGREE, Layout
from evenfill._samplers import sobol
from evenfill._space.space import Space
from evenfill._types import Floats

MAX_FACTORS = 200
MAX_COLUMNS = 1000
"""The limit on the factors and the categories together."""

TAIL = 5e-4
"""The probability that is left outside an open end of a factor's range."""

_HEAVY = 12
"""A range of more interquartile ranges than this has heavy tails. A normal one has 5."""


class _Axis(NamedTuple):
    """How one factor becomes coordinates."""

    column: int
    scale: str
    low: float
    high: float
    levels: int


class Domain:
    """The coordinates of a space, scaled to hold it and the runs `values`."""

    def __init__(self, space: Space, values: Floats) -> None:
        self.space = space
        self._factors = list(space._factors.values())
        seen = np.vstack([values, space.from_unit(self.sample(1024, np.random.default_rng(0)))])
        self._axes = [
            _axis(k, factor, seen[:, k])
            for k, factor in enumerate(self._factors)
            if not factor._constant
        ]
        if not self._axes:
            raise ValueError("space has only constants; give at least one factor that varies")
        widths = [axis.levels if axis.scale == "category" else 1 for axis in self._axes]
        if sum(widths) > MAX_COLUMNS:
            raise ValueError(
                f"space has {sum(widths):,} factors and categories, past the limit; "
                f"use at most {MAX_COLUMNS:,}"
            )
        self.columns = np.repeat([axis.column for axis in self._axes], widths)
        """For each coordinate, the number of its factor."""
        tops = [1 if a.scale == "category" else min(DEGREE, a.levels - 1) for a in self._axes]
        groups = np.repeat(np.arange(len(widths)), widths)
        self.layout = Layout(groups, np.repeat(np.maximum(tops, 1), widths))

    def coordinates(self, values: Floats) -> Floats:
        """Of runs in the factors' units."""
        columns = []
        for axis in self._axes:
            column = np.ascontiguousarray(values[:, axis.column])
            if axis.scale == "category":
                # Any two categories are as far apart as the ends of a range.
                chosen = column[:, None] == np.arange(axis.levels)
                columns.append((chosen - 1 / axis.levels) / np.sqrt(2))
            else:
                scaled = _SCALES[axis.scale](self._factors[axis.column], column)
                columns.append(np.clip(share(axis.low, axis.high, scaled), -1e6, 1e6) - 0.5)
        return np.column_stack(columns)

    def at(self, unit: Floats) -> Floats:
        """The coordinates of points of the unit cube."""
        return self.coordinates(self.space.from_unit(unit))

    def sample(self, size: int, generator: np.random.Generator) -> Floats:
        """Points of the unit cube from the space's distribution, as even as they can be had."""
        space = self.space
        if space.constraints:
            return space._draw(min(size, 256), size, generator)
        unit = sobol(size, len(space), rng=generator)
        if space._copula is not None:
            space._copula.couple(unit)
        return unit

    def candidates(self, size: int, generator: np.random.Generator) -> Floats:
        """Feasible runs to choose from, in the factors' units. Half lean toward the faces."""
        unit = self.sample(size, generator)
        pushed = np.sin(np.pi / 2 * unit[: len(unit) // 2]) ** 2
        for k, factor in enumerate(self._factors):
            low, high = np.isfinite(factor._support)
            pushed[:, k] = np.clip(pushed[:, k], 0 if low else TAIL, 1 if high else 1 - TAIL)
        rows = np.flatnonzero(self.space._feasible(pushed))
        unit[rows] = pushed[rows]
        return self.space.from_unit(unit)

    def dependence(self) -> str | None:
        """What ties the factors to each other, if anything does."""
        if self.space.constraints:
            return "constraints"
        return None if self.space._copula is None else "correlations"


def _normal_score(factor: Factor, values: Floats) -> Floats:
    from scipy.special import ndtri

    return ndtri(np.clip(factor._to_unit(values), 1e-15, 1 - 1e-15))


_SCALES: dict[str, Callable[[Factor, Floats], Floats]] = {
    "linear": lambda _, values: values,
    "log": lambda _, values: np.log(np.maximum(values, 1e-308)),
    "score": _normal_score,
}


def _axis(column: int, factor: Factor, seen: Floats) -> _Axis:
    if not factor._ordered:
        return _Axis(column, "category", 0, 1, int(factor._support[1]) + 1)
    # A simulator is smooth in the factor's own units, not in its probabilities.
    scale = "log" if factor._logarithmic else "linear"
    if scale == "linear" and not np.isfinite(factor._support).all():
        low, first, third, high = factor._from_unit(np.array([TAIL, 0.25, 0.75, 1 - TAIL])) / 2
        if (high - low) / _HEAVY > third - first > 0:
            scale = "score"
    scaled = np.unique(_SCALES[scale](factor, np.ascontiguousarray(seen)))
    if len(scaled) == 1:
        return _Axis(column, scale, scaled[0], scaled[0] + max(abs(scaled[0]), 1), 1)
    return _Axis(column, scale, scaled[0], scaled[-1], len(scaled))
