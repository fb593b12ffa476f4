"""What a constraint that is a function does, as a trial on some runs shows it."""

from __future__ import annotations

import warnings

import numpy as np

from evenfill._base.types import Floats
from evenfill._constraints.constraint import Constraint, satisfied
from evenfill._spec.spec import Spec

_TRIAL = 256


def factors_read(space: Spec, number: int, constraint: Constraint) -> list[list[str]]:
    """The sets of factors that a constraint ties together."""
    if (ties := constraint.ties(space.names)) is not None:
        return ties
    read: list[str] = []
    values = space.values(np.random.default_rng(0).random((_TRIAL, len(space))))

    def column(k: int) -> Floats:
        read.append(space.names[k])
        return values[:, k]

    satisfied({number: constraint}, space.columns(column), _TRIAL)
    return [read]


def warn_of_lost_branches(space: Spec) -> None:
    """Warn of a function that rules out a branch only because NaN compares as False."""
    if not (space.conditions and space.constraints):
        return
    unit = np.random.default_rng(0).random((_TRIAL, len(space)))
    filled = space.by_column(unit, lambda _, factor, u: factor.from_unit(u))
    values, names = space.blank(filled.copy()), space.names
    for number, constraint in enumerate(space.constraints):
        if constraint.ties(names) is not None:
            continue
        met, would = (
            satisfied({number: constraint}, space.columns(x.T.__getitem__), len(x))
            for x in (values, filled)
        )
        for k in space.conditions:
            empty = np.isnan(values[:, k])
            if would[empty].sum() > 3 and not met[empty].any():
                warnings.warn(
                    f"constraints[{number}] rejects the runs in which {names[k]!r} is inactive "
                    "and has no value; give the factor otherwise=, or let those runs pass, as "
                    f"in np.isnan(x[{names[k]!r}]) | (...)",
                    stacklevel=3,
                )
                break
