"""Factors that take separate values. Each value has a cell of the unit interval."""

from __future__ import annotations

import numbers
from abc import abstractmethod
from collections.abc import Hashable, Iterable, Mapping, Sequence, Set
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from evenfill._base import args as _args
from evenfill._base.errors import InputError
from evenfill._base.frames import is_empty, same_rows
from evenfill._base.names import unescape
from evenfill._base.types import Floats
from evenfill._factors.factor import (
    MAX_LEVELS,
    Factor,
    checked_weights,
    cumulative,
    entries,
    ordered,
    weights_of,
)
from evenfill._factors.grid import Grid

if TYPE_CHECKING:
    from numpy.typing import NDArray

MAX_INTEGER = 10**15
"""Up to here a float64 holds both an integer and the middle of its cell."""


def _whole(name: str, value: object) -> int:
    # A table of bounds often has floats in every cell.
    if isinstance(value, float | np.floating) and float(value).is_integer():
        value = int(value)
    return _args.count(name, value, low=-MAX_INTEGER, high=MAX_INTEGER)


@dataclass(frozen=True, repr=False)
class Integer(Factor):
    """The whole numbers from `low` to `high`, both included and all equally likely.

    With `step`, the values are `low`, ``low + step`` and so on, as far as `high`.

    Examples
    --------
    >>> import evenfill as ef
    >>> ef.Integer(1, 6).ppf([0, 0.5, 0.51, 1])
    array([1., 3., 4., 6.])
    """

    low: int
    high: int
    _: KW_ONLY
    step: int = 1

    def __post_init__(self) -> None:
        self._set(low=_whole("low", self.low), high=_whole("high", self.high))
        ordered(self.low, self.high)
        self._set(step=_args.count("step", _whole("step", self.step), low=1))
        if self.step > 1:
            self.grid  # noqa: B018 (refuses a step that does not fit now)

    def __repr__(self) -> str:
        step = "" if self.step == 1 else f", step={self.step}"
        return f"Integer(low={self.low}, high={self.high}{step})"

    @cached_property
    def grid(self) -> Grid:
        return Grid(self.low, self.high, self.step)

    @property
    def support(self) -> tuple[float, float]:
        return float(self.low), self.grid.last

    @property
    def stepped(self) -> bool:
        return True

    def _ppf(self, u: Floats) -> Floats:
        return self.grid.ppf(u)

    def _cdf(self, x: Floats) -> Floats:
        return self.grid.cdf(x)

    def to_unit(self, x: Floats) -> Floats:
        return self.grid.middles(x)

    def nearest(self, x: Floats) -> Floats:
        return self.grid.values(self.grid.number(x))

    def column(self, x: Floats) -> NDArray[Any]:
        return self.nearest(x).astype(np.int64)


class _Listed(Factor):
    """A factor with a finite list of weighted numbers."""

    @abstractmethod
    def _listing(self) -> tuple[Floats, Sequence[float] | Floats | None]: ...

    @cached_property
    def _cells(self) -> tuple[Floats, Floats]:
        """The rising numbers that have any weight, and the edges of their cells."""
        values, given = self._listing()
        weights = np.ones(len(values)) if given is None else np.array(given)
        order = np.argsort(values)
        order = order[weights[order] > 0]
        return values[order], cumulative(weights[order])

    @property
    def support(self) -> tuple[float, float]:
        values, _ = self._cells
        return float(values[0]), float(values[-1])

    @property
    def stepped(self) -> bool:
        return True

    def _ppf(self, u: Floats) -> Floats:
        values, edges = self._cells
        return values[np.searchsorted(edges, u) - 1]

    def _cdf(self, x: Floats) -> Floats:
        values, edges = self._cells
        return edges[np.searchsorted(values, x, side="right")]

    def levels(self) -> tuple[Floats, Floats]:
        _, edges = self._cells
        return (edges[:-1] + edges[1:]) / 2, np.diff(edges)

    def _index(self, x: Floats) -> NDArray[np.intp]:
        values, _ = self._cells
        return np.searchsorted(values[:-1] / 2 + values[1:] / 2, x)

    def to_unit(self, x: Floats) -> Floats:
        _, edges = self._cells
        k = self._index(x)
        return (edges[k] + edges[k + 1]) / 2

    def nearest(self, x: Floats) -> Floats:
        return self._cells[0][self._index(x)]


def _weights(weights: Any, values: Sequence[Any], given: Any) -> tuple[float, ...] | None:
    """The checked weights of the `values`, which were `given` in this form."""
    if weights is None:
        return None
    if not same_rows(given, weights):
        weights = weights_of(weights, values)
    return tuple(checked_weights(weights, len(values), "value").tolist())


@dataclass(frozen=True)
class Discrete(_Listed):
    """One of a few numbers, such as stock sizes. Unlike categories, they have an order.

    Parameters
    ----------
    values : array_like
        Distinct numbers, in any order. If all are integers, so is the factor's column in a design.
    weights : array_like, optional
        How likely each is, on any scale. Equal by default.

    Examples
    --------
    >>> import evenfill as ef
    >>> ef.Discrete([8, 16, 32], weights=[2, 1, 1]).cdf([8, 20])
    array([0.5 , 0.75])
    """

    values: Sequence[float] | Floats
    weights: Sequence[float] | Floats | None = None

    def __post_init__(self) -> None:
        try:
            values = entries("values", self.values)
        except TypeError as error:
            raise TypeError(f"{error}; for labels, use Categorical") from None
        distinct, times = np.unique(values, return_counts=True)
        if times.max() > 1:
            raise ValueError(f"values has {distinct[times.argmax()]:g} twice; list each once")
        whole = np.asarray(self.values).dtype.kind in "iu" and np.abs(values).max() <= MAX_INTEGER
        listed = tuple((values.astype(np.int64) if whole else values).tolist())
        self._set(
            values=listed,
            weights=_weights(self.weights, listed, self.values),
        )

    def _listing(self) -> tuple[Floats, Sequence[float] | Floats | None]:
        return np.array(self.values, dtype=np.float64), self.weights

    def column(self, x: Floats) -> NDArray[Any]:
        return self.nearest(x).astype(np.int64 if isinstance(self.values[0], int) else np.float64)


@dataclass(frozen=True)
class Categorical(_Listed):
    """One of a few labels that have no order.

    A `Design` and a constraint see the labels. In an array of numbers, and so in `ppf` and `cdf`,
    a category is its index in `values`.

    Parameters
    ----------
    values : sequence
        Distinct, hashable labels.
    weights : array_like, optional
        How likely each is, on any scale. Equal by default.

    Examples
    --------
    >>> import evenfill as ef
    >>> ef.Categorical(["steel", "brass"]).ppf([0.2, 0.8])
    array([0., 1.])
    """

    values: Sequence[Hashable]
    weights: Sequence[float] | Floats | None = None

    def __post_init__(self) -> None:
        given: Any = self.values
        # A set's order changes from one process to the next, and the design would with it.
        if isinstance(given, str | bytes | Set | Mapping) or not hasattr(given, "__len__"):
            raise TypeError(f"values must be a list of labels, not {_args.show(given)}")
        if not 1 <= len(given) <= MAX_LEVELS:
            raise ValueError(f"values has {len(given):,} labels; give 1 to {MAX_LEVELS:,}")
        cells = given.to_pylist() if hasattr(given, "to_pylist") else given
        labels = tuple(v.item() if isinstance(v, np.generic) else v for v in cells)
        seen = set()
        for label in labels:
            try:
                repeated = label in seen
            except TypeError:
                raise TypeError(
                    f"values must be hashable, such as text or tuples, not {_args.show(label)}"
                ) from None
            if repeated:
                raise ValueError(f"values has {_args.show(label)} twice; list each once")
            if isinstance(label, numbers.Real) and label != label:
                raise ValueError("values has NaN, which equals nothing; use None or a name")
            seen.add(label)
        self._set(values=labels, weights=_weights(self.weights, labels, given))

    def _listing(self) -> tuple[Floats, Sequence[float] | Floats | None]:
        return np.arange(len(self.values), dtype=np.float64), self.weights

    @property
    def ordered(self) -> bool:
        return False

    def with_labels(self, labels: Iterable[Any]) -> Categorical:
        """The factor with any new `labels` after its own, only to read and show them."""
        known = set(self.values)
        new = dict.fromkeys(k for k in labels if not (isinstance(k, Hashable) and k in known))
        return Categorical([*self.values, *new]) if new else self

    def unguarded(self, cells: list[Any]) -> list[Any]:
        """Cells without the apostrophes that guard text in a file, if they have them."""
        texts = {cell for cell in cells if isinstance(cell, str)}
        if all(unescape(text) == text for text in texts.difference(self.values)):
            return cells
        return [unescape(cell) if isinstance(cell, str) else cell for cell in cells]

    def typical(self) -> float:
        return 0.0 if self.weights is None else float(np.argmax(self.weights))

    @cached_property
    def _labels(self) -> NDArray[Any]:
        if {type(label) for label in self.values} in ({bool}, {int}, {float}):
            plain = np.array(self.values)
            if plain.tolist() == list(self.values):
                return plain
        return np.fromiter(self.values, dtype=object, count=len(self.values))

    def column(self, x: Floats) -> NDArray[Any]:
        return self._labels[np.clip(np.rint(x), 0, len(self.values) - 1).astype(np.intp)]

    def numbers(self, name: str, column: Any) -> Floats:
        index = {label: k for k, label in enumerate(self.values)}
        found = np.empty(len(column))
        for row, label in enumerate(self.unguarded(column)):
            try:
                # A data frame turns None into NaN.
                found[row] = index[None if is_empty(label) and label not in index else label]
            except (KeyError, TypeError):
                way = f"use one of the categories {_args.show(self.values)}"
                raise InputError(
                    f"{name}[{row}] is {_args.show(label)}; {way}",
                    argument=name,
                    row=row,
                    problem=f"the run has {_args.show(label)}; {way}",
                ) from None
        return found
