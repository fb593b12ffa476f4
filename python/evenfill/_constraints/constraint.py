"""What every constraint offers to a space, and its evaluation on whole columns."""

from __future__ import annotations

import numbers
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence, Set
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from evenfill._base import args as _args
from evenfill._base.blocks import blocks
from evenfill._base.errors import ConstraintError
from evenfill._base.pickles import Stored
from evenfill._base.types import Floats

if TYPE_CHECKING:
    from numpy.typing import NDArray

MAX_ROWS = 2000
"""The limit on the linear rows of a space."""
EQUAL = 1e-9
"""An equality holds if it is off by at most this share of its terms' sizes."""
_ROUNDING = 2e-15
"""Discrete values land on the boundary, where 0.1 + 0.2 must count as 0.3."""


class Row(NamedTuple):
    """``low <= sum(coefficient * factor) <= high``."""

    coefficients: Mapping[str, float]
    low: float
    high: float

    def holds(self, columns: Mapping[str, Any], tolerance: float = 0) -> NDArray[np.bool_]:
        """For each run, whether it meets the row. An empty value counts as 0."""
        if not self.coefficients:
            return np.asarray(self.low <= 0 <= self.high)
        values = or_zero(np.array([columns[name] for name in self.coefficients], np.float64))
        matrix = np.array([[*self.coefficients.values()]])
        return System(matrix, np.array([self.low]), np.array([self.high])).holds(values, tolerance)


class System(NamedTuple):
    """``low <= matrix x <= high``."""

    matrix: Floats
    low: Floats
    high: Floats

    def holds(self, values: Floats, tolerance: float = 0) -> NDArray[np.bool_]:
        """For each run, whether it meets all rows. `values` has a row per factor."""
        met = np.empty(values.shape[1], np.bool_)
        shares = np.maximum(tolerance, np.where(self.low == self.high, EQUAL, _ROUNDING))[:, None]
        for runs in blocks(len(met), len(self.low) + self.matrix.size // 100 + 1):
            # BLAS would round differently on each CPU.
            own = np.ascontiguousarray(values[:, runs])
            sums = np.einsum("ik,kj->ij", self.matrix, own)
            slack = shares * np.einsum("ik,kj->ij", np.abs(self.matrix), np.abs(own))
            within = (self.low[:, None] - slack <= sums) & (sums <= self.high[:, None] + slack)
            met[runs] = within.all(axis=0)
        return met


def or_zero(column: Any) -> Any:
    """An empty value counts as 0."""
    return np.where(np.isnan(column), 0, column)


class Columns(Mapping[str, Any]):
    """What a constraint sees: each factor's values, by name or position, made when first read."""

    def __init__(self, names: tuple[str, ...], make: Callable[[str], NDArray[Any]]) -> None:
        self._names, self._known, self._make = names, set(names), make
        self._made: dict[str, NDArray[Any]] = {}

    def __getitem__(self, key: str | int) -> NDArray[Any]:
        named = isinstance(key, str) or not isinstance(key, numbers.Integral)
        name = key if named else self._names[int(key)]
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


class Constraint(Stored, ABC):
    """A condition on runs.

    A new one gives `__call__`. A search can use its form if it also gives `rows` or `at_most`, and
    otherwise finds out by trial.
    """

    @abstractmethod
    def __call__(self, columns: Mapping[str, Any], tolerance: float = 0) -> Any:
        """For each run, whether it holds. A sum may be off by `tolerance` of its terms."""

    def rows(self, names: Sequence[str], empty: Collection[str] = ()) -> list[Row] | None:
        """If it is linear, its rows over factors with these `names`, some of them `empty`."""
        return None

    def at_most(self) -> tuple[int, list[str]] | None:
        """How many of which factors may differ from zero, if that is what it says."""
        return None

    def ties(self, names: Sequence[str]) -> list[list[str]] | None:
        """The sets of factors that it ties together. None if only a trial can tell."""
        if (rows := self.rows(names)) is not None:
            return [[name for name, a in row.coefficients.items() if a] for row in rows]
        count = self.at_most()
        return None if count is None else [count[1]]

    @property
    def given(self) -> Callable[[Any], Any]:
        """As `Space.constraints` shows it."""
        return self

    @property
    def plain(self) -> Any:
        """As a space's pickle holds it, with no private class in it."""
        return self


class FunctionError(Exception):
    """A user's function failed, most likely as it was written for one run. See its cause."""


def satisfied(
    constraints: Mapping[int, Constraint], columns: Columns, n: int, tolerance: float = 0
) -> NDArray[np.bool_]:
    """Which of the `n` runs meet all these numbered constraints, linear ones to a `tolerance`."""
    met = np.ones(n, dtype=np.bool_)
    for k, constraint in constraints.items() if n else ():
        try:
            # A run for which a formula is undefined compares as False, and is just not feasible.
            with np.errstate(all="ignore"):
                answer = np.asarray(constraint(columns, tolerance))
        except _UnknownFactorError as error:
            raise ConstraintError(
                "",
                [k],
                f" asks for {_args.show(error.args[0])}; "
                f"the factors are {_args.show(list(columns))}",
            ) from None
        except FunctionError as error:
            kind = TypeError if isinstance(error.__cause__, TypeError) else ValueError
            raise kind(
                f"constraints[{k}] failed: {error.__cause__} (it gets whole columns, so use "
                "NumPy's functions, and &, | and ~ for 'and', 'or' and 'not')"
            ) from error.__cause__
        if answer.dtype != np.bool_:
            raise TypeError(
                f"constraints[{k}] must return True or False for each run, not {answer.dtype}; "
                "write it as a comparison, such as g(x) <= 0"
            )
        # Only rows of zeros may answer for all runs at once: from a function it is a slip.
        if answer.shape != (n,) and (answer.ndim or constraint.rows(list(columns)) is None):
            raise ValueError(
                f"constraints[{k}] returned shape {answer.shape} for {n} runs; "
                "it must return one True or False for each"
            )
        met &= answer
    return met


def factor_names(argument: str, given: Any, least: int) -> tuple[str, ...]:
    """At least so many different names."""
    names = None if isinstance(given, str) or not isinstance(given, Iterable) else tuple(given)
    if names is None or not all(isinstance(name, str) for name in names):
        raise TypeError(f"{argument} must hold factors' names, not {_args.show(given)}")
    if len(names) < least or len(set(names)) < len(names):
        raise ValueError(
            f"{argument} must name {least} or more factors, each once, not {_args.show(given)}"
        )
    return tuple(map(str, sorted(names) if isinstance(given, Set) else names))
