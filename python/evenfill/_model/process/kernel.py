"""The covariance of the process: a smooth part, a rough part, and a polynomial in each factor.

    k(x, x') = a exp(-r² / 2) + b matern(r / c) + sum_j v_j p_j(x) p_j(x') + constant

r is the distance with a length per factor. The p_j are the Legendre polynomials of single columns,
and a factor's variances v_j fall geometrically with the degree. Runs in a tight cluster may add a
second, finer Matérn part.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from evenfill._base.types import Floats, Ints
from evenfill._core import process as core

DEGREE = 10
"""The highest degree of a polynomial."""

CONSTANT = 4.0
"""The variance of the constant, for a response of variance 1."""

_WAVES = 256
"""How many random waves stand for each stationary part in a draw."""


Sum = Callable[[Floats, Floats | None], Floats]
"""The values at some points. The gradients are written into the second array, if there is one."""


class _Part(NamedTuple):
    """As much of a kernel as the core sums at once."""

    smooth: float
    rough: float
    stretch: float


class Layout:
    """The columns of the coordinates, which lie within about 0.5 of 0.

    `groups` numbers each column's factor, in rising order: a category has several columns.
    `degrees` is each column's highest degree.
    """

    def __init__(self, groups: Ints, degrees: Ints) -> None:
        self.groups = groups
        self.size = int(groups[-1]) + 1
        self.term_columns = np.repeat(np.arange(len(groups)), degrees)
        self.term_degrees = np.concatenate([np.arange(1, top + 1) for top in degrees])
        self.term_groups = groups[self.term_columns]

    def linear(self) -> Layout:
        """The same columns with straight lines alone."""
        return Layout(self.groups, np.ones_like(self.groups))

    def terms(self, x: Floats) -> Floats:
        """The polynomials at `x`, each with a variance of 1 on its column's range."""
        # A polynomial of high degree explodes outside the range, so there only the line goes on.
        # The margin reaches the bounds, of which the sample that set the range falls short.
        t = np.clip(2 * x.T, -1.1, 1.1)
        values = np.empty((int(self.term_degrees.max()) + 1, *t.shape))
        values[0], values[1] = 1, t
        for j in range(1, len(values) - 1):
            values[j + 1] = (2 * j + 1) / (j + 1) * t * values[j] - j / (j + 1) * values[j - 1]
        values[1] = 2 * x.T
        terms: Floats = values[self.term_degrees, self.term_columns]
        terms *= np.sqrt(2 * self.term_degrees + 1)[:, None]
        return terms.T


@dataclass(frozen=True)
class Kernel:
    """A covariance function."""

    layout: Layout
    lengths: Floats
    """By column."""
    smooth: float
    rough: float
    stretch: float
    """The rough part's lengths over the smooth part's."""
    trend: Floats
    """The variance of each of the layout's terms."""
    fine: float = 0
    grain: float = 1
    """The variance and the stretch of the finer part."""

    def __call__(self, first: Floats, second: Floats) -> Floats:
        return self.stationary(first, second, self.features(first) @ self.features(second).T)

    @property
    def _parts(self) -> list[_Part]:
        coarse = _Part(self.smooth, self.rough, self.stretch)
        return [coarse, _Part(0, self.fine, self.grain)] if self.fine else [coarse]

    def features(self, x: Floats) -> Floats:
        """The terms and the constant, each times its deviation."""
        constant = np.full(len(x), np.sqrt(CONSTANT))
        return np.column_stack([self.layout.terms(x) * np.sqrt(self.trend), constant])

    def stationary(self, first: Floats, second: Floats, onto: Floats | None = None) -> Floats:
        """All but the features, added `onto` a matrix in place."""
        onto = np.zeros((len(first), len(second))) if onto is None else onto
        for part in self._parts:
            core.add_covariances(part, self.scaled(first), self.scaled(second), onto)
        return onto

    def scaled(self, x: Floats) -> Floats:
        """In units of the lengths."""
        return np.divide(x, self.lengths, order="C")

    def sum(self, places: Floats, weights: Floats, totals: Floats) -> Sum:
        """The stationary part with `places` by `weights`, plus the features by `totals`."""
        layout = self.layout
        series = np.zeros((len(self.lengths), int(layout.term_degrees.max()) + 1))
        deviations = np.sqrt(self.trend * (2 * layout.term_degrees + 1))
        series[layout.term_columns, layout.term_degrees] = totals[:-1] * deviations
        series[0, 0] = totals[-1] * np.sqrt(CONSTANT)
        places = np.ascontiguousarray(places)
        first, *others = (
            core.Mean(part, self.lengths, places, weights, series * (k == 0))
            for k, part in enumerate(self._parts)
        )

        def at(x: Floats, slopes: Floats | None = None) -> Floats:
            x, total = np.ascontiguousarray(x), np.empty(len(x))
            first.at(x, total, slopes)
            for other in others:
                values, own = np.empty(len(x)), np.empty(x.shape)
                other.at(x, values, None if slopes is None else own)
                total += values
                if slopes is not None:
                    slopes += own
            return total

        return at

    def draws(self, size: int, generator: np.random.Generator) -> Callable[[Floats], Floats]:
        """`size` functions from the prior, as sums of random waves (Rahimi and Recht 2007)."""
        # A Matérn frequency is a Gaussian one over sqrt(g), for g ~ Gamma(5/2) / (5/2).
        # What the runs leave unknown lies at high frequencies, so those are drawn more often.
        g = np.geomspace(2e-3, 4, _WAVES)
        density = g**2.5 * np.exp(-2.5 * g)
        scales, shares = [np.ones(_WAVES)], [np.full(_WAVES, self.smooth / _WAVES)]
        scales += [1 / np.sqrt(g) / part.stretch for part in self._parts]
        shares += [part.rough * density / density.sum() for part in self._parts]
        count = len(scales) * _WAVES
        frequencies = generator.standard_normal((len(self.lengths), count))
        frequencies *= np.concatenate(scales) / self.lengths[:, None]
        phases = generator.uniform(0, 2 * np.pi, count)
        heights = generator.standard_normal((count, size))
        heights *= np.sqrt(2 * np.concatenate(shares))[:, None]
        coefficients = generator.standard_normal((len(self.trend) + 1, size))

        def at(x: Floats) -> Floats:
            waves = x @ frequencies
            waves += phases
            core.cosines(waves)
            return waves @ heights + self.features(x) @ coefficients

        return at
