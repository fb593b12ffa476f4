"""Constraints that are systems of linear rows: sums and orders."""

from __future__ import annotations

import itertools
import math
from abc import abstractmethod
from collections.abc import Collection, Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from evenfill._base import args as _args
from evenfill._base.types import Floats
from evenfill._constraints.constraint import Constraint, Row, System, factor_names, or_zero
from evenfill._factors.truncated import truncation

if TYPE_CHECKING:
    from numpy.typing import NDArray


class Rows(Constraint):
    """A constraint that is a system of linear rows."""

    @abstractmethod
    def rows(self, names: Sequence[str], empty: Collection[str] = ()) -> list[Row]:
        """The rows in a space with these `names`, for runs in which some factors are `empty`."""

    def __call__(self, columns: Mapping[str, Any], tolerance: float = 0) -> NDArray[np.bool_]:
        met = np.array(True)
        for row in self.rows(list(columns)):
            met = met & row.holds(columns, tolerance)
        return met


@dataclass(frozen=True, init=False)
class Linear(Rows):
    """The constraint ``low <= sum(coefficient * factor) <= high``.

    Parameters
    ----------
    coefficients : mapping
        From a factor's name to its coefficient. An inactive factor that has no value counts as 0.
    low, high : float, optional
        At least one. If they are equal, the constraint is an equality.

    Examples
    --------
    >>> import evenfill as ef
    >>> total = ef.Linear({"a": 1, "b": 1}, low=10, high=10)
    >>> runs = ef.design(ef.Space({"a": (0, 10), "b": (0, 10)}, constraints=[total]), 5, rng=0)
    >>> (runs["a"] + runs["b"]).round(9)
    array([10., 10., 10., 10., 10.])
    """

    coefficients: dict[str, float] = field(hash=False)
    low: float | None
    high: float | None

    def __init__(
        self,
        coefficients: Mapping[str, float],
        *,
        low: float | None = None,
        high: float | None = None,
    ) -> None:
        if not hasattr(coefficients, "items"):
            raise TypeError(
                "coefficients must be a dict from a factor's name to a number, such as "
                f"{{'a': 1, 'b': 2}}, not {_args.show(coefficients)}"
            )
        names = factor_names("coefficients", [name for name, _ in coefficients.items()], 1)
        terms = {k: _args.real(f"coefficients[{k!r}]", coefficients[k]) for k in names}
        low, high = truncation(low, high)
        if low is None and high is None:
            raise ValueError("low and high are both missing; give one, or both for an equality")
        vars(self).update(coefficients=terms, low=low, high=high)

    def rows(self, names: Sequence[str], empty: Collection[str] = ()) -> list[Row]:
        low = -math.inf if self.low is None else self.low
        high = math.inf if self.high is None else self.high
        return [Row({k: a for k, a in self.coefficients.items() if k not in empty}, low, high)]


@dataclass(frozen=True, init=False)
class Ordered(Rows):
    """The constraint that factors rise: each is at least `gap` above the one before it.

    Parameters
    ----------
    names : sequence of str
        From the lowest to the highest. An inactive factor that has no value is passed over.
    gap : float
        0 allows equal values.

    Examples
    --------
    >>> import evenfill as ef
    >>> space = ef.Space({"a": (0, 9), "b": (0, 9)}, constraints=[ef.Ordered(["a", "b"], gap=2)])
    >>> space.feasible([[1, 3], [1, 2]])
    array([ True, False])
    """

    names: tuple[str, ...]
    gap: float

    def __init__(self, names: Iterable[str], *, gap: float = 0) -> None:
        if isinstance(names, Set):
            raise TypeError(f"names must be a list, as a set has no order, not {_args.show(names)}")
        vars(self).update(names=factor_names("names", names, 2), gap=_args.real("gap", gap, low=0))

    def rows(self, names: Sequence[str], empty: Collection[str] = ()) -> list[Row]:
        chain = [name for name in self.names if name not in empty]
        return [Row({a: -1.0, b: 1.0}, self.gap, math.inf) for a, b in itertools.pairwise(chain)]

    def __call__(self, columns: Mapping[str, Any], tolerance: float = 0) -> NDArray[np.bool_]:
        link = Row({"before": -1.0, "own": 1.0}, self.gap, math.inf)
        met, before = np.array(True), np.full(len(columns[self.names[0]]), np.nan)
        for name in self.names:
            own = columns[name]
            rises = link.holds({"before": before, "own": own}, tolerance)
            met = met & (rises | np.isnan(before + own))
            before = np.where(np.isnan(own), before, own)
        return met


@dataclass(frozen=True, eq=False)
class Matrix(Rows):
    """`low <= matrix x <= high`, from SciPy's `LinearConstraint` or `Bounds`."""

    matrix: Floats
    low: Floats
    high: Floats

    def rows(self, names: Sequence[str], empty: Collection[str] = ()) -> list[Row]:
        return [
            Row({k: x for k, x in zip(names, a, strict=True) if x and k not in empty}, low, high)
            for a, low, high in zip(self.matrix.tolist(), self.low, self.high, strict=True)
            if math.isfinite(low) or math.isfinite(high)
        ]

    def ties(self, names: Sequence[str]) -> list[list[str]]:
        bounded = np.isfinite(self.low) | np.isfinite(self.high)
        labels = np.array(names, object)
        return [labels[row != 0].tolist() for row in self.matrix[bounded]]

    def __call__(self, columns: Mapping[str, Any], tolerance: float = 0) -> NDArray[np.bool_]:
        names, used = list(columns), np.flatnonzero(self.matrix.any(axis=0))
        if not len(used):
            return super().__call__(columns, tolerance)
        values = or_zero(np.array([columns[names[k]] for k in used], np.float64))
        return System(self.matrix[:, used], self.low, self.high).holds(values, tolerance)

    @property
    def plain(self) -> Any:
        return self._state()
