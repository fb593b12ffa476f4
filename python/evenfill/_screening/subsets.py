"""Which factors y depends on, when its terms may be of any order.

A term of third or higher order is aliased with the slopes and the curvature of idle factors. A
second-order analysis takes it for their effects, or for noise that hides real ones. So, as Box and
Meyer (1993) do, this compares whole subsets of factors by the marginal likelihood of y under a
normal prior on all their terms. The prior's covariance is

    (prod_i (1 + t g_i (x_i x_i' + r q_i q_i')) - 1) / t,    q = 1.5 x^2 - 1,

where g_i is factor i's strength, t the size of each order against the one below, and r that of the
quadratics. t, r and the noise are summed over a grid, and the scale is integrated out.

In a product, or the largest of several terms, each factor acts most where the others are all at the
ends that raise y, or all at those that lower it. A second prior allows for that: it measures each
x_i from the one end or the other, and not from its middle.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from evenfill._base.types import Floats
from evenfill._screening.curvature import Curvature
from evenfill._screening.foldover import Halves

MAX_PAIRS = 130
"""The work grows with the cube of the pairs, while the aliases weaken."""

# Chosen on benches/suites/screening.py, with other seeds than it reports.
_CANDIDATES = 10
_FEW_PAIRS = 25
_ONE_SIDED_PAIRS = 50
_LEAST_SHARE = 0.05
_SCALING = 0.05
_ORDERS = np.array([(0.003, 0.003), (0.1, 0.05), (0.6, 0.2), (0.1, 1.0), (2.0, 0.6)])
"""The grid of (t, r)."""
_ONE_SIDED = np.array([(0.3, 0.05, -1), (0.3, 0.05, 1), (2.0, 0.2, -1), (2.0, 0.2, 1)])
"""The grid of (t, r, end)."""
_NOISES = 2 * np.logspace(-7, 1, 17)


def revise(
    halves: Halves,
    active: NDArray[np.bool_],
    curved: Curvature,
    total: Floats,
    slopes: Floats,
    alpha: float,
) -> NDArray[np.bool_]:
    """The likeliest subset. The other arguments are the second-order analysis's."""
    d = len(active)
    likelihood = _Likelihood(halves)
    if likelihood.is_flat:
        return active
    strengths = np.sqrt(np.maximum(total, _LEAST_SHARE))
    first = frozenset(np.flatnonzero(active).tolist())

    @functools.cache
    def score(subset: frozenset[int]) -> float:
        columns = sorted(subset)
        weights = strengths[columns] / strengths[columns].sum()
        odd, even = _all_terms(halves.rows[:, columns], weights)
        evidence = likelihood(odd, even)
        if 0 < len(columns) < len(halves.rows) <= _FEW_PAIRS:
            scaled = likelihood(_scaled_slopes(halves.rows[:, columns], weights)[:, None], even)
            evidence = max(evidence, scaled - math.log(len(columns)))
        if columns and len(halves.rows) <= _ONE_SIDED_PAIRS:
            covariance = _one_sided(halves.rows[:, columns], weights, np.sign(slopes[columns]))
            evidence = max(evidence, likelihood.joint(covariance))
        if subset == first:
            # Its few selected terms may explain y better than all of them do.
            choices = math.comb(len(first) * (len(first) + 1) // 2, len(curved.first))
            selected = likelihood(*_selected_terms(halves.rows, columns, weights, curved))
            evidence = max(evidence, selected - math.log(choices))
        # The prior: the number of subsets of this size, and hurdles for overruling the t tests.
        hurdles = (subset != first) / 2 + len(subset - first) / 5
        subsets = math.comb(d, min(len(subset), d // 2))
        return evidence - math.log(subsets) + hurdles * math.log(alpha)

    rankings = [
        np.argsort(-shares.round(12), kind="stable")[:_CANDIDATES].tolist()
        for shares in (total, np.abs(slopes))
    ]
    starts = [frozenset(ranking[: k + 1]) for ranking in rankings for k in range(len(ranking))]
    best = max([first, *starts], key=score)
    candidates = sorted({*rankings[0], *rankings[1]})
    while (step := max([best, *(best ^ {k} for k in candidates)], key=score)) != best:
        best = step
    return np.isin(np.arange(d), list(best))


def _all_terms(rows: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The prior covariances of the odd and the even part, for each (t, r)."""
    t, r = _ORDERS.T[:, :, None, None]
    same, mirrored = np.ones((2, len(t), len(rows), len(rows)))
    for x, g in zip(rows.T, weights, strict=True):
        q = 1.5 * x**2 - 1
        slope, rest = t * g * np.outer(x, x), 1 + t * g * r * np.outer(q, q)
        same *= rest + slope
        mirrored *= rest - slope
    return (same - mirrored) / (2 * t), (same + mirrored) / (2 * t)


def _one_sided(rows: Floats, weights: Floats, signs: Floats) -> Floats:
    """The prior covariance of the runs and then their mirror images, for each (t, r, end)."""
    t, r, end = _ONE_SIDED.T[:, :, None, None]
    product = np.ones((len(t), 2 * len(rows), 2 * len(rows)))
    for x, g, sign in zip(np.vstack([rows, -rows]).T, weights, signs, strict=True):
        q, shifted = 1.5 * x**2 - 1, x + sign * end
        product *= 1 + t * g * (shifted.swapaxes(1, 2) * shifted + r * np.outer(q, q))
    return np.asarray(product / t)


def _scaled_slopes(rows: Floats, weights: Floats) -> Floats:
    """Per factor, the odd part's covariance if it alone scales the slopes, as a divisor does."""
    q = 1.5 * rows.T**2 - 1
    return ((rows * weights) @ rows.T) * (1 + _SCALING * q[:, :, None] * q[:, None, :])


def _selected_terms(
    rows: Floats, columns: list[int], weights: Floats, curved: Curvature
) -> tuple[Floats, Floats]:
    """The same for the slopes and the terms of `curved` alone, with t for the size of those."""
    t = _ORDERS[:, 0, None, None]
    products = rows[:, curved.first] * rows[:, curved.second]
    odd = (rows[:, columns] * weights) @ rows[:, columns].T
    return odd * np.ones_like(t), t * (products @ products.T) / max(len(columns), 1)


class _Likelihood:
    """The log marginal likelihood of y, up to a constant."""

    def __init__(self, halves: Halves) -> None:
        from scipy import linalg

        root = np.diag(np.sqrt(halves.weight))
        # A centre run that stands apart fits the squares of any factors, so it gets no vote.
        shared = np.stack([np.ones(len(root)), (halves.rows**2).sum(axis=1)]) @ root
        self.bases = (root[:, halves.rows.any(axis=1)], root @ linalg.null_space(shared))
        self.parts = (halves.odd @ self.bases[0], halves.even @ self.bases[1])
        self.halves = halves
        whole = halves.weight @ (halves.odd**2 + halves.even**2)
        self.is_flat = sum(part @ part for part in self.parts) <= 1e-12 * whole

    def __call__(self, odd: Floats, even: Floats) -> float:
        """For a prior under which the odd and the even part are independent."""
        return self._of(zip((odd, even), self.bases, self.parts, strict=True))

    def joint(self, covariance: Floats) -> float:
        """For any prior on the runs and their mirror images."""
        odd, even = self.bases
        basis = np.block([[odd, even], [-odd, even]]) / 2
        return self._of([(covariance, basis, np.concatenate(self.parts))])

    def _of(self, blocks: Iterable[tuple[Floats, Floats, Floats]]) -> float:
        df = self.halves.repeat_df
        log_det, squares = df * np.log(_NOISES), self.halves.repeat_squares / _NOISES
        for covariance, basis, part in blocks:
            values, vectors = np.linalg.eigh(basis.T @ covariance @ basis)
            variances = np.maximum(values, 0)[..., None, :] + _NOISES[:, None]
            log_det = log_det + np.log(variances).sum(axis=-1)
            squares = squares + ((part @ vectors)[..., None, :] ** 2 / variances).sum(axis=-1)
            df += len(part)
        return float(np.logaddexp.reduce(-(log_det + df * np.log(squares)) / 2, axis=None))
