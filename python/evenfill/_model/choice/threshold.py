"""The goal of knowing where responses pass a value, and so how often they do."""

from __future__ import annotations

import numpy as np

from evenfill._base.types import Floats
from evenfill._model.answers.tail import Tail
from evenfill._model.choice.aim import Aim
from evenfill._model.choice.search import Search
from evenfill._model.choice.variance import TARGETS, LessVariance, Targets
from evenfill._model.process.posterior import Posterior

_WARY = 2.0
"""Standard errors count so many times, which sends runs to ways of failing that none has met."""


class Threshold(LessVariance):
    """The least probability that lies on the wrong side of the predicted threshold.

    It follows AK-MCS (Echard, Gayton and Lemaire 2011), with an importance sample for the far
    tail, and with runs that each serve many doubtful points (Bect et al. 2012).
    """

    def __init__(self, search: Search, aim: Aim) -> None:
        super().__init__(search)
        self._thresholds = [(aim.posteriors[name], value) for name, value in aim.near.items()]

    def candidates(self, size: int, n: int) -> Floats:
        search, count = self.search, len(self._thresholds)
        found = [self._doubtful(*each, max(size // count, 16)) for each in self._thresholds]
        return np.vstack([search.moves.runs_at(np.vstack(found)), search.spread(2 * n + 64, n)])

    def _doubtful(self, posterior: Posterior, value: float, size: int) -> Floats:
        """Points drawn by the probability that is in doubt at them. They become targets too."""
        from scipy.special import log_ndtr

        search, process = self.search, posterior.process
        level = posterior.warp.level(np.clip(posterior.scaled(np.array([value])), -1e100, 1e100))[0]
        rarer = 1 if np.median(process.mean(search.domain.typical)) < level else -1

        def score(x: Floats) -> Floats:
            return np.asarray(rarer * (process.mean(x) - level) + _WARY * posterior.deviation(x))

        x, _, weights = Tail(search.study, score, search.generator).sample(8 * size)
        past = rarer * (process.mean(x) - level) / (_WARY * posterior.deviation(x))
        doubt = np.log(weights + 1e-300) + log_ndtr(-np.abs(past)) + search.log_chance(x)
        # Drawn without replacement, so a point with much of the doubt must weigh more.
        keys = doubt + search.generator.gumbel(size=len(x))
        rows = np.argsort(-keys)[:size]
        shares = np.exp(np.maximum(doubt[rows], keys[rows[-1]]) - keys[rows[0]])
        # The candidates may be more than the targets that this response has room for.
        few = search.generator.permutation(len(rows))[: max(TARGETS // len(self._thresholds), 16)]
        shares = shares[few] / shares[few].sum()
        self.targets.append(Targets(process, x[rows[few]], shares / process.variance(x[rows[few]])))
        return x[rows]
