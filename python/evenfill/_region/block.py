"""Factors that constraints, conditions or correlations tie together, and to no others."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from evenfill._base.errors import ConstraintError
from evenfill._base.types import Floats
from evenfill._constraints.constraint import Columns, Constraint, Row, satisfied
from evenfill._region.branch import Branch
from evenfill._region.choices import MAX_PATTERNS, Choices, Pattern
from evenfill._region.system import System
from evenfill._spec import Spec
from evenfill._spec.correlation import Copula

if TYPE_CHECKING:
    from numpy.typing import NDArray


_LISTED = 20_000
"""The points of a branch that are listed, however few the runs."""


class Block:
    """Some `columns` of a space, with the numbered `constraints` on them, for about `n` runs.

    If `split`, each option of any `OneOf` makes a branch.
    """

    def __init__(
        self,
        space: Spec,
        columns: Sequence[int],
        constraints: Mapping[int, Constraint],
        n: int,
        *,
        split: bool = False,
    ) -> None:
        self.space, self.columns, self.constraints, self._n = space, list(columns), constraints, n
        names = space.names
        self.names = [names[k] for k in columns]
        self.factors = [space.factors[name] for name in self.names]
        self.most_listed = max(_LISTED, 4 * n)
        self._index = {name: k for k, name in enumerate(self.names)}
        place = {column: k for k, column in enumerate(columns)}
        self.conditions = {
            place[k]: {place[parent]: values for parent, values in parents.items()}
            for k, parents in space.conditions.items()
            if k in place
        }
        self.linear: dict[int, Constraint] = {}
        self.functions: dict[int, Constraint] = {}
        self.counts: list[tuple[int, list[int]]] = []
        own: list[Row] = []
        for number, constraint in constraints.items():
            rows, count = constraint.rows(names), constraint.at_most()
            if count is not None:
                self.counts.append((count[0], [self._index[name] for name in count[1]]))
            else:
                (self.functions if rows is None else self.linear)[number] = constraint
            own += filter(self.owns, rows or ())
        self.choices = Choices(self, *self.dense(own), split)
        self.copula = self._copula()
        self._branches: dict[Pattern, Branch] = {}
        self._solved: dict[tuple[bytes, ...], tuple[System, Floats] | None] = {}

    def _copula(self) -> Copula | None:
        if self.space.copula is None:
            return None
        copula = Copula(self.space.copula.target[np.ix_(self.columns, self.columns)])
        for k in set(copula.linked.tolist()).intersection(self.choices.columns):
            raise ValueError(
                f"correlation involves {self.names[k]!r}, whose value or range is chosen first, to "
                "meet a condition or a constraint; leave it out of the correlation"
            )
        return copula if len(copula.linked) else None

    def owns(self, row: Row) -> bool:
        """Whether a row of one of its constraints is about this block's factors."""
        return all(name in self._index for name, a in row.coefficients.items() if a)

    def dense(self, rows: Sequence[Row]) -> tuple[Floats, Floats, Floats]:
        """The matrix and the bounds of rows that it owns."""
        matrix = np.zeros((len(rows), len(self.names)))
        for line, row in zip(matrix, rows, strict=True):
            for name, a in row.coefficients.items():
                if a:
                    line[self._index[name]] = a
        return matrix, np.array([row.low for row in rows]), np.array([row.high for row in rows])

    @property
    def free(self) -> bool:
        """Whether it is one factor that nothing restricts."""
        return len(self.columns) == 1 and not self.constraints

    @property
    def single(self) -> bool:
        """Whether it has only one branch."""
        return not self.choices.columns

    def moves_with_another(self, k: int) -> bool:
        """Whether a column is perfectly correlated with another."""
        return self.copula is not None and int((np.abs(self.copula.target[k]) == 1).sum()) > 1

    def meets_functions(self, column: Callable[[int], Floats], n: int) -> NDArray[np.bool_]:
        """Which runs meet the functions, given what makes the values of each of the columns."""

        def make(name: str) -> NDArray[Any]:
            factor = self.space.factors[name]
            known = name in self._index
            return factor.column(
                column(self._index[name]) if known else np.full(n, factor.typical())
            )

        return satisfied(self.functions, Columns(self.space.names, make), n)

    def solved(self, system: System) -> tuple[System, Floats] | None:
        """`System.inner_point`, found once for all branches that differ only in their columns."""
        free = (system.last > system.first) | system.matrix.any(axis=0)
        matrix, low, high, first, last, whole = system
        small = System(matrix[:, free], low, high, first[free], last[free], whole[free])
        key = tuple(part.tobytes() for part in small)
        if key not in self._solved:
            self._solved[key] = small.inner_point()
        found = self._solved[key]
        if found is None:
            return None
        first, last, point = first.copy(), last.copy(), first.copy()
        first[free], last[free], point[free] = found[0].first, found[0].last, found[1]
        return System(matrix, found[0].low, found[0].high, first, last, whole), point

    def branch(self, pattern: Pattern) -> Branch:
        if pattern not in self._branches:
            axes = [self.choices.axis(k, code) for k, code in enumerate(pattern)]
            self._branches[pattern] = Branch(self, axes)
        return self._branches[pattern]

    @cached_property
    def listed(self) -> dict[Pattern, float] | None:
        """Every pattern with its probability, unless they are too many."""
        return self.choices.listed()

    def patterns(self, generator: np.random.Generator) -> dict[Pattern, float]:
        """Every pattern with its probability, or a balanced sample."""
        if self.listed is not None:
            return self.listed
        size = min(MAX_PATTERNS, 200 + 10 * self._n)
        return self.choices.drawn(size, generator, balanced=True)

    def count(self, limit: int) -> float:
        """The number of different feasible points, or infinity if it is above `limit`."""
        seen: set[bytes] = set()
        for pattern in self.listed or ():
            branch = self.branch(pattern)
            if branch.feasible:
                if branch.listing is None or branch.size > limit:
                    return math.inf
                seen.update(keys_of(branch.listing[0]))
            if len(seen) > limit:
                return math.inf
        return math.inf if self.listed is None else len(seen)

    def check(self) -> None:
        """Refuse constraints that contradict each other, and name as few as do."""
        numbers = [number for number in self.constraints if number not in self.functions]
        if not numbers or not self._contradicts(None):
            return
        size = max(len(numbers) // 2, 1)
        while size and len(numbers) > 1:
            for part in [numbers[k : k + size] for k in range(0, len(numbers), size)]:
                rest = [number for number in numbers if number not in part]
                numbers = rest if rest and self._contradicts(rest) else numbers
            size //= 2
        verb = "cannot be met" if len(numbers) == 1 else "contradict each other"
        steps = " and steps" if any(factor.stepped for factor in self.factors) else ""
        tried = "" if self.listed is not None else ", in any of the active sets that were tried"
        zero = (
            "; a factor that may be 0 or in a range is OneOf(0, (low, high))" if self.counts else ""
        )
        raise ConstraintError(
            "no run is feasible: ",
            numbers,
            f" {verb} within the factors' bounds{steps}{tried}; "
            f"loosen {'it' if len(numbers) == 1 else 'one'}, or widen the bounds{zero}",
        )

    def _contradicts(self, numbers: Collection[int] | None) -> bool:
        block = self
        if numbers is not None:
            some = {number: self.constraints[number] for number in numbers}
            block = Block(self.space, self.columns, some, self._n)
        patterns = block.patterns(np.random.default_rng(0))
        return all(block.branch(pattern).contradictory for pattern in patterns)


def keys_of(points: Floats) -> list[bytes]:
    """For each point of the unit cube, what equal ones share, also after different roundings."""
    return [point.tobytes() for point in np.nan_to_num(points, nan=-1).round(13) + 0.0]
