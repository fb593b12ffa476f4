"""What every distribution offers to users and to a `Space`."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from evenfill._base import args as _args
from evenfill._base import frames
from evenfill._base.pickles import Stored
from evenfill._base.types import Floats
from evenfill._factors.grid import Grid

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray


MAX_LEVELS = 1_000_000
"""The limit on the values of a `Discrete` or `Categorical`, and on the bins of a `Histogram`."""

LARGEST = 1.7976931348623157e308
INSIDE = (2.2250738585072014e-308, 1 - 2**-53)
"""The probabilities that stand in for 0 and 1 at an open end."""

CENTRAL = (0.025, 0.975)
"""The probabilities at which an open end is coded."""

ROUNDING = 1e-7
"""The relative error that a value may have gathered on its way through a file or float32."""


class Factor(Stored, ABC):
    """A distribution of one factor.

    Users see `ppf` and `cdf`. The other methods serve the package, and check nothing.

    A new one gives `support`, `_ppf` and `_cdf`. The last two are asked only about a factor that
    varies, and `_cdf` only about values within the support.
    """

    @property
    @abstractmethod
    def support(self) -> tuple[float, float]: ...

    @abstractmethod
    def _ppf(self, u: Floats) -> Floats: ...

    @abstractmethod
    def _cdf(self, x: Floats) -> Floats: ...

    def ppf(self, q: ArrayLike) -> Floats:
        """The quantiles at the probabilities `q`. They are finite, also at 0 and 1."""
        u = _args.floats("q", q)
        if u.size and (u.min() < 0 or u.max() > 1):
            raise ValueError(f"q must hold probabilities from 0 to 1, not {_args.show(q)}")
        return self.from_unit(u.ravel()).reshape(u.shape)[()]

    def cdf(self, x: ArrayLike) -> Floats:
        """The probability of a value at or below `x`."""
        given = np.asarray(x)
        infinite = np.isinf(given) if given.dtype.kind == "f" else np.zeros(given.shape, np.bool_)
        values = _args.floats("x", np.where(infinite, 0, given) if infinite.any() else x)
        u = self.probability(values.ravel()).reshape(values.shape)
        u[infinite] = given[infinite] > 0
        return u[()]

    @property
    def given(self) -> Any:
        """As the user wrote it, and as a pickle holds it."""
        return self

    @property
    def active(self) -> Factor:
        """What it is in the runs that have it."""
        return self

    @property
    def constant(self) -> bool:
        low, high = self.support
        return low == high

    @property
    def stepped(self) -> bool:
        """Whether a whole cell of the unit interval maps to each value."""
        return False

    @property
    def has_cells(self) -> bool:
        """Whether that holds for any value."""
        return self.stepped or self.constant

    @property
    def has_gaps(self) -> bool:
        """Whether it leaves out a range between two that it takes."""
        return False

    @property
    def grid(self) -> Grid | None:
        """The levels, if they are equally spaced and equally likely."""
        return None

    @property
    def ordered(self) -> bool:
        return True

    @property
    def logarithmic(self) -> bool:
        """Whether coded units are linear in the logarithm."""
        return False

    @property
    def coded_bounds(self) -> tuple[float, float]:
        """The ends that a classical design may run at; infinite where there is none."""
        return self.support

    @property
    def open_ends(self) -> tuple[bool, bool]:
        """Whether the distribution has a tail below, and one above."""
        low, high = self.support if self.stepped else self._within_reach(*self.support)
        return low == -math.inf, high == math.inf

    def _within_reach(self, low: float, high: float) -> tuple[float, float]:
        """These bounds, with an infinite one in place of one that lies far out in a tail.

        Far is beyond the central 95% by over half its width: 3.9 deviations of a normal.
        """
        x = np.array([low, *self.from_unit(np.array(CENTRAL)), high])
        with np.errstate(all="ignore"):
            before, width, after = np.diff(np.log(x) if self.logarithmic else x / 2).tolist()
        reach = width / 2 or math.inf
        return -math.inf if before > reach else low, math.inf if after > reach else high

    def from_unit(self, u: Floats) -> Floats:
        low, high = self.support
        if low == high:
            return np.full(u.shape, float(low))
        with np.errstate(all="ignore"):
            x = np.clip(self._ppf(np.clip(u, *INSIDE)), max(low, -LARGEST), min(high, LARGEST))
        if low > -math.inf:
            x[u == 0] = low
        if high < math.inf:
            x[u == 1] = high
        return x

    def probability(self, x: Floats) -> Floats:
        low, high = self.support
        u = (x >= high).astype(np.float64)
        within = (x >= low) & (x < high)
        if within.any():
            with np.errstate(all="ignore"):
                u[within] = np.clip(self._cdf(x[within]), 0, 1)
        return u

    def to_unit(self, x: Floats) -> Floats:
        """The inverse of `from_unit`. A value that has a whole cell stands at its middle."""
        return np.full(x.shape, 0.5) if self.constant else self.probability(x)

    def snap(self, u: Floats) -> Floats:
        """Unit coordinates that are equal wherever the values are."""
        return self.to_unit(self.from_unit(u)) if self.has_cells else u

    def nearest(self, x: Floats) -> Floats:
        """The nearest values of the factor's kind, such as whole numbers."""
        return x

    def takes(self, x: Floats) -> NDArray[np.bool_]:
        """Which of `x` are values of the factor, up to rounding."""
        low, high = self.support
        with np.errstate(over="ignore"):
            return np.abs(self.nearest(np.clip(x, low, high)) - x) <= ROUNDING * np.abs(x)

    def levels(self) -> tuple[Floats, Floats] | None:
        """The rising unit coordinates of its values and their probabilities, if they are few."""
        count = 1 if self.constant else self.grid.count if self.grid else math.inf
        if count > MAX_LEVELS:
            return None
        return (np.arange(count) + 0.5) / count, np.full(int(count), 1 / count)

    def typical(self) -> float:
        """Where the factor is held while others vary."""
        return float(self.from_unit(np.array([0.5]))[0])

    def column(self, x: Floats) -> NDArray[Any]:
        """The values in the type that a simulator takes."""
        return x.copy()

    def as_given(self, x: Floats) -> NDArray[Any]:
        """As `column`, but a number that the factor does not take stays what it is."""
        column = self.column(x)
        if not self.ordered or (np.abs(column - x) <= ROUNDING * np.abs(x)).all():
            return column
        return x.astype(column.dtype if (x % 1 == 0).all() and np.abs(x).max() < 2**53 else x.dtype)

    def numbers(self, name: str, column: Any) -> Floats:
        """The inverse of `column`."""
        return _args.floats(name, column)

    def _set(self, **fields: object) -> None:
        """Store checked fields in a frozen dataclass."""
        for name, value in fields.items():
            object.__setattr__(self, name, value)


def between(low: Any, high: Any, u: Floats) -> Floats:
    """`low + u (high - low)`, exact at both ends, also where the difference overflows."""
    with np.errstate(all="ignore"):
        width = np.subtract(high, low)
        x = np.where(np.isfinite(width), low + u * width, low * (1 - u) + high * u)
    exact: Floats = np.where(u == 1, high, x)
    return exact


def share(low: Any, high: Any, x: Floats) -> Floats:
    """The inverse of `between`."""
    with np.errstate(all="ignore"):
        width = np.subtract(high, low)
        halved = (x / 2 - low / 2) / (high / 2 - low / 2)
        u: Floats = np.where(np.isfinite(width), (x - low) / width, halved)
    return u


def in_cell(low: Any, high: Any, u: Floats) -> Floats:
    """The `share` of a cell, whose lower edge belongs to the cell below: the next number is 0."""
    return np.where((low > 0) & (u == np.nextafter(low, 1)), 0, share(low, high, u))


def ordered(low: float, high: float) -> None:
    """Refuse bounds that are the wrong way round."""
    if low > high:
        raise ValueError(f"low is {low!r}, above high, {high!r}; swap them")


def entries(name: str, values: Any) -> Floats:
    """A flat list of numbers, within the limit."""
    if isinstance(values, Sequence) and len(values) > MAX_LEVELS + 1:
        raise ValueError(f"{name} has {len(values):,} entries; give at most {MAX_LEVELS:,}")
    array = _args.floats(name, values)
    if array.ndim != 1 or not 1 <= array.size <= MAX_LEVELS + 1:
        raise ValueError(
            f"{name} must be a list of 1 to {MAX_LEVELS:,} numbers, not {_args.show(values)}"
        )
    return array


def weights_of(weights: Any, values: Sequence[Any]) -> Any:
    """Labelled weights, such as `value_counts` gives, in the order of the `values`."""
    found = frames.entries("weights", weights, numbered=True)
    if found is None:
        return weights
    labels = frames.matched("weights", found, values).values()
    if len(found) > len(values):
        raise ValueError(
            f"weights has the labels {_args.show(list(found))}, and the values are "
            f"{_args.show(list(values))}; give a weight for each value, and no other"
        )
    return [found[label] for label in labels]


def checked_weights(weights: Any, size: int, per: str) -> Floats:
    """`size` weights, none negative and some positive."""
    array = entries("weights", weights)
    if len(array) != size:
        raise ValueError(f"weights has {len(array)} entries; give {size}, one per {per}")
    if array.min() < 0 or array.max() == 0:
        raise ValueError(f"weights must be 0 or more, and not all 0, not {_args.show(weights)}")
    return array


def cumulative(weights: Floats) -> Floats:
    """The edges of cells with these weights, from exactly 0 to exactly 1."""
    # A power of two keeps the sum in range and changes no digit.
    sums = np.concatenate([[0.0], np.cumsum(np.ldexp(weights, -math.frexp(weights.max())[1]))])
    edges: Floats = sums / sums[-1]
    return edges
