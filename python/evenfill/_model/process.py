"""A Gaussian process, given the runs."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from evenfill._blocks import blocks
from evenfill._model.data import Data
from evenfill._model.kernel import Layout
from evenfill._model.likelihood import inverse_root, likeliest
from evenfill._types import Floats


class Process:
    """The posterior of the warped response. `warp.backward` leads to the scale of `data.s`."""

    def __init__(self, layout: Layout, data: Data, *, plain: bool = False) -> None:
        self.data = data
        (self.kernel, self.warp, self.noise), self.decided = likeliest(layout, data, plain=plain)
        x, self.z = data.x, data.averaged(self.warp.forward(data.s))
        covariance = self.kernel(x, x)
        scale = covariance.diagonal().mean()
        self._root, jitter = inverse_root(covariance, self.noise / data.counts)
        self.jitter = jitter * scale
        self._weights = self._solve(self.z)
        # Dubrule (1983): each place's prediction from all the others.
        precisions = (self._root**2).sum(axis=0)
        self.residuals = self._weights / precisions
        self.residual_variances = 1 / precisions

    def mean(self, x: Floats) -> Floats:
        return self._interpolant(self._weights)(x)

    def whitened(self, x: Floats) -> Floats:
        """W, such that the posterior covariance is the prior's less W.T @ W."""
        return self._root @ self.kernel(self.data.x, x)

    def variance(self, x: Floats) -> Floats:
        variance = np.empty(len(x))
        for rows in blocks(len(x), len(self.z) + len(self.kernel.trend)):
            explained = (self.whitened(x[rows]) ** 2).sum(axis=0)
            variance[rows] = self.kernel.diagonal(x[rows]) - explained
        return np.maximum(variance, 0)

    def errors(self, size: int, generator: np.random.Generator) -> Callable[[Floats], Floats]:
        """`size` draws of the process less its mean: each a prior draw less its own fit."""
        prior = self.kernel.draws(size, generator)
        noise = np.sqrt(self.noise / self.data.counts + self.jitter)[:, None]
        seen = prior(self.data.x) + noise * generator.standard_normal((len(self.z), size))
        fitted = self._interpolant(self._solve(seen))
        return lambda x: prior(x) - fitted(x)

    def _solve(self, values: Floats) -> Floats:
        return self._root.T @ (self._root @ values)

    def _interpolant(self, weights: Floats) -> Callable[[Floats], Floats]:
        kernel, places = self.kernel, self.data.x
        coefficients = kernel.features(places).T @ weights

        def at(x: Floats) -> Floats:
            values = np.empty((len(x), *weights.shape[1:]))
            for rows in blocks(len(x), len(places) + len(coefficients), 2**16):
                values[rows] = kernel.stationary(x[rows], places) @ weights
                values[rows] += kernel.features(x[rows]) @ coefficients
            return values

        return at
