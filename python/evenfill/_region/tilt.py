"""Chances for the options that make a rare region's patterns common: exponential tilting."""

from __future__ import annotations

import numpy as np

from evenfill._base.types import Floats, Ints

_SWEEPS, _HALVINGS = 6, 16
_STEEPEST = 60.0
"""The most by which a feature may change the logarithm of a column's chances."""


def tilted(chances: Floats, columns: Ints, features: Floats, low: Floats, high: Floats) -> Floats:
    """The chances nearest to these under which each feature's expected sum is within its bounds.

    An entry is a value of one of the `columns`, which rise, and `features` has a row per feature.
    """
    starts = np.flatnonzero(np.diff(columns, prepend=-1))
    owners = np.cumsum(np.diff(columns, prepend=-1) > 0) - 1

    def normalised(logs: Floats) -> Floats:
        weights = np.exp(logs - np.maximum.reduceat(logs, starts)[owners])
        return np.asarray(weights / np.add.reduceat(weights, starts)[owners])

    logs, slopes = np.log(chances), np.zeros(len(features))
    spans = np.maximum.reduceat(features, starts, axis=1) - np.minimum.reduceat(features, starts, 1)
    for _ in range(_SWEEPS):
        sums = (features * normalised(logs)).sum(axis=1)
        off = ((sums < low) | (sums > high) | (slopes != 0)) & spans.any(axis=1)
        for k in np.flatnonzero(off).tolist():
            logs -= slopes[k] * features[k]
            now = (features[k] * normalised(logs)).sum()
            aim, least, most = min(max(now, low[k]), high[k]), 0.0, _STEEPEST / spans[k].max()
            way = np.sign(aim - now)
            for _ in range(_HALVINGS if way else 0):
                middle = (least + most) / 2
                reached = (features[k] * normalised(logs + way * middle * features[k])).sum()
                least, most = (middle, most) if way * (aim - reached) > 0 else (least, middle)
            slopes[k] = way * least
            logs += slopes[k] * features[k]
    return normalised(logs)
