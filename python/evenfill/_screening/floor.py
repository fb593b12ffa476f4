"""The noise floor that a term has to stand out from."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from evenfill._base.types import Floats
from evenfill._screening.foldover import Halves

_DIFFERENT = 0.05
"""The level of the F test that tells two estimates of the noise apart."""

_NEGLIGIBLE = 0.05
"""The share of the variation of y that real but small linear effects may hold together."""


@dataclass(frozen=True)
class Noise:
    """An estimate of the variance of one run, as a sum of squares and its degrees of freedom."""

    squares: float
    df: float

    def __add__(self, other: Noise) -> Noise:
        return Noise(self.squares + other.squares, self.df + other.df)

    def exceeds(self, other: Noise) -> bool:
        from scipy import special

        if not self.df or not other.df:
            return False
        ratio = float(special.fdtri(self.df, other.df, 1 - _DIFFERENT))
        return self.squares / self.df > ratio * other.squares / other.df

    def margin(self, alpha: float, terms: int) -> float:
        """What the largest of so many inert standardised effects passes with chance `alpha`."""
        from scipy import special

        quantile = -special.stdtrit(self.df, max(alpha / (2 * terms), 1e-100))
        return float(quantile) * math.sqrt(self.squares / self.df)


def lenth(sizes: Floats, rounding: float) -> Noise:
    """Lenth's pseudo standard error of the absolute effects, on d/3 degrees of freedom."""
    error = 1.5 * np.median(sizes[sizes <= 3.75 * np.median(sizes)])
    df = max(len(sizes) / 3, 1)
    return Noise(max(float(error), rounding) ** 2 * df, df)


def exact_zeros(sizes: Floats, small: Noise, halves: Halves, rounding: float) -> Noise:
    """Effects of exactly 0 show that there is no noise, and can stand in for spare columns.

    Only where Lenth's estimate has too few degrees of freedom to be of use, and y is not on a
    grid so coarse that effects vanish by chance.
    """
    values = np.concatenate([halves.even + halves.odd, halves.even - halves.odd])
    gaps = np.diff(np.sort(values))
    grid = gaps[gaps > rounding].min(initial=math.inf)
    deviation = math.sqrt(small.squares / small.df * halves.weight.sum())
    chance = len(sizes) * grid / (math.sqrt(2 * math.pi) * deviation)
    zeros = int((sizes <= rounding).sum())
    return Noise(0.0, zeros if small.df < 3 and chance < 2 * _DIFFERENT else 0)


def floors(
    sizes: Floats, small: Noise, spare: Noise, leftover: Noise, total: float, alpha: float
) -> tuple[Noise, Noise]:
    """The floor for the linear effects, and the noise alone.

    `small` is Lenth's estimate from the effects' `sizes`, `spare` comes from spare columns and
    repeated runs, and `leftover` from the curvature that no term explains. Real effects can only
    raise an estimate, so one that clearly exceeds the others is set aside, and the rest pooled.
    """
    other = spare if leftover.exceeds(spare) else spare + leftover
    if spare.exceeds(leftover) and not small.exceeds(spare):
        # Odd terms of higher order disturb the linear effects and leave the even part alone.
        return small + spare, leftover
    if small.exceeds(other):
        hidden = sizes[sizes <= small.margin(alpha, len(sizes))]
        return (small if hidden @ hidden < _NEGLIGIBLE * total else other), other
    pooled = small + (spare if other.exceeds(small) else other)
    return pooled, pooled
