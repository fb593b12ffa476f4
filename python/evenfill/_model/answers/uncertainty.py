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

_WIDENING = 1.6
"""How much wider than the draws the truth scatters. Draws share the fitted warp, and a response's
errors are less independent than theirs. Measured by the benchmarks' coverage."""

_OWN, _POOR, _AGREES = 0.8, 0.3, 1.0
"""The most weight of the runs' own statistic, the error at which it has half of that, and how far
it may be from the estimate, in widths of the 68% interval. Chosen on the calibration benchmark."""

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
    return value + bias / 2, value + spread + integration


def toward_runs(value: Floats, own: Floats, draws: Floats, posterior: Posterior) -> Floats:
    """Move a poor model's estimate toward the runs' `own`, as far as its draws allow that.

    The statistic of even runs assumes nothing of the response. That of uneven runs is far from the
    draws, and so gets no weight.
    """
    low, high = np.quantile(draws, [0.16, 0.84])
    with np.errstate(over="ignore"):
        agreement = np.exp(-0.5 * ((own - value) / (_AGREES * (high - low) + 1e-300)) ** 2)
    doubt = posterior.calibration.structural * posterior.error**2 / (posterior.error**2 + _POOR**2)
    return np.asarray(value + _OWN * doubt * agreement * (own - value))


def points(posterior: Posterior, copies: int, most: int) -> int:
    """The size of a replicate: a power of two that keeps the work in bounds."""
    cost = REPLICATES * copies * (len(posterior.data.x) + len(posterior.process.kernel.trend))
    return min(most, max(most // 8, 1 << int(np.log2(max(_WORK // cost, 1)))))


def few(posterior: Posterior) -> int:
    """The least number of points for the draws. With fewer than runs, intervals come out wide."""
    return 2**8 if len(posterior.data.x) <= 2**7 else 2**9
