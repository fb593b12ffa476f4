"""The constraints whose form the search knows: sums, orders and counts."""

from __future__ import annotations

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from evenfill import _args
from evenfill._factors.truncated import truncation

if TYPE_CHECKING:
    from numpy.typing import NDArray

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
        terms = [a * _or_zero(columns[name]) for name, a in self.coefficients.items()]
        tolerance = max(tolerance, EQUAL if self.low == self.high else _ROUNDING)
        total, slack = sum(terms), tolerance * sum(map(np.abs, terms))
        return np.asarray((self.low - slack <= total) & (total <= self.high + slack))


def _or_zero(column: Any) -> Any:
    return np.where(np.isnan(column), 0, column)


class Rows(ABC):
    """A constraint that is a system of linear rows."""

    @abstractmethod
    def _rows(self, names: Sequence[str], empty: Collection[str] = ()) -> list[Row]:
        """The rows in a space with these `names`, for runs in which some factors are `empty`."""

    def __call__(self, columns: Mapping[str, Any], tolerance: float = 0) -> NDArray[np.bool_]:
        met = np.array(True)
        for row in self._rows(list(columns)):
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
        names = _names("coefficients", [name for name, _ in coefficients.items()], 1)
        terms = {k: _args.real(f"coefficients[{k!r}]", coefficients[k]) for k in names}
        low, high = truncation(low, high)
        if low is None and high is None:
            raise ValueError("low and high are both missing; give one, or both for an equality")
        vars(self).update(coefficients=terms, low=low, high=high)

    def _rows(self, names: Sequence[str], empty: Collection[str] = ()) -> list[Row]:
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
        vars(self).update(names=_names("names", names, 2), gap=_args.real("gap", gap, low=0))

    def _rows(self, names: Sequence[str], empty: Collection[str] = ()) -> list[Row]:
        chain = [name for name in self.names if name not in empty]
        return [Row({a: -1.0, b: 1.0}, self.gap, math.inf) for a, b in itertools.pairwise(chain)]

    def __call__(self, columns: Mapping[str, Any], tolerance: float = 0) -> NDArray[np.bool_]:
        link = Row({"before": -1.0, "own": 1.0}, self.gap, math.inf)
        met, before = np.array(True), np.array(np.nan)
        for name in self.names:
            own = columns[name]
            rises = link.holds({"before": before, "own": own}, tolerance)
            met = met & (rises | np.isnan(before + own))
            before = np.where(np.isnan(own), before, own)
        return met


@dataclass(frozen=True, init=False)
class AtMost:
    """The constraint that at most `count` of the factors in `names` are not zero.

    A design gives each run `count` factors that may vary, and uses every factor about equally.

    Examples
    --------
    >>> import evenfill as ef
    >>> space = ef.Space({"a": (0, 1), "b": (0, 1)}, constraints=[ef.AtMost(1, ["a", "b"])])
    >>> (ef.design(space, 6, rng=0).to_numpy() > 0).sum(axis=0)
    array([3, 3])
    """

    count: int
    names: tuple[str, ...]

    def __init__(self, count: int, names: Iterable[str]) -> None:
        vars(self).update(count=_args.count("count", count), names=_names("names", names, 1))

    def __call__(self, columns: Mapping[str, Any]) -> NDArray[np.bool_]:
        return np.asarray(sum(_or_zero(columns[name]) != 0 for name in self.names) <= self.count)


def _names(argument: str, given: Any, least: int) -> tuple[str, ...]:
    names = None if isinstance(given, str) or not isinstance(given, Iterable) else tuple(given)
    if names is None or not all(isinstance(name, str) for name in names):
        raise TypeError(f"{argument} must hold factors' names, not {_args.show(given)}")
    if len(names) < least or len(set(names)) < len(names):
        raise ValueError(
            f"{argument} must name {least} or more factors, each once, not {_args.show(given)}"
        )
    return tuple(map(str, sorted(names) if isinstance(given, Set) else names))
