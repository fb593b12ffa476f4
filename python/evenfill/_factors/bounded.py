"""Continuous distributions on a closed interval."""

from __future__ import annotations

import math
import numbers
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from evenfill._base import args as _args
from evenfill._base import frames
from evenfill._base.types import Floats
from evenfill._factors.factor import (
    Factor,
    between,
    checked_weights,
    cumulative,
    entries,
    ordered,
    share,
)
from evenfill._factors.grid import Grid
from evenfill._factors.truncated import truncation


@dataclass(frozen=True, repr=False)
class Uniform(Factor):
    """Every value from `low` to `high` is equally likely. Equal bounds hold the factor constant.

    With `step`, the values are `low`, ``low + step`` and so on, as far as `high`.

    Examples
    --------
    >>> import evenfill as ef
    >>> ef.Uniform(2, 6).ppf([0, 0.25, 1])
    array([2., 3., 6.])
    >>> ef.Uniform(0, 1, step=0.05).ppf([0.16, 0.17])
    array([0.15, 0.15])
    """

    low: float
    high: float
    _: KW_ONLY
    step: float | None = None

    def __post_init__(self) -> None:
        self._set(low=_args.real("low", self.low), high=_args.real("high", self.high))
        ordered(self.low, self.high)
        if self.step is not None:
            self._set(step=_args.real("step", self.step, positive=True))
            self.grid  # noqa: B018 (refuses a step that does not fit now)

    def __repr__(self) -> str:
        step = "" if self.step is None else f", step={self.step!r}"
        return f"Uniform(low={self.low!r}, high={self.high!r}{step})"

    @cached_property
    def grid(self) -> Grid | None:
        return None if self.step is None else Grid(self.low, self.high, self.step)

    @property
    def support(self) -> tuple[float, float]:
        return self.low, self.grid.last if self.grid else self.high

    @property
    def stepped(self) -> bool:
        return self.step is not None

    def _ppf(self, u: Floats) -> Floats:
        return self.grid.ppf(u) if self.grid else between(self.low, self.high, u)

    def _cdf(self, x: Floats) -> Floats:
        return self.grid.cdf(x) if self.grid else share(self.low, self.high, x)

    def to_unit(self, x: Floats) -> Floats:
        return self.grid.middles(x) if self.grid else super().to_unit(x)

    def nearest(self, x: Floats) -> Floats:
        return self.grid.values(self.grid.number(x)) if self.grid else x


@dataclass(frozen=True)
class LogUniform(Factor):
    """Uniform in the logarithm from `low` to `high`, both above 0: every decade counts the same.

    Examples
    --------
    >>> import evenfill as ef
    >>> ef.LogUniform(1, 100).ppf([0, 0.5, 1]).round(9)
    array([  1.,  10., 100.])
    """

    low: float
    high: float

    def __post_init__(self) -> None:
        self._set(
            low=_args.real("low", self.low, positive=True),
            high=_args.real("high", self.high, positive=True),
        )
        ordered(self.low, self.high)

    @property
    def support(self) -> tuple[float, float]:
        return self.low, self.high

    @property
    def logarithmic(self) -> bool:
        return True

    def _ppf(self, u: Floats) -> Floats:
        return np.exp(between(math.log(self.low), math.log(self.high), u))

    def _cdf(self, x: Floats) -> Floats:
        span = (self.high - self.low) / self.low
        if span == math.inf:
            return share(math.log(self.low), math.log(self.high), np.log(x))
        return np.log1p((x - self.low) / self.low) / math.log1p(span)


@dataclass(frozen=True)
class Triangular(Factor):
    """A density that rises in a line from `low` to `mode`, and falls in a line to `high`.

    Examples
    --------
    >>> import evenfill as ef
    >>> ef.Triangular(0, 1, 4).cdf([1, 4])
    array([0.25, 1.  ])
    """

    low: float
    mode: float
    high: float

    def __post_init__(self) -> None:
        low, high = _args.real("low", self.low), _args.real("high", self.high)
        ordered(low, high)
        self._set(low=low, mode=_args.real("mode", self.mode, low=low, high=high), high=high)

    @property
    def support(self) -> tuple[float, float]:
        return self.low, self.high

    @property
    def _peak(self) -> float:
        return float(share(self.low, self.high, np.array(self.mode)))

    def _ppf(self, u: Floats) -> Floats:
        c = self._peak
        # 1 - sqrt((1 - u)(1 - c)), without the cancellation.
        falling = (u + c * (1 - u)) / (1 + np.sqrt((1 - u) * (1 - c)))
        return between(self.low, self.high, np.where(u < c, np.sqrt(u * c), falling))

    def _cdf(self, x: Floats) -> Floats:
        c, t = self._peak, share(self.low, self.high, x)
        return np.where(t <= c, t * t / (c or 1), c + (t - c) * (2 - t - c) / (1 - c))


@dataclass(frozen=True)
class Histogram(Factor):
    """Uniform within each bin.

    Parameters
    ----------
    edges : array_like
        The rising edges of the bins, as `numpy.histogram` gives them.
    weights : array_like
        Each bin's count or probability (not its density), on any scale.
    low, high : float, optional
        Truncate to this interval.

    Examples
    --------
    >>> import evenfill as ef
    >>> ef.Histogram([0, 1, 3], [3, 1]).ppf([0.375, 0.875])
    array([0.5, 2. ])
    """

    edges: Sequence[float] | Floats
    weights: Sequence[float] | Floats
    _: KW_ONLY
    low: float | None = None
    high: float | None = None

    def __post_init__(self) -> None:
        edges = entries("edges", self.edges)
        if len(edges) < 2 or (edges[1:] <= edges[:-1]).any():
            raise ValueError(
                f"edges must be two or more rising numbers, not {_args.show(self.edges)}"
            )
        weights = checked_weights(_by_bin(self.weights, self.edges), len(edges) - 1, "bin")
        low, high = truncation(self.low, self.high)
        self._set(edges=tuple(edges.tolist()), weights=tuple(weights.tolist()), low=low, high=high)
        self._bins  # noqa: B018 (refuses an empty truncation now)

    @cached_property
    def _bins(self) -> tuple[Floats, Floats, Floats]:
        """The starts, ends and cumulative probabilities of the bins that have any weight."""
        edges, weights = np.array(self.edges), np.array(self.weights)
        cut = np.clip(
            edges,
            -math.inf if self.low is None else self.low,
            math.inf if self.high is None else self.high,
        )
        if self.low == self.high and edges[0] <= cut[0] <= edges[-1] and self.low is not None:
            return cut[:1], cut[:1], np.array([0.0, 1.0])
        weights *= share(edges[:-1], edges[1:], cut[1:]) - share(edges[:-1], edges[1:], cut[:-1])
        kept = weights > 0
        if not kept.any():
            raise ValueError(f"low={self.low} and high={self.high} leave no weight; widen them")
        return cut[:-1][kept], cut[1:][kept], cumulative(weights[kept])

    @property
    def support(self) -> tuple[float, float]:
        starts, ends, _ = self._bins
        return float(starts[0]), float(ends[-1])

    @property
    def has_gaps(self) -> bool:
        starts, ends, _ = self._bins
        return bool((starts[1:] > ends[:-1]).any())

    def _ppf(self, u: Floats) -> Floats:
        starts, ends, below = self._bins
        k = np.searchsorted(below, u) - 1
        return between(starts[k], ends[k], share(below[k], below[k + 1], u))

    def _cdf(self, x: Floats) -> Floats:
        starts, ends, below = self._bins
        k = np.searchsorted(starts, x, side="right") - 1
        return between(below[k], below[k + 1], np.minimum(share(starts[k], ends[k], x), 1))


def _by_bin(weights: Any, edges: Any) -> Any:
    """Weights in the order of the bins, if intervals or numbers label them."""
    found = frames.entries("weights", weights, numbered=True)
    if found is None:
        return weights
    if not all(hasattr(label, "left") or isinstance(label, numbers.Real) for label in found):
        raise ValueError(
            f"weights has the labels {_args.show(list(found))}, and the bins have the edges "
            f"{_args.show(list(edges))}; label them with intervals, or pass an array in their order"
        )
    return [found[label] for label in sorted(found)]
