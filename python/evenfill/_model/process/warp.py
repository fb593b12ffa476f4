"""The scale on which the response is modelled."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from evenfill._base.types import Floats

_BEYOND = 5
"""How far past the runs a response may grow exponentially: by a factor of exp(5)."""


@dataclass(frozen=True)
class Warp:
    """z = log((1 + a s) / (1 + b (1 - s))), shifted and scaled, for a response s that spans 0 to 1.

    That is the logit between a floor at -1/a and a ceiling at 1 + 1/b. With one of them far away it
    is the logarithm of the distance from the other, and with both a straight line.
    """

    a: float
    b: float
    centre: float
    gain: float
    noise: float = 0
    """A variance of z."""
    damping: float = 0
    """Past the runs a logarithmic response grows exponentially at 0, and in a line at 1."""

    @classmethod
    def of(cls, s: Floats, bends: Floats, noise: float = 0) -> Warp:
        """The warp with log(1 + a) and log(1 + b) as `bends`.

        Its slope's geometric mean over the runs does not depend on them, which makes likelihoods
        comparable (Box and Cox 1964).
        """
        a, b = map(math.expm1, bends)
        slope = np.log(a / (1 + a * s) + b / (1 + b * (1 - s))).sum() / len(s)
        centre = (np.log1p(a * s) - np.log1p(b * (1 - s))).sum() / len(s)
        return cls(a, b, float(centre), math.exp(-slope) / (float(s.std()) or 1), noise)

    def changes(self, s: Floats) -> Floats:
        """The slopes of `Warp.of(s, bends).forward(s)` by the two bends, as columns."""
        rates, shares = np.array([[self.a], [self.b]]), np.array([s, 1 - s])
        falls = 1 / (1 + rates * shares)
        moves = shares * falls * [[self.gain], [-self.gain]]
        moves -= moves.sum(axis=1, keepdims=True) / len(s)
        steeper = (falls**2 / (rates * falls).sum(axis=0)).sum(axis=1, keepdims=True) / len(s)
        z = (np.log1p(self.a * s) - np.log1p(self.b * (1 - s)) - self.centre) * self.gain
        changes: Floats = ((moves - steeper * z) * (1 + rates)).T
        return changes

    def forward(self, s: Floats) -> Floats:
        """Of any s, as it is observed. At and past the floor or the ceiling, z is large."""
        tiny = 1e-15 - 1
        logit = np.log1p(np.maximum(self.a * s, tiny)) - np.log1p(
            np.maximum(self.b * (1 - s), tiny)
        )
        if self.damping:
            within = np.clip(logit, *self._ends)
            past = np.minimum(self.damping * np.abs(logit - within), 20)
            logit = within + np.copysign(np.expm1(past) / self.damping, logit - within)
        z: Floats = (logit - self.centre) * self.gain
        return z

    def level(self, s: Floats) -> Floats:
        """The inverse of `backward`, which without noise is `forward`."""
        z = target = self.forward(s)
        for _ in range(8 if self.noise else 0):
            z = z + np.clip(target - self.forward(self.backward(z)), -1, 1)
        return z

    def backward(self, z: Floats) -> Floats:
        """The expected s at `z`, over the noise."""
        (low, high), logit = self._ends, z / self.gain + self.centre
        if self.noise:
            # Exact for a logarithm, and right to the second order for a logit.
            odds = self.b * np.exp(np.clip(logit, low - _BEYOND, high + _BEYOND))
            logit += self.noise / self.gain**2 * (0.5 - odds / (self.a + odds))
        if logit.size and (logit.min() < low or logit.max() > high):
            outside = (logit < low) | (logit > high)
            edge = np.where(logit[outside] < low, low, high)
            past = logit[outside] - edge
            size = np.log1p(self.damping * np.abs(past)) / self.damping if self.damping else past
            logit[outside] = edge + np.copysign(np.minimum(np.abs(size), _BEYOND), past)
        grown = np.expm1(logit)
        odds = (grown + 1) * self.b
        s: Floats = (grown + odds) / (self.a + odds)
        return s

    @property
    def _ends(self) -> tuple[float, float]:
        return -math.log1p(self.b), math.log1p(self.a)
