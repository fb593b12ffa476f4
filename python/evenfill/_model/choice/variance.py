"""What the goals share that lower the variance at some points (Cohn 1996)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from evenfill._base.types import Floats
from evenfill._model.choice.belief import Belief
from evenfill._model.choice.search import Goal, Search
from evenfill._model.process.process import Process

TARGETS = 1024
"""How many points a variance is summed over."""

LEADERS = 4
"""How many responses take a part: those that are known least."""


class Targets(NamedTuple):
    """The coordinates at which a process's variance counts, and by how much."""

    process: Process
    x: Floats
    weights: Floats


class LessVariance(Goal):
    """The greatest cut in the weighted sum of the variances at the `targets`."""

    def __init__(self, search: Search) -> None:
        super().__init__(search)
        self.targets: list[Targets] = []

    def begin(self, x: Floats, room: int) -> None:
        self._beliefs = [Belief(process, x, room) for process, _, _ in self.targets]
        self._covariances = [
            belief.covariances(targets.x) * np.sqrt(targets.weights)
            for belief, targets in zip(self._beliefs, self.targets, strict=True)
        ]
        self._deviations = [np.sqrt(p.variance(at) * weights) for p, at, weights in self.targets]

    def scores(self) -> Floats:
        cuts = (
            np.einsum("ij,ij->i", covariances, covariances) / (belief.variance + belief.noise)
            for belief, covariances in zip(self._beliefs, self._covariances, strict=True)
        )
        return np.asarray(np.log(sum(cuts) + 1e-300), np.float64)

    def take(self, row: int, within: bool) -> None:
        from scipy.linalg.blas import dger

        for k, belief in enumerate(self._beliefs):
            covariances = self._covariances[k]
            own = covariances[row] / np.sqrt(belief.variance[row] + belief.noise)
            # As in `Belief.take`.
            own = np.clip(own, -self._deviations[k], self._deviations[k])
            self._covariances[k] = dger(
                -1, own, belief.take(row), a=covariances.T, overwrite_a=True
            ).T
