"""Factors that hosts have and a `Space` has no name for."""

from __future__ import annotations

import numpy as np

from evenfill._factors import Discrete, LogUniform

_LISTED = 1000


def log_integers(low: int, high: int) -> Discrete | LogUniform:
    """The integers from `low` to `high`, each with its share of a logarithmic axis.

    A long range is continuous, and the caller rounds its values.
    """
    if high - low >= _LISTED:
        return LogUniform(low - 0.5, high + 0.5)
    values = np.arange(low, high + 1)
    return Discrete(values.tolist(), np.log1p(1 / (values - 0.5)))


def nearest_integer(value: float, low: int, high: int) -> int:
    """`value` rounded, and within the bounds."""
    return min(max(round(float(value)), low), high)
