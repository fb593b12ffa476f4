"""How the values of one factor become coordinates of the process."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from evenfill._base.types import Floats
from evenfill._factors.factor import Factor, between, share
from evenfill._model.process.kernel import DEGREE

TAIL = 5e-4
"""The probability that is left outside an open end of a factor's range."""

_HEAVY = 12
"""A range of more interquartile ranges than this has heavy tails. A normal one has 5."""

_DECADES, _CENTRAL = 2, 0.65
"""A factor is logarithmic if it spans more decades, with its mean at most this far up them."""

_Scale = Literal["linear", "log", "normal score"]


@dataclass(frozen=True)
class Categories:
    """A column per category. Any two are as far apart as the ends of a range."""

    degrees: list[int]

    def __call__(self, values: Floats) -> Floats:
        count = len(self.degrees)
        x: Floats = ((values[:, None] == np.arange(count)) - 1 / count) / np.sqrt(2)
        return x

    def inverse(self, x: Floats) -> Floats:
        return np.asarray(x.argmax(axis=1), np.float64)


@dataclass(frozen=True)
class Numbers:
    """One column, from -0.5 at `low` to 0.5 at `high`."""

    degrees: list[int]
    factor: Factor
    scale: _Scale
    low: float
    high: float
    floor: float
    """What stands for 0 on a logarithmic scale."""

    def __call__(self, values: Floats) -> Floats:
        x = share(self.low, self.high, _scaled(self.factor, self.scale, values, self.floor)) - 0.5
        return np.clip(x, -1e6, 1e6)[:, None]

    def inverse(self, x: Floats) -> Floats:
        """The values at these coordinates, whether or not the factor takes them."""
        from scipy.special import ndtr

        scaled = between(self.low, self.high, x[:, 0] + 0.5)
        if self.scale == "normal score":
            return self.factor.from_unit(ndtr(scaled))
        if self.scale == "log":
            values = np.exp(scaled)
            return np.where(values > 1.000001 * self.floor, values, 0)
        return scaled


Axis = Categories | Numbers


def axis_of(factor: Factor, seen: Floats) -> Axis | None:
    """The axis that holds the values `seen`, or None for a constant."""
    if not factor.ordered:
        return None if factor.constant else Categories([1] * (int(factor.support[1]) + 1))
    # A simulator is smooth in the factor's own units, not in its probabilities.
    scale: _Scale = "log" if (seen >= 0).all() and _spans_decades(factor) else "linear"
    floor = seen[seen > 0].min(initial=1) / 10 if (seen == 0).any() else 1e-308
    if scale == "linear" and not np.isfinite(factor.support).all():
        low, first, third, high = factor.from_unit(np.array([TAIL, 0.25, 0.75, 1 - TAIL])) / 2
        if (high - low) / _HEAVY > third - first > 0:
            scale = "normal score"
    levels = np.unique(_scaled(factor, scale, seen, floor))
    if len(levels) < 2:
        # Values so rare that none was drawn.
        levels = np.unique(
            _scaled(factor, scale, factor.from_unit(np.array([1e-9, 1 - 1e-9])), floor)
        )
    if len(levels) < 2:
        return None
    return Numbers([min(DEGREE, len(levels) - 1)], factor, scale, levels[0], levels[-1], floor)


def _spans_decades(factor: Factor) -> bool:
    """Whether it is declared logarithmic, or is spread like it, as a list of tolerances is."""
    if factor.logarithmic or not np.isfinite(factor.support).all():
        return factor.logarithmic
    x = factor.from_unit(np.linspace(TAIL, 1 - TAIL, 256))
    logs = np.log10(x[x > 0])
    span = np.ptp(logs) if len(logs) else 0
    return bool(x[0] >= 0 and span > _DECADES and logs.mean() - logs[0] < _CENTRAL * span)


def _scaled(factor: Factor, scale: _Scale, values: Floats, floor: float) -> Floats:
    from scipy.special import ndtri

    if scale == "normal score":
        return ndtri(np.clip(factor.probability(values), 1e-15, 1 - 1e-15))
    return np.log(np.maximum(values, floor)) if scale == "log" else values
