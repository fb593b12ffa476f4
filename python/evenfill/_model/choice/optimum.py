"""The goal of the least value of one objective."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from evenfill._base.types import Floats
from evenfill._model.choice.aim import Aim
from evenfill._model.choice.belief import Belief, Objective
from evenfill._model.choice.bowl import Bowl, BowlBelief
from evenfill._model.choice.search import Goal, Search
from evenfill._model.inputs.failures import distance

_LEADERS, _DECAY = 5, 0.6
"""Candidates crowd round so many of the best runs, each with this share of the one before."""

_MARGINS = (1, 0.2, 3)
"""The standard errors by which the limits are tightened, so that some proposal meets them."""

_YIELDED = 0.02
"""The share of a predicted gain that is given up to keep clear of the limits. Standard errors alone
shrink to rounding errors, and then batch after batch can miss a limit by a hair."""

_SURPRISE = 1e-6
"""Every run is expected to gain this share of its standard error, since models can be wrong. So
once an optimum is settled, the runs look for a better one."""

_SETTLED = 1e-5
"""A proposal this near the best run is not worth making. Under limits it is a tenth of that."""

_VALLEY = 0.75
"""The share of the runs that a bowl chooses while it predicts better than the process."""


class Improvement(Goal):
    """The highest expected improvement of `sign` times a belief on `least` (Jones et al. 1998).

    An improvement counts from `slight` on.
    """

    def __init__(
        self,
        search: Search,
        believe: Callable[[Floats, int], Belief | BowlBelief],
        sign: int,
        least: float,
        slight: float = 0,
    ) -> None:
        super().__init__(search)
        self._believe, self._sign, self._least, self._slight = believe, sign, least, slight

    def begin(self, x: Floats, room: int) -> None:
        self._belief = self._believe(x, room)
        self._mean = self._sign * self._belief.mean

    def scores(self) -> Floats:
        if self._least == np.inf:
            # No run meets the limits yet, so their chance alone decides.
            return np.zeros(len(self._mean))
        variance = self._belief.variance
        deviation = np.sqrt(variance)
        # A run tells little where the noise is far above what is unknown (Huang et al. 2006).
        told = -np.expm1(-0.5 * np.log1p(variance / self._belief.noise))
        excess = _log_excess((self._least - self._slight - self._mean) / deviation)
        scores: Floats = np.log(deviation * told) + np.logaddexp(excess, np.log(_SURPRISE))
        return scores

    def take(self, row: int, within: bool) -> None:
        self._belief.take(row)
        if within:
            self._least = min(self._least, self._mean[row])


class Optimum(Improvement):
    """The predicted optimum first, and then the highest expected improvement."""

    def __init__(self, search: Search, aim: Aim) -> None:
        ((name, sign),) = aim.signs.items()
        study, posterior, moves = search.study, aim.posteriors[name], search.moves
        process, order, self._best = posterior.process, aim.ranked(), study.x[aim.best()]
        least = (sign * process.mean(self._best)).min(initial=np.inf)
        slight = np.sqrt(10 * process.jitter)
        super().__init__(search, lambda x, room: Belief(process, x, room), sign, least, slight)
        self._objective, self._ranked = Objective(process, sign), study.values[order]
        self._free = moves.free(self._ranked[:1])[0, moves.numbers]
        self._bowl = Bowl.of(posterior, sign, study.x[order[0]], moves.columns[self._free])

    def proposals(self, n: int) -> Floats:
        search, bowl = self.search, self._bowl
        self._found = found = self._optima(self._objective, np.inf)
        if bowl is None or (search.limits and not bowl.leads):
            return self._useful(found)[: search.share(n, 0.5)]
        own = self._optima(Objective(bowl, 1), bowl.reach)
        first = self._useful(np.vstack([own, found] if bowl.leads else [found, own]))
        first = first[: search.share(n, 0.5)]
        more = bowl.leads * (search.share(n, _VALLEY) - len(first))
        if more <= 0 or not len(self._best):
            return first
        steps = bowl.steps() @ np.eye(len(self._free))[self._free]
        runs = search.fresh(search.along(own[0], steps, max(512, 2 * more)), also=first)
        goal = Improvement(search, lambda x, _: bowl.belief(x), 1, bowl.mean(self._best)[0])
        return np.vstack([first, search.pick(goal, runs, min(more, len(runs)), also=first)])

    def candidates(self, size: int, n: int) -> Floats:
        search, centre = self.search, self._found[0]
        near = search.around(np.vstack([centre, self._ranked[:_LEADERS]]), size, _DECAY)
        # The best runs lie along the valleys.
        best = search.moves.positions(self._ranked[: 2 * len(centre)])
        along = search.along(centre, (best - best.mean(axis=0)) / np.sqrt(len(best)), size // 2)
        return np.vstack([self._found, near, along, search.spread(size // 4 + n, n)])

    def _useful(self, runs: Floats) -> Floats:
        """Those that tell something new: neither the best run nor a pending one stands in."""
        search = self.search
        runs = search.fresh(runs)
        x, pending = search.domain.coordinates(runs), search.domain.coordinates(search.pending)
        moved = distance(x, self._best) > (_SETTLED / 10 if search.limits else _SETTLED)
        return runs[moved & (distance(x, pending) > distance(x, search.study.x) / 2)]

    def _optima(self, objective: Objective, radius: float) -> Floats:
        search, start = self.search, self._ranked[0]
        best = search.descend(start, [objective], radius=radius)
        if not search.limits:
            return best[None]
        descend = partial(search.descend, steps=False, blur=self._blur(objective, start, best))
        found = [descend(best, [objective], margin, radius) for margin in _MARGINS[:-1]]
        # The widest margin goes with a shorter step, for when the models are still far off.
        step = np.ptp(search.moves.positions(np.array([start, best])), axis=0).max(initial=0)
        found.append(descend(start, [objective], _MARGINS[-1], step / 3 + 1e-3))
        return np.array(found)

    def _blur(self, objective: Objective, start: Floats, end: Floats) -> float:
        """How far from `end` a run may lie, for `_YIELDED` of the gain and of the way."""
        x = self.search.domain.coordinates(np.array([start, end]))
        slopes = np.empty_like(x)
        before, after = objective.sign * objective.surface.mean(x, slopes)
        reach = np.maximum(before - after, 0) / (np.linalg.norm(slopes[1]) + 1e-9)
        return _YIELDED * float(min(reach, np.linalg.norm(x[1] - x[0])))


def _log_excess(u: Floats) -> Floats:
    """log E[max(u + Z, 0)] for a standard normal Z, also far below 0 (Ament et al. 2023)."""
    from scipy.special import erfcx

    size = np.abs(u)
    # The bound stands in where the difference has lost its digits.
    ratio = np.maximum(1 - size * np.sqrt(np.pi / 2) * erfcx(size / np.sqrt(2)), 1 / (u * u + 3))
    log: Floats = np.log(ratio) - (u * u + np.log(2 * np.pi)) / 2
    log[u > 0] = np.log(u[u > 0] + np.exp(log[u > 0]))
    return log
