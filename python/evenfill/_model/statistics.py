"""Statistics of the response over the space, each with draws of what it may really be.

A statistic is taken of the process's mean on many points. On fewer points it is taken of draws of
the process too, and the changes that they make give its uncertainty and correct its bias: a mean
is flatter than the truth. Independent replicates of the points give the error of the integration.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from evenfill._base.blocks import blocks
from evenfill._base.types import Floats
from evenfill._model.domain import Domain
from evenfill._model.process import Process
from evenfill._samplers import sobol

_SCATTER = 0.3
"""The deviation of the logarithm of the errors' size."""

_WIDENING, _INDEX_WIDENING = 2.0, 1.3
"""How much wider than the draws the truth scatters. Draws share the fitted kernel and warp, and a
response's errors are less independent than theirs. Measured by the benchmarks' coverage."""

_TRUE_ERROR = 0.75
"""The error at new points over the leave-one-out error, as the benchmarks measure it."""

_RESOLUTION, _INDEX_RESOLUTION = 1e-6, 5e-5
"""The least standard errors, of the response's range and of an index."""

_REPLICATES = 8
_FUNCTIONS = 128
"""Each is used with both signs."""

_WORK = 2**28
"""About how many covariances a statistic may take."""


class _Draws:
    """Responses that agree with the runs as well as the true one does."""

    def __init__(self, process: Process, generator: np.random.Generator) -> None:
        self._process = process
        self._errors = process.errors(_FUNCTIONS, generator)
        # How large the errors are is itself uncertain.
        scatter = _SCATTER * process.structural
        self._scales = process.inflation * np.exp(scatter * generator.standard_normal(_FUNCTIONS))

    def __call__(self, x: Floats) -> Floats:
        """A row per response, of which the first is the process's mean."""
        values = np.empty((1 + 2 * _FUNCTIONS, len(x)))
        for rows in blocks(len(x), 512):
            mean, errors = self._process.mean(x[rows]), (self._errors(x[rows]) * self._scales).T
            values[:, rows] = self._process.warp.backward(
                np.vstack([mean, mean + errors, mean - errors])
            )
        return values


def _combined(
    value: Floats, replicates: Floats, drawn: Floats, widening: float, resolution: float
) -> tuple[Floats, Floats]:
    """An estimate and its draws, from the statistic of the mean and of the `_Draws`."""
    generator = np.random.default_rng(0)
    changes = drawn[1:] - drawn[0]
    bias, shape = np.median(changes, axis=0), (len(changes),) + (1,) * value.ndim
    stderr = replicates.std(axis=0, ddof=1) / np.sqrt(_REPLICATES)
    integration = np.hypot(stderr, resolution) * generator.standard_t(_REPLICATES - 1, shape)
    # The bias rests on what the process makes up between the runs, so any part of it may be real.
    spread = widening * (changes - bias) + bias * generator.random(shape)
    return value + bias, value + spread + integration


def _shortfall(process: Process, domain: Domain, error: float) -> float:
    """How much larger the errors are, going by the leave-one-out `error`, than those of the draws.

    Where a response is rough in one part, a few runs hold most of that error, and a process that
    is the same everywhere takes little notice of them.
    """
    expected = _TRUE_ERROR * error * np.sqrt(max(process.structural, 0))
    return max(expected / (process.overall_error(domain.typical) or np.inf), 1.0)


def _points(process: Process, copies: int, most: int) -> int:
    """The size of a replicate: a power of two that keeps the work in bounds."""
    cost = _REPLICATES * copies * (len(process.z) + len(process.kernel.trend))
    return min(most, max(most // 8, 1 << int(np.log2(max(_WORK // cost, 1)))))


class Distribution:
    """The response's values over the space."""

    def __init__(self, process: Process, domain: Domain, error: float) -> None:
        generator = np.random.default_rng(0)
        size = _points(process, 1, 2**13)
        self._widening = (_WIDENING * _shortfall(process, domain, error)) ** process.structural
        self._means = []
        for _ in range(_REPLICATES):
            x = domain.at(domain.sample(size, generator))
            self._means.append(process.warp.backward(process.mean(x)))
        self._drawn = _Draws(process, generator)(x)

    def estimate(self, statistic: Callable[[Floats], Floats]) -> tuple[Floats, Floats]:
        """Of a statistic that works along the last axis."""
        value = np.asarray(statistic(np.concatenate(self._means)))
        replicates = np.array([statistic(values) for values in self._means])
        return _combined(value, replicates, statistic(self._drawn), self._widening, _RESOLUTION)


def sobol_indices(process: Process, domain: Domain, error: float) -> tuple[Floats, Floats]:
    """The first and the total indices, (2, d), and their draws."""
    generator = np.random.default_rng(0)
    d = len(domain.space)
    size = _points(process, d + 2, 2**10)

    def indices(response: Callable[[Floats], Floats], a: Floats, b: Floats) -> Floats:
        """By the estimators of Saltelli and others (2010), and of Jansen (1999)."""
        at_a, at_b = response(a), response(b)
        both = np.hstack([at_a, at_b])
        at_b -= both.mean(axis=1, keepdims=True)
        parts = np.zeros((len(both), 2, d))
        for k in np.unique(domain.columns):
            change = response(np.where(domain.columns == k, b, a)) - at_a
            parts[:, 0, k] = (at_b * change).mean(axis=1)
            parts[:, 1, k] = (change * change).mean(axis=1) / 2
        shares: Floats = parts / np.maximum(both.var(axis=1), 1e-300)[:, None, None]
        return shares

    replicates = np.empty((_REPLICATES, 2, d))
    for replicate in replicates:
        a, b = map(domain.at, np.hsplit(sobol(size, 2 * d, rng=generator), 2))
        replicate[:] = indices(lambda x: process.warp.backward(process.mean(x))[None], a, b)[0]
    drawn = indices(_Draws(process, generator), a, b)
    value, draws = _combined(
        replicates.mean(axis=0),
        replicates,
        drawn,
        (_INDEX_WIDENING * _shortfall(process, domain, error)) ** process.structural,
        _INDEX_RESOLUTION,
    )
    for both in (value, *draws):
        # The total's estimator is the more exact, and bounds the first index.
        both[0] = both.min(axis=0)
    return np.clip(value, 0, 1), np.clip(draws, 0, 1)
