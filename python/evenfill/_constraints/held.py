"""A constraint as a subspace has it."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from evenfill._constraints.constraint import Columns, Constraint, Row

if TYPE_CHECKING:
    from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Held(Constraint):
    """A constraint of a space with these `names`, some of which are `held` at one value each."""

    constraint: Constraint
    names: tuple[str, ...]
    held: Mapping[str, NDArray[Any]]

    def __call__(self, columns: Mapping[str, Any], tolerance: float = 0) -> Any:
        def make(name: str) -> Any:
            if name not in self.held:
                return columns[name]
            return self.held[name].repeat(len(columns[next(iter(columns))]))

        return self.constraint(Columns(self.names, make), tolerance)

    def rows(self, names: Sequence[str], empty: Collection[str] = ()) -> list[Row] | None:
        held = {name: column[0] for name, column in self.held.items()}
        rows = self.constraint.rows(self.names, {*empty, *(k for k, x in held.items() if x != x)})
        if rows is None:
            return None
        moved = []
        for terms, low, high in rows:
            known = math.fsum(a * float(held[k]) for k, a in terms.items() if a and k in held)
            rest = {name: a for name, a in terms.items() if name not in held}
            moved.append(Row(rest, low - known, high - known))
        return moved

    def at_most(self) -> tuple[int, list[str]] | None:
        if (inner := self.constraint.at_most()) is None:
            return None
        count, names = inner
        used = sum(abs(self.held[name][0]) > 0 for name in names if name in self.held)
        return count - int(used), [name for name in names if name not in self.held]

    @property
    def plain(self) -> Any:
        return self._state() | {"constraint": self.constraint.plain}
