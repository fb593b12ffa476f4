"""A space as the process sees it: its coordinates, and samples of it."""

from __future__ import annotations

from typing import Any

import numpy as np

from evenfill._base.types import Floats
from evenfill._model.axes import TAIL, axis_of
from evenfill._model.kernel import Layout
from evenfill._region.sampling import feasible_points
from evenfill._samplers import sobol
from evenfill._spec import Spec
from evenfill._spec.reading import check_values, read_runs, taken

MAX_COLUMNS = 1000
"""The limit on the factors and the categories together."""


def read(name: str, runs: Any, space: Spec) -> Floats:
    """Checked runs in the factors' units. A number may lie outside its factor."""
    factors = space.factors
    values = read_runs(name, runs, factors)
    known = taken(values, factors) | [factor.ordered for factor in factors.values()]
    idle = space.inactive(values)
    check_values(name, values, factors, idle | (known & ~np.isnan(values)))
    return values


class Domain:
    """The coordinates of a space, scaled to hold it and the runs `values`."""

    def __init__(self, space: Spec, values: Floats) -> None:
        self.space = space
        drawn = space.values(self.sample(1024, np.random.default_rng(0)))
        seen = np.vstack([values, drawn])
        active = ~space.inactive(seen)
        axes = {
            k: axis_of(factor, seen[active[:, k], k])
            for k, factor in enumerate(space.factors.values())
        }
        self._axes = {k: axis for k, axis in axes.items() if axis is not None}
        if not self._axes:
            raise ValueError("space has only constants; give at least one factor that varies")
        # A conditional factor has one more column, which says whether it is active.
        degrees = [a.degrees + [1] * (k in space.conditions) for k, a in self._axes.items()]
        widths = list(map(len, degrees))
        if sum(widths) > MAX_COLUMNS:
            raise ValueError(
                f"space has {sum(widths):,} factors and categories, past the limit; "
                f"use at most {MAX_COLUMNS:,}"
            )
        self.columns = np.repeat(list(self._axes), widths)
        """For each coordinate, the number of its factor."""
        self.layout = Layout(np.repeat(np.arange(len(widths)), widths), np.concatenate(degrees))
        self._low, self._high = np.fmin.reduce(seen), np.fmax.reduce(seen)
        self.typical = self.coordinates(drawn[:128])
        """The coordinates of a few points from all over the space."""

    def coordinates(self, values: Floats) -> Floats:
        """Of runs in the factors' units."""
        space = self.space
        columns: list[Floats] = []
        idle = space.inactive(values)
        for k, axis in self._axes.items():
            x = np.zeros((len(values), len(axis.degrees)))
            x[~idle[:, k]] = axis(values[~idle[:, k], k])
            columns += [x, idle[:, k] / 2] if k in space.conditions else [x]
        return np.column_stack(columns)

    def at(self, unit: Floats) -> Floats:
        """The coordinates of points of the unit cube."""
        return self.coordinates(self.space.values(unit))

    def check_reach(self, name: str, values: Floats) -> None:
        """Refuse runs that lie beyond both a factor's range and the runs of the fit."""
        space = self.space
        low, high = np.transpose([factor.support for factor in space.factors.values()])
        within = (np.fmin(low, self._low) <= values) & (values <= np.fmax(high, self._high))
        idle = space.inactive(values)
        check_values(name, values, space.factors, within | idle | taken(values, space.factors))

    def sample(self, size: int, generator: np.random.Generator, needed: int = 16) -> Floats:
        """Points of the unit cube from the space's distribution, as even as they can be had.

        A region that is hard to hit may give no more than `needed`.
        """
        space = self.space
        if space.constraints:
            return feasible_points(space, needed, size, generator)
        unit = sobol(size, len(space), rng=generator)
        if space.copula is not None:
            space.copula.couple(unit)
        return unit

    def candidates(self, size: int, generator: np.random.Generator, needed: int) -> Floats:
        """Feasible runs to choose from, in the factors' units. Half lean toward the faces."""
        unit = self.sample(size, generator, needed)
        pushed = np.sin(np.pi / 2 * unit[: (len(unit) + 1) // 2]) ** 2
        for k, factor in enumerate(self.space.factors.values()):
            low, high = np.isfinite(factor.support)
            pushed[:, k] = np.clip(pushed[:, k], 0 if low else TAIL, 1 if high else 1 - TAIL)
        rows = np.flatnonzero(self.space.meets(pushed))
        unit[rows] = pushed[rows]
        return self.space.values(unit)

    def dependence(self) -> str | None:
        """What ties the factors to each other, if anything does."""
        if self.space.constraints:
            return "constraints"
        if self.space.conditions:
            return "conditions"
        return None if self.space.copula is None else "correlations"
