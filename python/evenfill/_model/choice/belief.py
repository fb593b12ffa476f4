"""A response at the candidates, as the runs of a batch are chosen."""

from __future__ import annotations

from typing import NamedTuple, Protocol

import numpy as np

from evenfill._base.types import Floats
from evenfill._model.process.posterior import Posterior
from evenfill._model.process.process import Process


class Surface(Protocol):
    """What a descent needs of a process."""

    def mean(self, x: Floats, slopes: Floats | None = None) -> Floats: ...


class Objective(NamedTuple):
    """`sign` times the mean is to be low."""

    surface: Surface
    sign: int


class Limit(NamedTuple):
    """The process is to lie from `low` to `high`."""

    process: Process
    low: float
    high: float

    @classmethod
    def of(cls, posterior: Posterior, low: float, high: float) -> Limit | None:
        """From the response's own units. None if the model tells no run from another by it."""
        start, end = posterior.levels(low, high)
        if np.isinf(start) and np.isinf(end):
            return None
        return cls(posterior.process, start, end)

    def log_chance(self, mean: Floats, variance: Floats) -> Floats:
        """That it holds."""
        from scipy.special import log_ndtr

        above, below = (mean - self.low) / np.sqrt(variance), (self.high - mean) / np.sqrt(variance)
        log: Floats = log_ndtr(np.minimum(above, below))
        if np.isfinite(self.high - self.low):
            beyond = log_ndtr(-np.maximum(above, below))
            log += np.log(np.maximum(-np.expm1(beyond - log), 1e-12))
        return log

    def tightened(self, x: Floats, errors: float, blur: float = 0) -> Limit:
        """By so many standard errors at the one point `x`, whose place is uncertain by `blur`."""
        process, slopes = self.process, np.empty_like(x)
        variance, miss = process.variance(x)[0], 0.0
        if not process.noise:
            # Beside a run the variance is all jitter, and the error is the mean's miss at that run.
            row = np.square(process.data.x - x).sum(axis=1).argmin()
            run = process.data.x[row, None]
            miss = process.mean(run)[0] - process.latent[row]
            # If that run just broke the limit, the next would creep toward it from the same side.
            broke = max(self.low - process.latent[row], process.latent[row] - self.high, 0)
            broke = min(broke, float(np.sqrt(variance)))
            variance = max(variance - process.variance(run)[0], 1e-4 * variance)
            variance += miss**2 + (2 * broke) ** 2
        if blur:
            process.mean(x, slopes)
            variance += np.square(blur * slopes).sum()
        margin = min(errors * float(np.sqrt(variance)), (self.high - self.low) / 2.5)
        return Limit(self.process, self.low + miss + margin, self.high + miss - margin)


class Belief:
    """The mean and the variance at `x`, with `room` for so many runs to be taken.

    A run lowers the variance whatever its response is. The mean stays as it is (Ginsbourger, Le
    Riche and Carraro 2010).
    """

    def __init__(self, process: Process, x: Floats, room: int) -> None:
        self._process, self._kernel, self._x = process, process.kernel, x
        self._features = self._kernel.features(x)
        self.mean = process.mean(x)
        white, self.variance = process.whitened(x)
        self._known = len(white)
        self._explained = np.concatenate([white, np.empty((room, len(x)))])
        """W, such that the covariance is the prior's less W.T @ W."""
        self.noise = process.noise + 10 * process.jitter

    def covariances(self, others: Floats) -> Floats:
        """With other points, as columns, before any run is taken."""
        white = self._process.whitened(others)[0]
        return self._kernel(self._x, others) - self._explained[: len(white)].T @ white

    def take(self, row: int) -> Floats:
        """Add a row to the Cholesky factor for a run at this candidate, and return it."""
        before, trend = self._explained[: self._known], self._features[row, None] @ self._features.T
        prior = self._kernel.stationary(self._x[row, None], self._x, trend)[0]
        new: Floats = (prior - before[:, row] @ before) / np.sqrt(self.variance[row] + self.noise)
        # No correlation passes 1. Where all is known, rounding errors would grow from run to run.
        deviation = np.sqrt(self.variance)
        self._explained[self._known] = np.clip(new, -deviation, deviation, out=new)
        self._known += 1
        self.variance = np.maximum(self.variance - new**2, self._process.jitter)
        return new
