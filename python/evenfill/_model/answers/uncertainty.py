"""From a statistic of the posterior's mean to an estimate of the response's.

A statistic is taken of the mean on many points. On fewer points it is taken of draws of the
posterior too, and the changes that they make give its uncertainty and correct its bias: a mean is
flatter than the truth. Independent replicates of the points give the error of the integration.
"""

from __future__ import annotations

import numpy as np

from evenfill._base.types import Floats
from evenfill._model.process.posterior import Posterior

REPLICATES = 8

_WIDENING = 1.3
"""How much wider than the draws the truth scatters. Draws share the fitted warp, and a response's
errors are less independent than theirs. Measured by the benchmarks' coverage."""

_WORK = 2**29
"""About how many covariances a statistic may take."""


def combined(
    value: Floats, replicates: Floats, drawn: Floats, structural: float, resolution: float
) -> tuple[Floats, Floats]:
    """An estimate and its draws. `drawn` is the statistic of `Posterior.draws`.

    `resolution` is the least standard error.
    """
    generator = np.random.default_rng(0)
    changes = drawn[1:] - drawn[0]
    bias, shape = np.median(changes, axis=0), (len(changes),) + (1,) * value.ndim
    stderr = replicates.std(axis=0, ddof=1) / np.sqrt(REPLICATES)
    integration = np.hypot(stderr, resolution) * generator.standard_t(REPLICATES - 1, shape)
    # The bias rests on what the process makes up between the runs, so any part of it may be real.
    spread = _WIDENING**structural * (changes - bias) + bias * generator.random(shape)
    return value + bias, value + spread + integration


def points(posterior: Posterior, copies: int, most: int) -> int:
    """The size of a replicate: a power of two that keeps the work in bounds."""
    cost = REPLICATES * copies * (len(posterior.data.x) + len(posterior.process.kernel.trend))
    return min(most, max(most // 8, 1 << int(np.log2(max(_WORK // cost, 1)))))
