"""The goal of the front between several objectives."""

from __future__ import annotations

import numpy as np

from evenfill._base.types import Floats
from evenfill._model.choice.aim import Aim, undominated
from evenfill._model.choice.belief import Belief, Objective
from evenfill._model.choice.search import Goal, Search
from evenfill._samplers import sobol

_RAYS = 512

_HOPE = 0.5
"""A candidate counts as so many standard errors better than its prediction."""

_BEYOND = 0.2
"""How far the reference point lies past the front's worst values, in shares of its extent."""

_DESCENTS = 16

_MARGIN = 1.5
"""The standard errors by which the limits are tightened for a descent."""


class Tradeoff(Goal):
    """The most hypervolume that is added to the front.

    That volume is the mean m-th power of the front's reach along rays from the reference point
    (Deng and Zhang 2019), which serves any number m of objectives.
    """

    def __init__(self, search: Search, aim: Aim) -> None:
        from scipy.special import ndtri

        super().__init__(search)
        self._posteriors = [aim.posteriors[name] for name in aim.signs]
        self._objectives = [Objective(aim.posteriors[k].process, s) for k, s in aim.signs.items()]
        front = aim.best()
        self._leaders = search.study.values[front if len(front) else aim.ranked()[:5]]
        self._front = self._costs([p.mean(search.study.x[front]) for p, _ in self._objectives])
        rays = ndtri(0.5 + sobol(_RAYS, len(aim.signs), rng=search.generator) / 2.001) + 1e-6
        self._rays = rays / np.linalg.norm(rays, axis=1, keepdims=True)

    def candidates(self, size: int, n: int) -> Floats:
        search, objectives = self.search, self._objectives
        runs = search.fresh(
            np.vstack([search.around(self._leaders, size), search.spread(size // 2, n)])
        )
        starts = search.pick(self, runs, min(len(runs), n + 2, _DESCENTS))
        found = [search.descend(start, objectives, _MARGIN) for start in starts]
        # The ends of the front.
        x = search.domain.coordinates(self._leaders)
        for process, sign in objectives:
            start = self._leaders[(sign * process.mean(x)).argmin()]
            found.append(search.descend(start, [Objective(process, sign)], _MARGIN))
        return np.vstack(
            [found, starts, search.around(np.array(found), size // 2), runs[-size // 4 - 2 * n :]]
        )

    def begin(self, x: Floats, room: int) -> None:
        self._beliefs = beliefs = [Belief(each.process, x, room) for each in self._posteriors]
        signs = [sign for _, sign in self._objectives]
        hoped = self._costs(
            [b.mean - s * _HOPE * np.sqrt(b.variance) for b, s in zip(beliefs, signs, strict=True)]
        )
        likely = self.search.log_chance(x)
        expected = self._costs([b.mean for b in beliefs])[likely >= min(np.log(0.5), likely.max())]
        known = np.vstack([self._front, expected])
        known = known[undominated(known)]
        worst, extent = known.max(axis=0), np.maximum(np.ptp(known, axis=0), 1e-6)
        self._reaches, front = (
            self._reach((worst - costs) / extent + _BEYOND) for costs in (hoped, self._front)
        )
        self._covered = front.max(axis=0, initial=0)

    def scores(self) -> Floats:
        gain = np.maximum(self._reaches - self._covered, 0).mean(axis=1)
        # Where nothing seems left to gain, what is least known comes first.
        doubt = sum(np.sqrt(belief.variance) for belief in self._beliefs)
        return np.asarray(np.log(gain + 1e-9 * doubt), np.float64)

    def take(self, row: int, within: bool) -> None:
        for belief in self._beliefs:
            belief.take(row)
        if within:
            self._covered = np.maximum(self._covered, self._reaches[row])

    def _costs(self, levels: list[Floats]) -> Floats:
        """A column per objective, from their warped values."""
        parts = zip(self._posteriors, self._objectives, levels, strict=True)
        return np.column_stack([sign * posterior.response(z) for posterior, (_, sign), z in parts])

    def _reach(self, margins: Floats) -> Floats:
        """By point and ray, the m-th power of how far the point dominates the ray."""
        reach = np.full((len(margins), _RAYS), 1e3)
        for margin, ray in zip(np.maximum(margins, 0).T, self._rays.T, strict=True):
            np.minimum(reach, np.outer(margin, 1 / ray), out=reach)
        reach **= margins.shape[1]
        return reach
