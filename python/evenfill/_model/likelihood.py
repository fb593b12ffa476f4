"""How likely the runs are under a kernel, a warp and a noise."""

from __future__ import annotations

import numpy as np

from evenfill._base.types import Floats
from evenfill._model.data import Data
from evenfill._model.kernel import CONSTANT, Kernel, Layout
from evenfill._model.parameters import BEND, NOISE, SMOOTH, unpack
from evenfill._model.warp import Warp

_JITTER = 1e-12
"""What is added to the diagonal, as a share of its mean, so that it can be factored."""


def inverse_root(covariance: Floats, noise: Floats) -> tuple[Floats, float]:
    """The inverse of the lower Cholesky factor, and the jitter that it took.

    `noise` and the jitter are added to the diagonal, in place.
    """
    from scipy.linalg import lapack

    diagonal, jitter = covariance.diagonal().copy(), _JITTER
    while True:
        np.fill_diagonal(covariance, diagonal + noise + jitter * diagonal.mean())
        lower, failed = lapack.dpotrf(covariance.T, lower=True)
        if not failed:
            return lapack.dtrtri(lower, lower=True, overwrite_c=True)[0], jitter
        jitter *= 100


class Likelihood:
    """Minus the log likelihood of a vector of parameters, its gradient, and its curvature.

    With the covariance K, its derivative D and a = K⁻¹ z, a slope is (tr(K⁻¹ D) - a D a) / 2. The
    curvature is the average information, (D a) K⁻¹ (D' a) / 2 (Gilmour, Thompson and Cullis 1995).
    It costs little beside the gradient, and saves two in three of a quasi-Newton method's steps.
    """

    def __init__(self, layout: Layout, data: Data) -> None:
        self._layout, self._data = layout, data
        self._terms = np.ascontiguousarray(layout.terms(data.x))
        self._columns = np.eye(layout.size)[layout.groups]
        self._members = np.eye(layout.size)[layout.term_groups]

    def __call__(self, theta: Floats) -> tuple[float, Floats, Floats]:
        from scipy.spatial.distance import pdist, squareform

        data, layout = self._data, self._layout
        kernel, warp, noise = unpack(theta, layout, data)
        z = warp.forward(data.s)
        above, below = (Warp(data.s, theta[BEND] + h).forward(data.s) for h in (1e-4, -1e-4))
        dz = (above - below) / 2e-4
        means, dmeans, noises = data.averaged(z), data.averaged(dz), noise / data.counts

        # Each pair once, since the exponentials are dear.
        squares = pdist(data.x / kernel.lengths, "sqeuclidean")
        parts = kernel.parts(squares, slope=True)
        smooth, rough, slope, stretching = map(squareform, (*parts, squares * parts[2]))
        np.fill_diagonal(smooth, kernel.smooth)
        np.fill_diagonal(rough, kernel.rough)
        del squares, parts
        terms = self._terms * np.sqrt(kernel.trend)
        covariance = terms @ terms.T
        for part in (smooth, rough, CONSTANT):
            covariance += part
        root, jitter = inverse_root(covariance, noises)
        white = root @ means
        value = 0.5 * white @ white - np.log(root.diagonal()).sum()
        alpha, inverse = white @ root, np.matmul(root.T, root, out=covariance)

        # D a and tr(K⁻¹ D), in the order of the parameters.
        singles = smooth, rough, stretching
        slope += smooth
        length_products, length_traces = self._by_length(kernel, slope, inverse, alpha)
        decay = theta[2 * layout.size : SMOOTH]
        powers = (layout.term_degrees - 1)[:, None] * self._members / (1 + np.exp(decay))
        members = np.hstack([self._members, powers])
        products = np.column_stack(
            [
                length_products,
                terms @ ((alpha @ terms)[:, None] * members),
                *(part @ alpha for part in singles),
                noises * alpha,
            ]
        )
        traces = np.concatenate(
            [
                length_traces,
                (terms * (inverse @ terms)).sum(axis=0) @ members,
                [np.vdot(inverse, part) for part in singles],
                [inverse.diagonal() @ noises],
            ]
        )
        gradient = np.append(0.5 * (traces - alpha @ products), alpha @ dmeans)
        # The jitter grows with the variances, which tells once a fit is nearly exact.
        variances = np.append((terms**2).mean(axis=0) @ members, [kernel.smooth, kernel.rough])
        jitter_slope = 0.5 * jitter * (inverse.trace() - alpha @ alpha)
        gradient[layout.size : layout.size + len(variances)] += jitter_slope * variances
        moves = root @ np.column_stack([-0.5 * products, dmeans])
        curvature = moves.T @ moves
        curvature[:BEND, :BEND] *= 2

        if data.noisy:
            # Repeats, about their mean.
            scatter, dscatter = z - means[data.place], dz - dmeans[data.place]
            spare, misfit = len(z) - len(means), scatter @ scatter / noise
            value += 0.5 * (spare * np.log(noise) + misfit)
            gradient[NOISE] += 0.5 * (spare - misfit)
            gradient[BEND] += scatter @ dscatter / noise
            curvature[NOISE, NOISE] += 0.5 * misfit
            curvature[BEND, BEND] += dscatter @ dscatter / noise
        return float(value), gradient, curvature

    def _by_length(
        self, kernel: Kernel, slope: Floats, inverse: Floats, alpha: Floats
    ) -> tuple[Floats, Floats]:
        """D a and tr(K⁻¹ D) for D_ij = slope_ij (x_i - x_j)², by products. Overwrites `slope`."""
        x, a = self._data.x / kernel.lengths, alpha[:, None]
        sums = slope @ np.hstack([a, x * a, x * x * a])
        first, second = np.hsplit(sums[:, 1:], 2)
        products = x * x * sums[:, :1] - 2 * x * first + second
        slope *= inverse
        traces = 2 * (slope.sum(axis=1) @ (x * x) - (x * (slope @ x)).sum(axis=0))
        return products @ self._columns, traces @ self._columns
