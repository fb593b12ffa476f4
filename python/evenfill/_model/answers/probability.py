"""The probability that responses lie within limits."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from evenfill._base.types import Floats
from evenfill._model.answers.tail import RAREST, Tail
from evenfill._model.answers.uncertainty import REPLICATES, combined
from evenfill._model.inputs.study import Study
from evenfill._model.process.posterior import Bounds, Posterior

_FAR = 1e6
"""Stands for an infinite margin."""


def probability(study: Study, limits: Sequence[tuple[Posterior, Bounds]]) -> tuple[Floats, Floats]:
    """That each posterior's z lies in its range, and draws of that."""
    from scipy.special import ndtr, ndtri

    def margin(levels: Iterable[Floats]) -> Floats:
        least = np.array(_FAR)
        for z, (_, (low, high)) in zip(levels, limits, strict=True):
            least = np.minimum(least, np.minimum(z - low, high - z))
        return np.asarray(np.maximum(least, -_FAR))

    def score(x: Floats) -> Floats:
        return sign * margin(posterior.process.mean(x) for posterior, _ in limits)

    # The rarer of the two outcomes is the one to sample.
    generator, sign = np.random.default_rng(0), 1
    sign = 1 if np.median(score(study.domain.typical)) < 0 else -1
    tail = Tail(study, score, generator)
    samples = (tail.sample(2**13) for _ in range(REPLICATES))
    replicates = np.array([(sample.scores > 0) @ sample.weights for sample in samples])
    few = tail.sample(2**12)
    drawn = (sign * margin(p.draws(generator)(few.x) for p, _ in limits) > 0) @ few.weights
    # A probability's errors are nearly normal on the scale of the reliability index.
    least = RAREST / 10
    index = ndtri(np.clip(replicates.mean(), least, 1 - least))
    replicates, drawn = (ndtri(np.clip(p, least, 1 - least)) for p in (replicates, drawn))
    structural = max(posterior.calibration.structural for posterior, _ in limits)
    found = map(ndtr, combined(index, replicates, drawn, structural, 1e-4))
    value, draws = (np.where(p < RAREST, 0, p) for p in found)
    return (value, draws) if sign > 0 else (1 - value, 1 - draws)
