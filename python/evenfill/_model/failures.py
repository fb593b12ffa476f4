"""Where runs are likely to fail, from those that did."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from evenfill._base.blocks import blocks
from evenfill._base.types import Floats
from evenfill._model.data import Data
from evenfill._model.kernel import Layout
from evenfill._model.process import Process

_CLOSE = 0.5
"""No run comes closer to a failed one than this share of the usual distance to a run."""


class Failures:
    """The coordinates of the runs that `failed`, among those that were `done`."""

    def __init__(self, layout: Layout, done: Floats, failed: Floats, sample: Floats) -> None:
        self._done, self._failed = done, failed
        if len(failed):
            x = np.vstack([done, failed])
            self._radius = _CLOSE * np.median(_distance(sample, x))
            flags = (np.arange(len(x)) >= len(done)).astype(np.float64)
            # Its lengths find the factors that cause failures, and its noise those with no cause.
            self._risk = Process(layout, Data(x, np.arange(len(x)), flags, True), plain=True)

    def near(self, x: Floats) -> NDArray[np.bool_]:
        """Which points are close to a failed run, or closer to one than to any that was done."""
        if not len(self._failed):
            return np.zeros(len(x), np.bool_)
        return _distance(x, self._failed) < np.maximum(_distance(x, self._done), self._radius)

    def worth(self, x: Floats) -> Floats:
        """From 1 where nothing fails to nearly 0 where failure is as likely as not."""
        if not len(self._failed):
            return np.ones(len(x))
        risk = self._risk.warp.backward(self._risk.mean(x))
        return np.where(self.near(x), 1e-6, np.clip(1 - 2 * risk, 0.01, 1) ** 2)


def _distance(x: Floats, others: Floats) -> Floats:
    """From each point to the nearest of `others`."""
    from scipy.spatial.distance import cdist

    parts = [cdist(x[rows], others).min(axis=1) for rows in blocks(len(x), len(others))]
    return np.concatenate([*parts, []])
