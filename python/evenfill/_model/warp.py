"""The scale on which the response is modelled."""

from __future__ import annotations

import numpy as np

from evenfill._base.types import Floats

_STEEPEST = 10
"""Bends level off at this: the likelihood has no maximum as the bound nears the last run."""

_BEYOND = 5
"""How far past the runs a response may grow exponentially: by a factor of exp(5)."""


class Warp:
    """z = log(1 + (exp(bend) - 1) s), shifted and scaled, for a response s that spans 0 to 1.

    The slope at 0 is exp(bend) times that at 1. So 0 is a straight line, and any other bend is the
    logarithm of the distance from some bound. The slope's geometric mean over the runs does not
    depend on the bend, which makes likelihoods comparable (Box and Cox 1964).
    """

    def __init__(self, s: Floats, bend: float, noise: float = 0) -> None:
        self._noise = noise
        self._rate = float(np.expm1(_STEEPEST * np.tanh(bend / _STEEPEST))) or 1e-12
        logs = np.log1p(self._rate * s)
        self._centre = float(logs.mean())
        self._gain = float(np.exp(self._centre) / self._rate / (s.std() or 1))

    def forward(self, s: Floats) -> Floats:
        return (np.log1p(self._rate * s) - self._centre) * self._gain

    def backward(self, z: Floats) -> Floats:
        """The expected s at `z`, over the noise."""
        logs = z / self._gain + (self._centre + self._noise / self._gain**2 / 2)
        most = max(np.log1p(self._rate), 0) + _BEYOND
        s: Floats = np.expm1(np.minimum(logs, most)) / self._rate
        return s
