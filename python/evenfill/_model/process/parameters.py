"""The vector that a fit optimises, and its prior.

It holds a length for each factor, then a trend's variance for each, then a trend's decay for each,
and then the six numbers below. The decays are logits, the warp's two bends are as they are, and the
rest are logarithms.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from evenfill._base.types import Floats
from evenfill._model.process.data import Data
from evenfill._model.process.kernel import Kernel, Layout
from evenfill._model.process.warp import Warp

SMOOTH, ROUGH, STRETCH, NOISE, BENDS = range(-6, -1)

_BY_FACTOR = [(0.5, 1.0, 2.0), (-7.0, 3.0, 2.5), (-1.5, 1.0, 1.0)]
"""Normal priors: the mean, the deviation that all factors share, and each one's own."""
_STRAIGHT, _STEEPEST = 1e-6, 16.0
"""The limits on a bend."""
_SINGLE = [(0.0, 3.0), (-1.0, 3.0), (0.5, 0.7), (-5.0, 4.0), (_STRAIGHT, 2.0), (_STRAIGHT, 2.0)]
"""Normal priors: the mean and the deviation."""
_PLAIN_LENGTH, _PLAIN_ROUGH = (0.5, 2.0, 2.5), (1.0, 4.0)

_OFF = -30.0


class Parameters(NamedTuple):
    """What a fit chooses."""

    kernel: Kernel
    warp: Warp
    noise: float
    """A variance, on the warped scale."""
    decided: float = 0
    """How many of the numbers in these the runs rather than the prior decided."""
    rivals: tuple[tuple[Kernel, float], ...] = ()
    """Other kernels and noises that the runs allow, drawn at random."""


def unpack(theta: Floats, layout: Layout, data: Data) -> Parameters:
    """What the vector `theta` stands for."""
    kernel, noise = kernel_of(theta, layout, data)
    return Parameters(kernel, Warp.of(data.s, theta[BENDS:], noise), noise)


def kernel_of(theta: Floats, layout: Layout, data: Data) -> tuple[Kernel, float]:
    """Its kernel and its noise."""
    theta = np.minimum(np.maximum(theta, _OFF), 20)
    lengths, trend, decay = theta[:SMOOTH].reshape(3, -1)
    smooth, rough, stretch, noise = np.exp(theta[SMOOTH:BENDS]).tolist()
    groups = layout.term_groups
    variances = np.exp(trend[groups] - np.logaddexp(0, -decay)[groups] * (layout.term_degrees - 1))
    kernel = Kernel(layout, np.exp(lengths)[layout.groups], smooth, rough, stretch, variances)
    return kernel, noise * data.noisy


class Prior(NamedTuple):
    """A weak normal prior: `mean + root @ u`, for a standard normal u from `low` to `high`."""

    mean: Floats
    root: Floats
    low: Floats
    high: Floats

    def moved(self, longer: float, larger: float, bends: Floats | float = 0) -> Floats:
        """The u at which all lengths are `longer` and all variances `larger` times the mean's."""
        size, shift = (len(self.mean) + SMOOTH) // 3, np.zeros(len(self.mean))
        shift[:size], shift[BENDS:] = np.log(longer), bends
        shift[size : 2 * size] = shift[[SMOOTH, ROUGH, NOISE]] = np.log(larger)
        return np.asarray(np.linalg.solve(self.root.T @ self.root, shift @ self.root), np.float64)


def prior(size: int, data: Data, plain: bool) -> Prior:
    """For `size` factors. A `plain` process has the rough part alone, and no warp."""
    by_factor, single = list(_BY_FACTOR), list(_SINGLE)
    if plain:
        by_factor[0], single[ROUGH] = _PLAIN_LENGTH, _PLAIN_ROUGH
    mean = np.concatenate([np.repeat([p[0] for p in by_factor], size), [p[0] for p in single]])
    covariance = np.diag([0.0] * (3 * size) + [p[1] ** 2 for p in single])
    for k, (_, shared, own) in enumerate(by_factor):
        block = slice(k * size, (k + 1) * size)
        covariance[block, block] = shared**2 + own**2 * np.eye(size)
    varies = np.ones(len(mean), np.bool_)
    varies[NOISE] = data.noisy
    # Responses that tie at an end would make the steepest warp the likeliest.
    ties = [(np.abs(data.averaged(data.s) - end) < 1e-9).sum() for end in (0, 1)]
    varies[BENDS:] = np.less_equal(ties, max(2, len(data.x) / 20))
    if plain:
        varies[size:ROUGH] = varies[STRETCH] = varies[BENDS:] = False
        mean[size:ROUGH], mean[STRETCH] = _OFF, 0
    low, high = np.full(len(mean), -np.inf), np.full(len(mean), np.inf)
    low[BENDS:], high[BENDS:] = 0, _STEEPEST / single[BENDS][1]
    return Prior(mean, np.linalg.cholesky(covariance)[:, varies], low[varies], high[varies])
