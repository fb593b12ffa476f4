"""The goal of models that are accurate all over the space."""

from __future__ import annotations

import numpy as np

from evenfill._base.types import Floats
from evenfill._model.choice.aim import Aim
from evenfill._model.choice.search import Search
from evenfill._model.choice.variance import LEADERS, TARGETS, LessVariance, Targets
from evenfill._model.process.process import Process


class Accuracy(LessVariance):
    """The least error where runs work and the limits hold.

    Runs are chosen for the plain processes. A full one would trust its trend, and leave untested
    the places where the trend may not hold.
    """

    berth = 0.5

    def __init__(self, search: Search, aim: Aim) -> None:
        super().__init__(search)
        self._posteriors = sorted(aim.posteriors.values(), key=lambda each: -each.error)[:LEADERS]

    def candidates(self, size: int, n: int) -> Floats:
        search, failures = self.search, self.search.study.failures
        x = search.domain.at(search.domain.sample(max(TARGETS, 2 * n), search.generator))
        chance = search.log_chance(x)
        worth = failures.worth(x) * np.where(failures.near(x, self.berth), 1e-6, 1)
        worth *= np.exp(chance - chance.max())
        for posterior in self._posteriors:
            plain = posterior.plain
            weights = _weights(plain, posterior.mean(x), x) * worth
            # Each response counts by its own squared error.
            weights *= (posterior.error**2 + 1e-30) / (weights @ plain.variance(x))
            self.targets.append(Targets(plain, x, weights))
        return search.spread(size, n)


def _weights(plain: Process, full: Floats, targets: Floats) -> Floats:
    """How much larger than its variance suggests the plain process's error is at each target.

    One sign is that it mispredicts the runs nearby, and another that `full` predictions differ.
    """
    from scipy.spatial.distance import cdist

    surprise = plain.residuals**2 / np.sqrt(plain.residual_variances)
    squares = cdist(plain.kernel.scaled(targets), plain.kernel.scaled(plain.data.x), "sqeuclidean")
    closeness = (squares + 1e-12) ** -2.5
    nearby = closeness @ surprise / closeness.sum(axis=1)
    other = plain.warp.forward(np.clip(full, -1, 2))
    disagreement = (other - plain.mean(targets)) ** 2 / plain.variance(targets)
    weights: Floats = 0.1 + nearby / (nearby.mean() or 1) + 2 * disagreement
    return weights
