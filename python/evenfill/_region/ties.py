"""What ties some columns of a space together, and the core's regions of their linear rows."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from evenfill import _core
from evenfill._base import args as _args
from evenfill._base.errors import ConstraintError
from evenfill._base.types import Floats
from evenfill._constraints.constraint import Columns, Constraint, Row, System, satisfied
from evenfill._region.axis import Axis
from evenfill._region.deadline import NEVER, Deadline
from evenfill._spec import Spec
from evenfill._spec.correlation import Copula

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from evenfill._core.region import Region


class TooHardError(ConstraintError):
    """The core ran into a limit, of its own or of time."""


class Ties:
    """The `columns`, and the numbered `constraints` on them. The set-up ends by `deadline`."""

    def __init__(
        self,
        space: Spec,
        columns: Sequence[int],
        constraints: Mapping[int, Constraint],
        deadline: Deadline = NEVER,
    ) -> None:
        self.space, self.columns, self.constraints = space, list(columns), constraints
        self.deadline = deadline
        self.names = [space.names[k] for k in columns]
        self.factors = [space.factors[name] for name in self.names]
        self._index = {name: k for k, name in enumerate(self.names)}
        place = {column: k for k, column in enumerate(columns)}
        self.conditions = {
            place[k]: {place[parent]: values for parent, values in parents.items()}
            for k, parents in space.conditions.items()
            if k in place
        }
        self.functions: dict[int, Constraint] = {}
        self.counts: list[tuple[int, list[int]]] = []
        self._linear: dict[int, list[Row]] = {}
        for number, constraint in constraints.items():
            if (count := constraint.at_most()) is not None:
                self.counts.append((count[0], [self._index[name] for name in count[1]]))
            elif (rows := constraint.rows(space.names)) is None:
                self.functions[number] = constraint
            else:
                self._linear[number] = rows
        self._systems: dict[frozenset[str], System] = {}
        self._regions: dict[tuple[object, ...], Region | None] = {}
        self._masses: dict[Region, tuple[float, float]] = {}

    @cached_property
    def copula(self) -> Copula | None:
        if self.space.copula is None:
            return None
        copula = self.space.copula.among(self.columns)
        return copula if len(copula.linked) else None

    @cached_property
    def summed(self) -> list[bool]:
        """Which columns are in a row."""
        return [bool(column.any()) for column in self.system().matrix.T]

    def _owns(self, row: Row) -> bool:
        own = row.coefficients
        return own.keys() <= self._index.keys() or all(k in self._index for k in own if own[k])

    def system(self, empty: Collection[int] = ()) -> System:
        """The linear constraints, for runs in which some columns are `empty`."""
        names = frozenset(self.names[k] for k in empty if self.summed[k])
        if names not in self._systems:
            rows = [
                row
                for number, own in self._linear.items()
                for row in (
                    self.constraints[number].rows(self.space.names, names) if names else own
                )
                or ()
                if self._owns(row)
            ]
            matrix = np.zeros((len(rows), len(self.names) + 1))
            for line, (terms, _, _) in zip(matrix, rows, strict=True):
                places = np.fromiter(map(self._index.get, terms, itertools.repeat(-1)), np.intp)
                line[places] = np.fromiter(terms.values(), np.float64)
            low, high = (np.array([row[side] for row in rows], np.float64) for side in (1, 2))
            self._systems[names] = System(matrix[:, :-1], low, high)
        return self._systems[names]

    def _columns(self, column: Callable[[int], Floats], n: int) -> Columns:
        def make(name: str) -> NDArray[Any]:
            factor, k = self.space.factors[name], self._index.get(name)
            return factor.column(np.full(n, factor.typical()) if k is None else column(k))

        return Columns(self.space.names, make)

    def meets_functions(self, column: Callable[[int], Floats], n: int) -> NDArray[np.bool_]:
        """Which runs meet the functions, given what makes the values of each of the columns."""
        return satisfied(self.functions, self._columns(column, n), n)

    def values(self, unit: Floats) -> Floats:
        """Points of the columns' unit cube in the factors' units."""
        factors = dict(zip(self.names, self.factors, strict=True))
        return Spec(factors, self.conditions, (), None).values(unit)

    def meets_others(self, unit: Floats) -> NDArray[np.bool_]:
        """Which points of the columns' unit cube meet the constraints that are no functions."""
        values = self.values(unit)
        columns, met = (
            self._columns(lambda k: values[:, k], len(unit)),
            np.ones(len(unit), np.bool_),
        )
        for number, constraint in self.constraints.items():
            rows = self._linear.get(number, [])
            if not all(map(self._owns, rows)):
                for row in filter(self._owns, rows):
                    met &= row.holds(columns)
            elif number not in self.functions:
                met &= constraint(columns)
        return met

    def region(self, axes: Sequence[Axis], rows: Floats, most_listed: int) -> Region | None:
        """`_core.region.solve`, once for all branches that differ only in their columns."""
        key = rows.tobytes(), most_listed, *(axis.key for axis in axes)
        with self.limited() as seconds:
            if key not in self._regions:
                margins = [axis.margin for axis in axes]
                self._regions[key] = _core.region.solve(margins, rows, most_listed, seconds)
        return self._regions[key]

    def log_mass(self, region: Region, draws: float, generator: np.random.Generator) -> float:
        """`Region.log_mass`, unless it is known as exactly."""
        if self._masses.get(region, (-1.0, 0.0))[0] < draws:
            with self.limited():
                self._masses[region] = draws, region.log_mass(draws, _args.seed(generator))
        return self._masses[region][1]

    @contextlib.contextmanager
    def limited(self) -> Iterator[float]:
        """Gives the seconds that the core has, and names the constraints in its refusals."""
        numbers = list(self._linear)
        before, numbers = ("", numbers) if 0 < len(numbers) < 6 else ("the constraints", [])
        try:
            if (seconds := self.deadline.left()) <= 0:
                raise TimeoutError
            yield seconds
        except TimeoutError:
            raise TooHardError(
                f"time_limit ended before runs were found that meet {before}",
                numbers,
                "; raise it, or leave it out",
            ) from None
        except ValueError as error:
            raise TooHardError(
                f"no runs can be drawn under {before}", numbers, f": {error}"
            ) from None
