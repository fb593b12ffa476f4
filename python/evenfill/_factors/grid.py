"""Equally spaced, equally likely levels."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from evenfill._base.types import Floats

MAX_STEPS = 2 * 10**15


def as_typed(x: float) -> Fraction:
    """The simple fraction that rounds to `x`, such as 1/20 for 0.05, or else `x` exactly."""
    simple = Fraction(x).limit_denominator(10**12)
    return simple if float(simple) == x else Fraction(x)


class Grid:
    """`low`, `low + step` and so on, up to `high`. Level k has the k-th of `count` equal cells."""

    def __init__(self, low: float, high: float, step: float) -> None:
        first, stride = as_typed(low), as_typed(step)
        steps = math.floor((as_typed(high) - first) / stride + Fraction(1, 10**9) * (step % 1 > 0))
        if steps > MAX_STEPS or (steps == 0 and low < high):
            raise ValueError(
                f"step is {step!r}; it must fit from 1 to {MAX_STEPS:.0e} times between "
                f"low, {low!r}, and high, {high!r}"
            )
        self.low, self.high, self.step, self.count = float(low), float(high), float(step), steps + 1
        # One division of whole numbers gives 0.15, where 3 * 0.05 is 0.15000000000000002.
        scale = math.lcm(first.denominator, stride.denominator)
        exact = (abs(first) + steps * stride + 1) * scale < 2**53
        self._scale = float(scale) if exact else 1.0
        self._first, self._stride = (float(x * int(self._scale)) for x in (first, stride))
        self.last = min(float(self.values(np.array(float(steps)))), self.high)

    def values(self, k: Floats) -> Floats:
        """The levels with these numbers."""
        return (self._first + k * self._stride) / self._scale + 0.0

    def number(self, x: Floats) -> Floats:
        """The number of the nearest level, on a grid without ends."""
        return np.ceil((x - self.low) / self.step - 0.5) + 0.0

    def ppf(self, u: Floats) -> Floats:
        k = np.ceil(u * self.count) - 1
        # The product may have rounded up past the edge of a cell.
        return self.values(k - (k / self.count >= u))

    def cdf(self, x: Floats) -> Floats:
        k = self.number(x)
        u: Floats = (k + (self.values(k) <= x)) / self.count
        return u

    def middles(self, x: Floats) -> Floats:
        """The middle of the nearest level's cell."""
        return (np.clip(self.number(x), 0, self.count - 1) + 0.5) / self.count
