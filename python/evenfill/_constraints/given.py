"""Constraints from what users write, and from what a pickle holds."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from evenfill._base import args as _args
from evenfill._base.errors import ConstraintError
from evenfill._base.pickles import Gone
from evenfill._base.types import Floats
from evenfill._constraints.constraint import MAX_ROWS, Constraint
from evenfill._constraints.functions import Function, Nonlinear
from evenfill._constraints.held import Held
from evenfill._constraints.linear import Matrix
from evenfill._factors.factor import Factor
from evenfill._factors.quantile import as_factor


def as_constraints(given: Any, factors: Mapping[str, Factor]) -> tuple[Constraint, ...]:
    """The checked constraints of a space."""
    if given is None:
        return ()
    checked = []
    for k, one in enumerate(given if isinstance(given, list | tuple) else [given]):
        checked.append(_as_constraint(f"constraints[{k}]", one, factors))
        _check_names(k, checked[-1], factors)
    return tuple(checked)


def _as_constraint(name: str, given: Any, factors: Mapping[str, Factor]) -> Constraint:
    if isinstance(given, Constraint):
        return given
    if hasattr(given, "lb") and hasattr(given, "ub"):
        if hasattr(given, "fun"):
            return _nonlinear(name, given, factors)
        return _matrix(name, given, len(factors))
    if callable(given) and not isinstance(given, type):
        return Function(given)
    raise TypeError(
        f"{name} must be a function of the columns, Linear, Ordered, AtMost or one of "
        f"SciPy's constraints, such as LinearConstraint, not {_args.show(given)}"
    )


def restored(plain: Any) -> Constraint:
    """The inverse of `Constraint.plain`. Formats 1 and 2 have the same fields, as attributes."""
    fields = vars(plain) if isinstance(plain, Gone) else plain
    if not isinstance(fields, dict):
        return plain if isinstance(plain, Constraint) else Function(plain)
    if "held" in fields:
        return Held(restored(fields["constraint"]), fields["names"], fields["held"])
    if "matrix" in fields:
        return Matrix(fields["matrix"], fields["low"], fields["high"])
    factors = {name: as_factor(name, factor) for name, factor in fields["factors"].items()}
    return Nonlinear(fields["function"], factors, fields["low"], fields["high"])


def _matrix(name: str, given: Any, d: int) -> Matrix:
    matrix = getattr(given, "A", None)
    rows = d if matrix is None else max(np.shape(matrix)[:-1], default=1)
    if rows > MAX_ROWS:
        raise ValueError(f"{name} has {rows:,} rows; use at most {MAX_ROWS:,}")
    if matrix is None:
        return Matrix(np.eye(d), *_ends(name, given, d))
    dense = matrix.toarray() if hasattr(matrix, "toarray") else matrix
    matrix = np.atleast_2d(_args.floats(f"{name}.A", dense)).copy()
    if matrix.shape[1] != d:
        raise ValueError(f"{name}.A has {matrix.shape[1]} columns; give {d}, one per factor")
    return Matrix(matrix, *_ends(name, given, len(matrix)))


def _nonlinear(name: str, given: Any, factors: Mapping[str, Factor]) -> Nonlinear:
    low, high = _ends(name, given, max(np.size(given.lb), np.size(given.ub)))
    if (low == high).any() and not any(factor.has_cells for factor in factors.values()):
        raise ValueError(
            f"{name} is a nonlinear equality, which no draw meets; write it as Linear if it is "
            "a sum, compute one factor from the others, or give it a band with lb < ub"
        )
    return Nonlinear(given.fun, factors, low, high)


def _ends(name: str, given: Any, size: int) -> tuple[Floats, Floats]:
    if {np.size(given.lb), np.size(given.ub)} - {1, size}:
        raise ValueError(f"{name} has lb={given.lb} and ub={given.ub}; give 1 or {size} of each")
    low, high = (np.broadcast_to(end, size).astype(np.float64) for end in (given.lb, given.ub))
    if not (low <= high).all():
        raise ValueError(f"{name} has lb={low} and ub={high}; each needs lb <= ub")
    return low, high


def _check_names(k: int, constraint: Constraint, factors: Mapping[str, Factor]) -> None:
    rows, count = constraint.rows(list(factors)), constraint.at_most()
    for name in count[1] if count else (name for row in rows or () for name in row.coefficients):
        if name not in factors:
            raise ConstraintError(
                "", [k], f" names {name!r}; the factors are {_args.show(list(factors))}"
            )
        if not factors[name].ordered:
            raise ConstraintError(
                "",
                [k],
                f" has a coefficient for {name!r}, which is categorical; "
                "leave it out or make it 0, or write the constraint as a function",
            )
