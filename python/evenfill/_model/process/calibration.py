"""How large a process's errors really are, going by the runs that it is asked to predict."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from evenfill._base.blocks import blocks
from evenfill._base.types import Floats, Ints
from evenfill._model.process.process import Process

_ROUGHER = 0.3
"""Real responses are rougher than their kernels: errors go with this much less than the first power
of the variance."""

_LOCAL = 0.5
"""How much of the errors' size at a point is taken from the runs near it."""


class Calibration(NamedTuple):
    """Runs are left out cluster by cluster, and a cluster counts as one run.

    A run beside another is easy to predict, and says nothing of the space between the others.
    """

    residuals: Floats
    """By place, on the warped scale."""
    weights: Floats
    """By place, summing to 1."""
    inflation: Floats
    """By place, the square of a real error there over the process's variance."""
    usual: float
    """The variance at which that was measured."""
    rougher: float
    structural: float
    """The share of the residuals' variances that is not noise, and so rests on the kernel."""
    optimism: float
    """How much larger errors are at new places: leaving a run out does not undo its part in the
    choice of the parameters."""
    damping: float
    """The warp's: the less exact a logarithm is, the less it is trusted past the runs."""

    def variance(self, places: Floats, x: Floats, variance: Floats) -> Floats:
        """The real variance at `x`, from the process's."""
        from scipy.spatial.distance import cdist

        nearby = np.empty(len(x))
        for rows in blocks(len(x), len(places), 2**16):
            distances = cdist(x[rows], places) + 1e-9
            closeness = self.weights / (distances * distances * distances)
            nearby[rows] = closeness @ self.inflation / closeness.sum(axis=1)
        local = _LOCAL * self.structural
        scale = local * nearby + (1 - local) * (self.weights @ self.inflation)
        real: Floats = scale * variance * (self.usual / variance) ** self.rougher
        return real


def calibrate(process: Process, cluster: Ints) -> Calibration:
    """`cluster` has a number for each place."""
    residuals, variances = process.residuals.copy(), process.residual_variances.copy()
    sizes = np.bincount(cluster)
    for number in np.flatnonzero(sizes > 1):
        members = np.flatnonzero(cluster == number)
        residuals[members], variances[members] = process.without(members)
    weights = 1 / sizes[cluster] / len(sizes)
    structural = max(float(1 - weights @ (process.noises / variances)), 0)
    # The power is 1/2 for least squares; 3/2 was measured on responses without noise.
    optimism = (1 - min(process.parameters.decided / len(sizes), 0.5)) ** -(0.5 + structural)
    squares = residuals**2 / variances + 1e-300
    # Residuals below their variances are a sign of overfitting more often than of accuracy.
    inflation = optimism**2 * squares / min(weights @ squares, 1)
    usual = float(np.exp(weights @ np.log(variances)))
    damping = 2 * float(np.sqrt(weights @ residuals**2)) / process.warp.gain
    rougher = _ROUGHER * structural
    return Calibration(residuals, weights, inflation, usual, rougher, structural, optimism, damping)
