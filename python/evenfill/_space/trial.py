"""What a constraint that is a function does, as a trial on some runs shows it."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING

import numpy as np

from evenfill._space.conditions import blank
from evenfill._space.constraints import Constraint, at_most, linear_rows, origin, satisfied
from evenfill._space.linear import AtMost, Rows
from evenfill._types import Floats

if TYPE_CHECKING:
    from evenfill._space.space import Space

_TRIAL = 256


def factors_read(space: Space, number: int, constraint: Constraint) -> list[list[str]]:
    """The sets of factors that a constraint ties together."""
    rows, count = linear_rows(constraint, space.names), at_most(constraint)
    if rows is not None:
        return [[name for name, a in row.coefficients.items() if a] for row in rows]
    if count is not None:
        return [count[1]]
    read: list[str] = []
    values = space._values(np.random.default_rng(0).random((_TRIAL, len(space))))

    def column(k: int) -> Floats:
        read.append(space.names[k])
        return values[:, k]

    satisfied({number: constraint}, space._columns(column), _TRIAL)
    return [read]


def warn_of_lost_branches(space: Space) -> None:
    """Warn of a function that rules out a branch only because NaN compares as False."""
    unit = np.random.default_rng(0).random((_TRIAL, len(space)))
    filled = space._by_column(unit, lambda _, factor, u: factor._from_unit(u))
    values, names = blank(space._conditions, space._factors, filled.copy()), space.names
    for number, constraint in enumerate(space._constraints):
        if isinstance(origin(constraint), Rows | AtMost):
            continue
        met, would = (
            satisfied({number: constraint}, space._columns(x.T.__getitem__), len(x))
            for x in (values, filled)
        )
        for k in space._conditions:
            empty = np.isnan(values[:, k])
            if would[empty].sum() > 3 and not met[empty].any():
                warnings.warn(
                    f"constraints[{number}] rejects the runs in which {names[k]!r} is inactive "
                    "and has no value; give the factor otherwise=, or let those runs pass, as "
                    f"in np.isnan(x[{names[k]!r}]) | (...)",
                    stacklevel=3,
                )
                break
