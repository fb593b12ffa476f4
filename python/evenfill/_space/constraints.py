"""Constraints: their checks, and their evaluation on whole columns."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from evenfill import _args
from evenfill._factors.factor import Factor
from evenfill._space.linear import EQUAL, AtMost, Row, Rows
from evenfill._types import Floats

if TYPE_CHECKING:
    from numpy.typing import NDArray

Constraint: TypeAlias = Callable[["Columns"], Any]


class Columns(Mapping[str, Any]):
    """What a constraint sees: each factor's values, by name or position, made when first read."""

    def __init__(self, names: tuple[str, ...], make: Callable[[str], NDArray[Any]]) -> None:
        self._names, self._known, self._make = names, set(names), make
        self._made: dict[str, NDArray[Any]] = {}

    def __getitem__(self, key: str | int) -> NDArray[Any]:
        name = self._names[key] if isinstance(key, numbers.Integral) else key
        if not isinstance(name, str) or name not in self._known:
            raise _UnknownFactorError(key)
        if name not in self._made:
            self._made[name] = self._make(name)
        # A copy, so that one constraint's arithmetic in place cannot mislead the next.
        return self._made[name].copy()

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


class _UnknownFactorError(KeyError):
    pass


class _Linear(Rows):
    """`low <= matrix x <= high`, from SciPy's `LinearConstraint` or `Bounds`."""

    def __init__(self, name: str, given: Any, names: Sequence[str]) -> None:
        matrix = getattr(given, "A", None)
        dense = matrix.toarray() if matrix is not None and hasattr(matrix, "toarray") else matrix
        self.matrix = np.eye(len(names))
        if dense is not None:
            self.matrix = np.atleast_2d(_args.floats(f"{name}.A", dense)).copy()
        if self.matrix.shape[1] != len(names):
            raise ValueError(
                f"{name}.A has {self.matrix.shape[1]} columns; give {len(names)}, one per factor"
            )
        self.low, self.high = _ends(name, given, len(self.matrix))

    def _rows(self, names: Sequence[str], empty: Collection[str] = ()) -> list[Row]:
        return [
            Row({k: x for k, x in zip(names, a, strict=True) if x and k not in empty}, low, high)
            for a, low, high in zip(self.matrix.tolist(), self.low, self.high, strict=True)
            if math.isfinite(low) or math.isfinite(high)
        ]


class _Nonlinear:
    """`low <= function(x) <= high`, from SciPy's `NonlinearConstraint`: a call per run."""

    def __init__(self, name: str, given: Any, factors: Mapping[str, Factor]) -> None:
        self.function, self.factors = given.fun, factors
        self.low, self.high = _ends(name, given, max(np.size(given.lb), np.size(given.ub)))
        if (self.low == self.high).any() and not any(f._has_cells for f in factors.values()):
            raise ValueError(
                f"{name} is a nonlinear equality, which no draw meets; write it as Linear if it is "
                "a sum, compute one factor from the others, or give it a band with lb < ub"
            )

    def __call__(self, columns: Columns) -> NDArray[np.bool_]:
        runs = np.column_stack([f._numbers(k, columns[k]) for k, f in self.factors.items()])
        answers = np.array([np.ravel(self.function(run)) for run in runs], dtype=np.float64)
        slack = EQUAL * np.where(self.low == self.high, np.abs(self.low), 0)
        return np.asarray(((self.low - slack <= answers) & (answers <= self.high + slack)).all(1))


def _ends(name: str, given: Any, size: int) -> tuple[Floats, Floats]:
    if {np.size(given.lb), np.size(given.ub)} - {1, size}:
        raise ValueError(f"{name} has lb={given.lb} and ub={given.ub}; give 1 or {size} of each")
    low, high = (np.broadcast_to(end, size).astype(np.float64) for end in (given.lb, given.ub))
    if not (low <= high).all():
        raise ValueError(f"{name} has lb={low} and ub={high}; each needs lb <= ub")
    return low, high


class Held:
    """A constraint of a larger space, whose other factors are held at one value each."""

    def __init__(
        self, constraint: Constraint, names: tuple[str, ...], held: Mapping[str, NDArray[Any]]
    ) -> None:
        self.constraint, self.names, self.held = constraint, names, held

    def __call__(self, columns: Columns, tolerance: float = 0) -> Any:
        def make(name: str) -> NDArray[Any]:
            return self.held[name].repeat(len(columns[0])) if name in self.held else columns[name]

        return _ask(self.constraint, Columns(self.names, make), tolerance)


def linear_rows(
    constraint: Constraint, names: Sequence[str], empty: Collection[str] = ()
) -> list[Row] | None:
    """A constraint's rows, if it is linear, for runs in which some factors are `empty`."""
    if isinstance(constraint, Rows):
        return constraint._rows(names, empty)
    if not isinstance(constraint, Held):
        return None
    held = {name: column[0] for name, column in constraint.held.items()}
    empty = {*empty, *(name for name, x in held.items() if x != x)}
    rows = linear_rows(constraint.constraint, constraint.names, empty)
    for k, (terms, low, high) in enumerate(rows or ()):
        known = [a * float(held[name]) for name, a in terms.items() if a and name in held]
        rest = {name: a for name, a in terms.items() if name not in held}
        assert rows is not None
        rows[k] = Row(rest, low - math.fsum(known), high - math.fsum(known))
    return rows


def at_most(constraint: Constraint) -> tuple[int, list[str]] | None:
    """How many of which factors may differ from zero, if that is what a constraint says."""
    if isinstance(constraint, AtMost):
        return constraint.count, list(constraint.names)
    inner = at_most(constraint.constraint) if isinstance(constraint, Held) else None
    if inner is None or not isinstance(constraint, Held):
        return None
    count, names = inner
    used = sum(abs(constraint.held[name][0]) > 0 for name in names if name in constraint.held)
    return count - int(used), [name for name in names if name not in constraint.held]


def origin(constraint: Constraint) -> Constraint:
    """The constraint as the whole space has it."""
    return origin(constraint.constraint) if isinstance(constraint, Held) else constraint


def as_constraints(given: Any, factors: Mapping[str, Factor]) -> tuple[Constraint, ...]:
    """The checked constraints, each as a function of the columns."""
    if given is None:
        return ()
    checked: list[Constraint] = []
    for k, one in enumerate(given if isinstance(given, list | tuple) else [given]):
        name, bounded = f"constraints[{k}]", hasattr(one, "lb") and hasattr(one, "ub")
        if bounded and hasattr(one, "fun"):
            checked.append(_Nonlinear(name, one, factors))
        elif bounded:
            checked.append(_Linear(name, one, list(factors)))
        elif callable(one) and not isinstance(one, type):
            checked.append(one)
        else:
            raise TypeError(
                f"{name} must be a function of the columns, Linear, Ordered, AtMost or one of "
                f"SciPy's constraints, such as LinearConstraint, not {_args.show(one)}"
            )
        _check_names(name, checked[-1], factors)
    return tuple(checked)


def _check_names(name: str, constraint: Constraint, factors: Mapping[str, Factor]) -> None:
    rows, count = linear_rows(constraint, list(factors)), at_most(constraint)
    for label in count[1] if count else (k for row in rows or () for k in row.coefficients):
        if label not in factors:
            raise ValueError(f"{name} names {label!r}; the factors are {_args.show(list(factors))}")
        if not factors[label]._ordered:
            raise ValueError(
                f"{name} has a coefficient for {label!r}, which is categorical; "
                "leave it out or make it 0, or write the constraint as a function"
            )


def _ask(constraint: Constraint, columns: Columns, tolerance: float) -> Any:
    if isinstance(constraint, Rows | Held):
        return constraint(columns, tolerance)
    return constraint(columns)


def satisfied(
    constraints: Mapping[int, Constraint], columns: Columns, n: int, tolerance: float = 0
) -> NDArray[np.bool_]:
    """Which of the `n` runs meet all these numbered constraints, linear ones to a `tolerance`."""
    met = np.ones(n, dtype=np.bool_)
    for k, constraint in constraints.items() if n else ():
        try:
            # A run for which a formula is undefined compares as False, and is just not feasible.
            with np.errstate(all="ignore"):
                answer = np.asarray(_ask(constraint, columns, tolerance))
        except _UnknownFactorError as error:
            raise ValueError(
                f"constraints[{k}] asks for {_args.show(error.args[0])}; "
                f"the factors are {_args.show(list(columns))}"
            ) from None
        except (TypeError, ValueError) as error:
            if isinstance(origin(constraint), _Nonlinear):
                raise
            kind = TypeError if isinstance(error, TypeError) else ValueError
            raise kind(
                f"constraints[{k}] failed: {error} (it gets whole columns, so use NumPy's "
                "functions, and &, | and ~ for 'and', 'or' and 'not')"
            ) from error
        if answer.dtype != np.bool_:
            raise TypeError(
                f"constraints[{k}] must return True or False for each run, not {answer.dtype}; "
                "write it as a comparison, such as g(x) <= 0"
            )
        # Only rows of zeros may answer for all runs at once: from a function it is a slip.
        if answer.shape != (n,) and not (answer.ndim == 0 and isinstance(origin(constraint), Rows)):
            raise ValueError(
                f"constraints[{k}] returned shape {answer.shape} for {n} runs; "
                "it must return one True or False for each"
            )
        met &= answer
    return met
