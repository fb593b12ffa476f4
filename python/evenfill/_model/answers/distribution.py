"""The response's mean, deviation and quantiles, on the scale s."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from evenfill._base.types import Floats
from evenfill._model.answers.tail import Tail
from evenfill._model.answers.uncertainty import REPLICATES, combined, few, points, toward_runs
from evenfill._model.inputs.study import Study
from evenfill._model.process.data import Data
from evenfill._model.process.posterior import Posterior

_RESOLUTION = 1e-6

_FAR = 0.02
"""Quantiles with less than this beyond them are found by sampling in the tail."""


class Distribution:
    """The response's values over the part of the space that works."""

    def __init__(self, study: Study, posterior: Posterior) -> None:
        self._study, self._posterior = study, posterior
        generator, domain = np.random.default_rng(0), study.domain
        self._means = []
        for _ in range(REPLICATES):
            x = domain.at(domain.sample(points(posterior, 1, 2**13), generator))
            x = x[study.failures.works(x)] if study.failures else x
            self._means.append(posterior.mean(x))
        self._drawn = posterior.response(posterior.draws(generator)(x[: 8 * few(posterior)]))

    def estimate(self, statistic: Callable[[Floats], Floats]) -> tuple[Floats, Floats]:
        """Of a statistic that works along the last axis."""
        value = np.asarray(statistic(np.concatenate(self._means)))
        replicates = np.array([statistic(values) for values in self._means])
        posterior = self._posterior
        structural = posterior.calibration.structural
        value, draws = combined(value, replicates, statistic(self._drawn), structural, _RESOLUTION)
        return toward_runs(value, statistic(posterior.data.s), draws, posterior), draws

    def quantile(self, p: float) -> tuple[Floats, Floats]:
        if min(p, 1 - p) >= _FAR:
            value, draws = self.estimate(lambda s: np.quantile(s, p, axis=-1))
            return _on_a_level(value, draws, self._posterior.data), draws
        posterior, generator = self._posterior, np.random.default_rng(0)
        sign, beyond = (1, 1 - p) if p > 0.5 else (-1, p)
        tail = Tail(self._study, lambda x: sign * posterior.process.mean(x), generator, beyond)
        samples = [tail.sample(2**12) for _ in range(REPLICATES)]
        _, scores, weights = map(np.concatenate, zip(*samples, strict=True))
        some = tail.sample(2**11)
        levels = (
            _exceeded(scores[None], weights / REPLICATES, beyond),
            np.concatenate([_exceeded(s.scores[None], s.weights, beyond) for s in samples]),
            _exceeded(sign * posterior.draws(generator)(some.x), some.weights, beyond),
        )
        value, replicates, drawn = (posterior.response(sign * z) for z in levels)
        return combined(value[0], replicates, drawn, posterior.calibration.structural, _RESOLUTION)


def _on_a_level(value: Floats, draws: Floats, data: Data) -> Floats:
    """A response of a few levels, such as a count, has its quantiles on them."""
    levels, counts = np.unique(data.averaged(data.s), return_counts=True)
    nearest, (low, high) = np.abs(levels - value).argmin(), np.quantile(draws, [0.05, 0.95])
    stepped = not data.noisy and 2 * (counts == 1).sum() <= len(levels)
    return np.asarray(levels[nearest]) if stepped and low <= levels[nearest] <= high else value


def _exceeded(scores: Floats, weights: Floats, probability: float) -> Floats:
    """For each row, the score above which the weights sum to `probability`."""
    order = np.argsort(-scores, axis=1)
    last = np.minimum((weights[order].cumsum(axis=1) < probability).sum(axis=1), len(weights) - 1)
    rows = np.arange(len(scores))
    return np.asarray(scores[rows, order[rows, last]])
