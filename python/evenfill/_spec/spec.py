"""`Spec`: all that is known of a space, as one frozen value."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from evenfill._base.types import Floats
from evenfill._constraints.constraint import EQUAL, Columns, Constraint, satisfied
from evenfill._constraints.given import as_constraints
from evenfill._factors.conditional import Conditional
from evenfill._factors.factor import Factor
from evenfill._spec.conditions import Conditions, as_conditions
from evenfill._spec.correlation import Copula, as_copula
from evenfill._spec.factors import as_factors
from evenfill._spec.reading import check_values, read_runs, taken

if TYPE_CHECKING:
    from numpy.typing import NDArray

FILED = 1e-6
"""The share of its terms by which a linear constraint may be off after a way through a file."""
ROUNDED = 0.01
"""And by which it may be off in runs that were rounded by hand, which still fill their places."""


@dataclass(frozen=True, eq=False)
class Spec:
    """A space as the package reads it. Its methods trust their arrays, except for `read`.

    Runs are (n, d) arrays in the factors' units, with a category as its index.
    """

    factors: Mapping[str, Factor]
    conditions: Conditions
    constraints: tuple[Constraint, ...]
    copula: Copula | None

    @classmethod
    def of(cls, factors: Any, correlation: Any = None, constraints: Any = None) -> Spec:
        """From the arguments of `Space`, which it checks."""
        own = as_factors(factors)
        conditions = as_conditions(own)
        return cls(own, conditions, as_constraints(constraints, own), as_copula(correlation, own))

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(self.factors)

    def __len__(self) -> int:
        return len(self.factors)

    def inactive(self, values: Floats) -> NDArray[np.bool_]:
        """Which entries of the runs belong to a factor that is inactive there."""
        idle, listed = np.zeros(values.shape, np.bool_), list(self.factors.values())
        for k, parents in self.conditions.items():
            for parent, allowed in parents.items():
                factor, x = listed[parent], values[:, parent]
                met = np.isin(factor.nearest(x), allowed) & factor.takes(x)
                idle[:, k] |= idle[:, parent] | ~met
        return idle

    def blank(self, values: Floats) -> Floats:
        """Give the inactive entries what stands for them, in place."""
        if self.conditions:
            idle = self.inactive(values)
            for k, factor in enumerate(self.factors.values()):
                if isinstance(factor, Conditional):
                    values[idle[:, k], k] = factor.idle
        return values

    def columns(self, column: Callable[[int], Floats]) -> Columns:
        """What a constraint sees, given what makes the values of each column."""
        names = self.names
        return Columns(names, lambda name: self.factors[name].column(column(names.index(name))))

    def by_column(self, array: Floats, change: Callable[[str, Factor, Floats], Floats]) -> Floats:
        """A new array, of each column changed by its name and factor."""
        changed = np.empty(array.shape)
        # In pieces, so that Ctrl-C is heard and the temporaries stay small.
        for start in range(0, max(len(array), 1), 2**16):
            rows = slice(start, start + 2**16)
            for k, (name, factor) in enumerate(self.factors.items()):
                changed[rows, k] = change(name, factor, np.ascontiguousarray(array[rows, k]))
        return changed

    def read(self, name: str, runs: Any) -> tuple[Floats, Floats]:
        """Checked runs, in the factors' units and in the unit cube."""
        values = read_runs(name, runs, self.factors)
        idle = self.inactive(values)
        allowed = idle | (taken(values, self.factors) & ~np.isnan(values))
        check_values(name, values, self.factors, allowed)
        return values, self.unit(values)

    def values(self, unit: Floats) -> Floats:
        """Points of the unit cube in the factors' units."""
        values = self.by_column(unit, lambda _, factor, u: factor.from_unit(u))
        for k, (name, factor) in enumerate(self.factors.items() if self._counted else ()):
            # The way through the unit cube must not make a zero a little more.
            if name in self._counted and factor.takes(np.zeros(1))[0]:
                values[unit[:, k] == factor.to_unit(np.zeros(1)), k] = 0
        return self.blank(values)

    def unit(self, values: Floats) -> Floats:
        """The inverse of `values`. A value outside its factor goes to the nearest place."""
        unit = self.by_column(values, lambda _, f, x: f.to_unit(np.clip(x, *f.support)))
        if self.conditions:
            unit[self.inactive(values)] = 0.5
        return unit

    def inside(self, values: Floats, tolerance: float) -> NDArray[np.bool_]:
        """Which runs are in the space, with linear constraints met to a relative `tolerance`."""
        idle = self.inactive(values)
        inside = np.asarray((idle | (taken(values, self.factors) & ~np.isnan(values))).all(axis=1))
        rows = self.by_column(values[inside], lambda _, f, x: f.nearest(np.clip(x, *f.support)))
        self.blank(rows)
        inside[inside.copy()] = self._holds(lambda k: rows[:, k], len(rows), tolerance)
        return inside

    def _holds(
        self, column: Callable[[int], Floats], n: int, tolerance: float = 0
    ) -> NDArray[np.bool_]:
        names, columns = self.names, self.columns(column)
        met = np.ones(n, np.bool_)
        for k, constraint in enumerate(self.constraints):
            rows = constraint.rows(names) if tolerance > EQUAL else None
            blurs = [_blur(self.factors[name]) for row in rows or () for name in row.coefficients]
            met &= satisfied({k: constraint}, columns, n, tolerance * max(blurs, default=1))
        return met

    def meets(self, unit: Floats, tolerance: float = 0) -> NDArray[np.bool_]:
        """Which points of the unit cube meet the constraints."""
        if self.conditions or self._counted:
            values = self.values(unit)
            return self._holds(lambda k: values[:, k], len(unit), tolerance)
        factors = list(self.factors.values())
        return self._holds(lambda k: factors[k].from_unit(unit[:, k].copy()), len(unit), tolerance)

    @cached_property
    def _counted(self) -> set[str]:
        """The factors for which it matters whether they are exactly zero."""
        return {name for c in self.constraints for name in (c.at_most() or (0, []))[1]}


def _blur(factor: Factor) -> float:
    """How much of a tolerance a factor needs: none for levels, and less for a range far from 0."""
    low, high = factor.support
    if factor.stepped or factor.constant:
        return 0
    return 1 if math.isinf(high - low) else min(100 * (high - low) / max(-low, high), 1)
