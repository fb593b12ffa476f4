"""The goal of the least value of one objective."""

from __future__ import annotations

import numpy as np

from evenfill._base.types import Floats
from evenfill._model.choice.aim import Aim
from evenfill._model.choice.belief import Belief, Objective
from evenfill._model.choice.search import Goal, Search

_LEADERS, _DECAY = 5, 0.6
"""Candidates crowd round so many of the best runs, each with this share of the one before."""

_MARGINS = (1, 3, 0)
"""The standard errors by which the limits are tightened for the proposals."""


class Optimum(Goal):
    """The predicted optimum, and then the highest expected improvement (Jones et al. 1998)."""

    def __init__(self, search: Search, aim: Aim) -> None:
        super().__init__(search)
        ((name, sign),) = aim.signs.items()
        self._objective = Objective(aim.posteriors[name].process, sign)
        order = aim.ranked()
        self._leaders = search.study.values[order[:_LEADERS]]
        best = search.study.x[aim.best()]
        self._least = float((sign * self._objective.process.mean(best)).min(initial=np.inf))

    def proposals(self, n: int) -> Floats:
        search, objectives = self.search, [self._objective]
        best = search.descend(self._leaders[0], objectives)
        found = [best]
        if search.limits:
            found = [
                search.descend(best, objectives, m, steps=False) if m else best for m in _MARGINS
            ]
        self._found = np.array(found)
        # One run at a time, every other run is one of these.
        share = (n + (len(search.study.x) + len(search.pending)) % 2) // 2
        return search.apart(self._found)[:share]

    def candidates(self, size: int, n: int) -> Floats:
        search = self.search
        centres = np.vstack([self._found[-1:], self._leaders])
        near = search.around(centres, size * 3 // 2, _DECAY)
        return np.vstack([self._found, near, search.spread(size // 2, n)])

    def begin(self, x: Floats, room: int) -> None:
        self._belief = Belief(self._objective.process, x, room)
        self._mean = self._objective.sign * self._belief.mean

    def scores(self) -> Floats:
        if self._least == np.inf:
            return np.zeros(len(self._mean))
        deviation = np.sqrt(self._belief.variance)
        # A run tells little where the noise is far above what is unknown (Huang et al. 2006).
        told = -np.expm1(-0.5 * np.log1p(self._belief.variance / self._belief.noise))
        excess = _log_excess((self._least - self._mean) / deviation)
        return np.asarray(np.log(deviation * told) + excess, np.float64)

    def take(self, row: int, within: bool) -> None:
        self._belief.take(row)
        if within:
            self._least = min(self._least, self._mean[row])


def _log_excess(u: Floats) -> Floats:
    """log E[max(u + Z, 0)] for a standard normal Z, also far below 0 (Ament et al. 2023)."""
    from scipy.special import erfcx

    size = np.abs(u)
    # The bound stands in where the difference has lost its digits.
    ratio = np.maximum(1 - size * np.sqrt(np.pi / 2) * erfcx(size / np.sqrt(2)), 1 / (u * u + 3))
    log: Floats = np.log(ratio) - (u * u + np.log(2 * np.pi)) / 2
    log[u > 0] = np.log(u[u > 0] + np.exp(log[u > 0]))
    return log
