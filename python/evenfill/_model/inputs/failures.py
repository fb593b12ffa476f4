"""Where runs are likely to fail, from those that did."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from evenfill._base.blocks import blocks
from evenfill._base.types import Floats
from evenfill._model.inputs.domain import Domain
from evenfill._model.process.data import Data
from evenfill._model.process.process import Process

_LEAST = 0.02
"""If less of the space than this seems to work, nothing is left out of the estimates."""

_CLEAR = 0.75
"""Failures mark a region if predicting each from the others leaves this share of their variance."""


class Failures:
    """The coordinates of the runs that `failed`, among those that were `done`."""

    def __init__(self, domain: Domain, done: Floats, failed: Floats) -> None:
        self._domain, self._done, self._failed = domain, done, failed

    def __bool__(self) -> bool:
        return bool(len(self._failed))

    def near(self, x: Floats, berth: float) -> NDArray[np.bool_]:
        """Which points are closer to a failed run than to any that was done.

        So are those within `berth` times the usual distance to a run.
        """
        if not self:
            return np.zeros(len(x), np.bool_)
        radius = berth and berth * self._spacing
        return distance(x, self._failed) < np.maximum(distance(x, self._done), radius)

    def worth(self, x: Floats) -> Floats:
        """From 1 where nothing fails to nearly 0 where failure is as likely as not."""
        return np.clip(1 - 2 * self._risk(x), 0.01, 1) ** 2 if self else np.ones(len(x))

    def works(self, x: Floats) -> NDArray[np.bool_]:
        """Which points the estimates cover."""
        return self._risk(x) < 0.5 if self.share else np.ones(len(x), np.bool_)

    @cached_property
    def share(self) -> float:
        """Of the space's distribution, the part that the estimates leave out."""
        if not self:
            return 0.0
        process = self._process
        misses = process.warp.backward(process.z - process.residuals) - process.data.s
        if np.mean(misses**2) > _CLEAR * process.data.s.var():
            return 0.0
        x = self._domain.at(self._domain.sample(2**13, np.random.default_rng(0)))
        share = float(np.mean(self._risk(x) >= 0.5))
        return share if share < 1 - _LEAST else 0.0

    def _risk(self, x: Floats) -> Floats:
        return self._process.warp.backward(self._process.mean(x))

    @cached_property
    def _process(self) -> Process:
        """Its lengths find the factors that cause failures, and its noise those with no cause."""
        x = np.vstack([self._done, self._failed])
        flags = (np.arange(len(x)) >= len(self._done)).astype(np.float64)
        return Process.plain(self._domain.layout, Data(x, np.arange(len(x)), flags, True))

    @cached_property
    def _spacing(self) -> float:
        runs = np.vstack([self._done, self._failed])
        return float(np.median(distance(self._domain.typical, runs)))


def distance(x: Floats, others: Floats) -> Floats:
    """From each point to the nearest of `others`."""
    from scipy.spatial.distance import cdist

    parts = (cdist(x[rows], others) for rows in blocks(len(x), max(len(others), 1)))
    return np.concatenate([[], *(part.min(axis=1, initial=np.inf) for part in parts)])
