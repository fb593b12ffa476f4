"""How likely the runs are under a kernel, a warp and a noise."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from evenfill._base.types import Floats
from evenfill._core import process as core
from evenfill._model.process.data import Data
from evenfill._model.process.kernel import CONSTANT, Layout
from evenfill._model.process.parameters import BENDS, NOISE, SMOOTH, unpack

_JITTER = 1e-12
"""What is added to the diagonal, as a share of its mean, so that it can be factored."""


def inverse_root(covariance: Floats, noise: Floats) -> tuple[Floats, float]:
    """The inverse of the lower Cholesky factor, and the jitter that it took.

    `noise` and the jitter are added to the diagonal, in place.
    """
    from scipy.linalg import lapack

    diagonal, jitter = covariance.diagonal().copy(), _JITTER
    while True:
        covariance.flat[:: len(noise) + 1] = diagonal + noise + jitter * diagonal.sum() / len(noise)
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
        self._layout, self._data, self._counts = layout, data, data.counts
        self._terms = np.ascontiguousarray(layout.terms(data.x))
        self._columns = np.eye(layout.size)[layout.groups]
        self._members = np.eye(layout.size)[layout.term_groups]
        self._powers = (layout.term_degrees - 1)[:, None] * self._members
        self._parts = np.empty((4, len(data.x), len(data.x)))

    def __call__(self, theta: Floats) -> tuple[float, Callable[[], tuple[Floats, Floats]]]:
        """The value, and a function for the other two, which holds until the next call."""
        data, size = self._data, self._layout.size
        kernel, warp, noise = unpack(theta, self._layout, data)[:3]
        z, x = warp.forward(data.s), kernel.scaled(data.x)
        means, noises = data.averaged(z), noise / self._counts
        core.parts(kernel, x, self._parts)
        terms = self._terms * np.sqrt(kernel.trend)
        covariance = terms @ terms.T
        for part in (self._parts[0], self._parts[1], CONSTANT):
            covariance += part
        root, jitter = inverse_root(covariance, noises)
        white = root @ means
        value = 0.5 * white @ white - np.log(root.diagonal()).sum()
        # Repeats, about their mean.
        scatter, spare = z - means[data.place], len(z) - len(means)
        if data.noisy:
            value += 0.5 * (spare * np.log(noise) + scatter @ scatter / noise)

        def derivatives() -> tuple[Floats, Floats]:
            alpha, inverse = white @ root, np.matmul(root.T, root, out=covariance)
            dz = warp.changes(data.s)
            dmeans = np.column_stack([data.averaged(column) for column in dz.T])
            # D a and tr(K⁻¹ D), in the order of the parameters.
            length_products, length_traces = self._by_length(x, inverse, alpha)
            powers = self._powers / (1 + np.exp(np.minimum(theta[2 * size : SMOOTH], 20)))
            members, singles = np.hstack([self._members, powers]), self._parts[:3]
            by_trend = terms @ ((alpha @ terms)[:, None] * members)
            products = np.vstack([length_products.T, by_trend.T, singles @ alpha, noises * alpha])
            traces = [
                length_traces,
                np.einsum("ij,ij->j", terms, inverse @ terms) @ members,
                singles.reshape(3, -1) @ inverse.ravel(),
                [inverse.diagonal() @ noises],
            ]
            gradient = np.append(0.5 * (np.concatenate(traces) - products @ alpha), alpha @ dmeans)
            # The jitter grows with the variances, which tells once a fit is nearly exact.
            variances = np.einsum("ij,ij->j", terms, terms) @ members / len(terms)
            variances = np.append(variances, [kernel.smooth, kernel.rough])
            jitter_slope = 0.5 * jitter * (inverse.trace() - alpha @ alpha)
            gradient[size : size + len(variances)] += jitter_slope * variances
            moves = np.vstack([-0.5 * products, dmeans.T]) @ root.T
            curvature = moves @ moves.T
            curvature[:BENDS, :BENDS] *= 2
            if data.noisy:
                misfit, dscatter = scatter @ scatter / noise, dz - dmeans[data.place]
                gradient[NOISE] += 0.5 * (spare - misfit)
                gradient[BENDS:] += scatter @ dscatter / noise
                curvature[NOISE, NOISE] += 0.5 * misfit
                curvature[BENDS:, BENDS:] += dscatter.T @ dscatter / noise
            return gradient, curvature

        return float(value), derivatives

    def _by_length(self, x: Floats, inverse: Floats, alpha: Floats) -> tuple[Floats, Floats]:
        """D a and tr(K⁻¹ D) for D_ij = slope_ij (x_i - x_j)², by products."""
        slope, a, d = self._parts[3], alpha[:, None], x.shape[1]
        sums = slope @ np.hstack([a, x * a, x * x * a])
        products = x * x * sums[:, :1] - 2 * x * sums[:, 1 : d + 1] + sums[:, d + 1 :]
        slope *= inverse
        traces = 2 * (slope.sum(axis=1) @ (x * x) - np.einsum("ij,ij->j", x, slope @ x))
        return products @ self._columns, traces @ self._columns
