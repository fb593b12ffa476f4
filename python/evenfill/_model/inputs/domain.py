"""A space as the process sees it: its coordinates, and samples of it."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from evenfill._base.types import Floats
from evenfill._factors.factor import LARGEST
from evenfill._model.inputs.axes import TAIL, Axis, Numbers, axis_of
from evenfill._model.process.kernel import Layout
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
    """The coordinates of a space, scaled to hold it and the runs `values`, or on given `axes`."""

    def __init__(self, space: Spec, values: Floats, axes: Mapping[int, Axis] | None = None) -> None:
        self.space = space
        drawn = space.values(self.sample(1024, np.random.default_rng(0)))
        seen = np.vstack([values, drawn])
        if axes is None:
            active = ~space.inactive(seen)
            found = (
                axis_of(f, seen[active[:, k], k]) for k, f in enumerate(space.factors.values())
            )
            axes = {k: axis for k, axis in enumerate(found) if axis is not None}
        if not axes:
            raise ValueError("space has only constants; give at least one factor that varies")
        self.axes = axes
        """By the number of each factor that varies."""
        # A conditional factor has one more column, which says whether it is active.
        degrees = [a.degrees + [1] * (k in space.conditions) for k, a in axes.items()]
        widths = list(map(len, degrees))
        if sum(widths) > MAX_COLUMNS:
            raise ValueError(
                f"space has {sum(widths):,} factors and categories, past the limit; "
                f"use at most {MAX_COLUMNS:,}"
            )
        self.columns = np.repeat(list(axes), widths)
        """For each coordinate, the number of its factor."""
        self.layout = Layout(np.repeat(np.arange(len(widths)), widths), np.concatenate(degrees))
        low, high = np.transpose([factor.support for factor in space.factors.values()])
        self._low = np.maximum(np.fmin(low, np.fmin.reduce(seen)), -LARGEST)
        self._high = np.minimum(np.fmax(high, np.fmax.reduce(seen)), LARGEST)
        self.typical = self.coordinates(drawn[:128])
        """The coordinates of a few points from all over the space."""

    def coordinates(self, values: Floats) -> Floats:
        """Of runs in the factors' units."""
        x, idle = np.zeros((len(values), len(self.columns))), self.space.inactive(values)
        for k, axis, columns in self.spans:
            if k in self.space.conditions:
                x[~idle[:, k], columns] = axis(values[~idle[:, k], k])
                x[:, columns.stop] = idle[:, k] / 2
            else:
                x[:, columns] = axis(values[:, k])
        return x

    @cached_property
    def spans(self) -> list[tuple[int, Axis, slice]]:
        """For each factor that varies: its number, its axis, and that axis's coordinates."""
        starts = np.searchsorted(self.columns, list(self.axes)).tolist()
        return [
            (k, axis, slice(start, start + len(axis.degrees)))
            for (k, axis), start in zip(self.axes.items(), starts, strict=True)
        ]

    def locate(self, name: str, runs: Any) -> Floats:
        """The coordinates of a user's runs, which must lie in the space or among its runs."""
        space, values = self.space, read(name, runs, self.space)
        within = ((self._low <= values) & (values <= self._high)) | space.inactive(values)
        check_values(name, values, space.factors, within | taken(values, space.factors))
        return self.coordinates(values)

    def locate_one(self, name: str, run: Any) -> Floats:
        """As `locate`. Optimisers ask for one run at a time, so plain numbers take a short way."""
        if self._straight is not None:
            cells = [run.get(k) for k in self.space.names] if isinstance(run, Mapping) else run
            values = np.asarray(cells, None if all(map(np.isscalar, cells)) else object)
            plain = values.dtype.kind in "fiu" and values.shape == self._low.shape
            if plain and ((self._low <= values) & (values <= self._high)).all():
                logs, floors, low, width = self._straight
                x = values[self.columns].astype(np.float64)
                x[logs] = np.log(np.maximum(x[logs], floors))
                return np.array(np.minimum(np.maximum((x - low) / width - 0.5, -1e6), 1e6), ndmin=2)
        return self.locate(name, [run])

    @cached_property
    def _straight(self) -> tuple[Any, ...] | None:
        """All axes as arrays, if each is linear or logarithmic and always active."""
        axes = [
            a for a in self.axes.values() if isinstance(a, Numbers) and a.scale != "normal score"
        ]
        if self.space.conditions or len(axes) < len(self.axes):
            return None
        logs = np.flatnonzero([axis.scale == "log" for axis in axes])
        floors, low, high = np.transpose([(axis.floor, axis.low, axis.high) for axis in axes])
        fits = max(np.abs(low).max(), np.abs(high).max()) < 1e300
        return (logs, floors[logs], low, high - low) if fits else None

    def at(self, unit: Floats) -> Floats:
        """The coordinates of points of the unit cube."""
        return self.coordinates(self.space.values(unit))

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
