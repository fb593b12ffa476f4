"""A second opinion on an objective: the quadratic that fits its best runs.

A narrow valley across the axes, as a misfit or a penalty has, takes a stationary process many runs
to learn. A quadratic learns it from (d + 1)(d + 2) / 2.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from evenfill._base.types import Floats, Ints
from evenfill._model.process.posterior import Posterior

_MOST = 20
"""The limit on the coordinates that enter."""

_POWERS = (1, 1.5, 2)
"""A run's error is taken to grow with one of these powers of its height above the best."""

_PRIOR = 30
"""The deviation of a coefficient, in root mean squares of the heights."""

_REACH = 0.2
"""The limit on its reach, as a share of each factor's range."""

_RESOLVED = 1e-12
"""The best runs must differ by this share of the response's range."""


class Bowl:
    """A Bayesian regression of `costs` on some `columns` of the coordinates `x`.

    It predicts the height above the best run. Its unit is that of the run which is d places behind.
    `misses` are the process's errors when it leaves out each run.

    Attributes
    ----------
    leads : bool
        Whether it predicts the best runs, left out in turn, better than the process does.
    reach : float
        How far from the best run it is trusted: twice as far as the best runs lie.
    """

    def __init__(self, x: Floats, costs: Floats, columns: Ints, misses: Floats) -> None:
        self._columns, d, order = columns, len(columns), np.argsort(costs)
        self._centre, self._pairs = x[order[0], columns], np.triu_indices(d)
        unit, best = costs[order[d]] - costs[order[0]], order[: 2 * d]
        heights, terms = (costs - costs[order[0]]) / unit, self._terms(x)
        fits = (_regression(terms, heights, (1 + heights) ** power) for power in _POWERS)
        fit = min(fits, key=lambda each: each.misses[best].sum())
        self.leads = bool(unit * fit.misses[best].sum() < misses[best].sum())
        self.reach = min(2 * float(np.abs(x[best][:, columns] - self._centre).max()), _REACH)
        self._fit, self._hessian = fit, np.zeros((d, d))
        self._hessian[self._pairs] = fit.coefficients[d + 1 :]
        self._hessian += self._hessian.T

    @classmethod
    def of(cls, posterior: Posterior, sign: int, best: Floats, columns: Ints) -> Bowl | None:
        """From the runs that differ from the coordinates `best` in `columns` alone, if they do."""
        data, d = posterior.data, len(columns)
        rows = (np.delete(data.x, columns, axis=1) == np.delete(best, columns)).all(axis=1)
        if data.noisy or not 1 < d <= _MOST or rows.sum() <= (d + 1) * (d + 2) / 2:
            return None
        process, s = posterior.process, data.averaged(data.s)
        if np.ptp(np.sort(sign * s[rows])[: d + 1]) < _RESOLVED:
            return None
        misses = np.abs(process.warp.backward(process.z - process.residuals) - s)
        return cls(data.x[rows], sign * s[rows], columns, misses[rows])

    def mean(self, x: Floats, slopes: Floats | None = None) -> Floats:
        """The mean at each row of `x`. Its gradients are written into `slopes`."""
        offsets, coefficients = x[:, self._columns] - self._centre, self._fit.coefficients
        slope, bends = coefficients[1 : len(self._columns) + 1], offsets @ self._hessian
        if slopes is not None:
            slopes[:] = 0
            slopes[:, self._columns] = slope + bends
        return np.asarray(coefficients[0] + ((slope + bends / 2) * offsets).sum(axis=1))

    def belief(self, x: Floats) -> BowlBelief:
        return BowlBelief(self.mean(x), self._terms(x) @ self._fit.root, self._fit.noise)

    def steps(self) -> Floats:
        """As rows, steps along its principal axes that together climb about one unit, in reach."""
        bends, axes = np.linalg.eigh(self._hessian)
        return np.asarray(
            (axes / np.sqrt(np.maximum(np.abs(bends) * len(bends), self.reach**-2))).T
        )

    def _terms(self, x: Floats) -> Floats:
        u, (first, second) = x[:, self._columns] - self._centre, self._pairs
        return np.column_stack([np.ones(len(u)), u, u[:, first] * u[:, second]])


class BowlBelief:
    """As `Belief`, for the covariance `root @ root.T`."""

    def __init__(self, mean: Floats, root: Floats, noise: float) -> None:
        self.mean, self._root, self.noise = mean, root, noise

    @property
    def variance(self) -> Floats:
        return np.asarray(np.einsum("ij,ij->i", self._root, self._root) + 1e-6 * self.noise)

    def take(self, row: int) -> None:
        """By Potter's update of the root."""
        own = self._root[row]
        total = own @ own + self.noise
        self._root -= np.outer(self._root @ own, own / (total + np.sqrt(total * self.noise)))


class _Regression(NamedTuple):
    coefficients: Floats
    root: Floats
    """Of their covariance."""
    noise: float
    """The variance of a run whose deviation is 1."""
    misses: Floats
    """The size of each run's error when it is left out."""


def _regression(terms: Floats, y: Floats, deviations: Floats) -> _Regression:
    """Ridge regression, with errors in proportion to the `deviations`."""
    prior, weighted = _PRIOR * np.sqrt(np.mean(y * y)), y / deviations
    left, sizes, right = np.linalg.svd(prior * terms / deviations[:, None], full_matrices=False)
    shrunk, projected = 1 / (1 + sizes**2), weighted @ left
    residuals = weighted - left @ ((1 - shrunk) * projected)
    spare = np.maximum(1 - left**2 @ (1 - shrunk), 1e-9)
    noise = float(residuals @ residuals / spare.sum()) + 1e-14
    coefficients = prior * (sizes * shrunk * projected) @ right
    root = prior * right.T * np.sqrt(noise * shrunk)
    return _Regression(coefficients, root, noise, np.abs(residuals) / spare * deviations)
