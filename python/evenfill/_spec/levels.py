"""What a factor's repeated levels do to its rank correlations.

With ties at their mean rank, the Spearman correlation under a Gaussian copula is the series
``sum_k a_k b_k r^k`` in the normal correlation r, where a and b are the Hermite coefficients of the
two factors' standardised ranks (Mehler's formula).
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from evenfill._base.types import Floats, Ints
from evenfill._factors.factor import Factor

_TERMS = 300
_GRID = np.linspace(-6, 6, 2401)
_STRONGEST = 0.9999
"""The largest normal correlation that stands for a target other than 1."""


class Ranks:
    """The standardised ranks of some factors, as functions of a normal score."""

    def __init__(self, factors: Sequence[Factor]) -> None:
        from scipy.special import ndtr

        self._weights = np.exp(-(_GRID**2) / 2)
        self._weights /= self._weights.sum()
        u = ndtr(_GRID)
        ranks = np.array([factor.snap(u.copy()) for factor in factors])
        ranks -= (ranks * self._weights).sum(axis=1, keepdims=True)
        deviations = np.sqrt((ranks * ranks * self._weights).sum(axis=1))
        self.varies = deviations > 1e-9
        self.tied = self.varies & (12 * deviations**2 < 0.995)
        """Which factors have ties enough to weaken their correlations."""
        self._ranks = ranks / np.where(self.varies, deviations, np.inf)[:, None]
        polynomials = [np.ones(len(_GRID)), _GRID]
        for k in range(1, _TERMS):
            following = _GRID * polynomials[k] - math.sqrt(k) * polynomials[k - 1]
            polynomials.append(following / math.sqrt(k + 1))
        self._terms = np.einsum("kz,fz->kf", polynomials[1:] * self._weights, self._ranks)

    def strongest(self, a: Ints, b: Ints, signs: Floats) -> Floats:
        """The correlations of pairs that rise together or, for a sign of -1, oppositely."""
        weighted = self._ranks * self._weights
        along, against = weighted @ self._ranks.T, weighted @ self._ranks[:, ::-1].T
        return np.asarray(np.where(signs > 0, along[a, b], against[a, b]))

    def spearman(self, a: Ints, b: Ints, normal: Floats) -> Floats:
        """The correlations of pairs whose scores have these `normal` ones."""
        total = np.zeros(len(a))
        for terms in self._terms[::-1]:
            total = (total + terms[a] * terms[b]) * normal
        return np.asarray(total)

    def normal(self, a: Ints, b: Ints, spearman: Floats) -> Floats:
        """The inverse of `spearman`, as far as that reaches."""
        low, high = np.full(len(a), -_STRONGEST), np.full(len(a), _STRONGEST)
        for _ in range(14):
            middle = (low + high) / 2
            short = self.spearman(a, b, middle) < spearman
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        return np.asarray((low + high) / 2)
