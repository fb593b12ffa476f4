"""A Gaussian process, given the runs."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterator

import numpy as np

from evenfill._base.blocks import blocks
from evenfill._base.types import Floats
from evenfill._model.data import Data
from evenfill._model.kernel import Layout
from evenfill._model.likelihood import inverse_root
from evenfill._model.search import likeliest

_LONGEST, _FLAT = 4.0, 0.5
"""The limit on a plain process's shortest length, and that for a constant response."""


class Process:
    """The posterior of the warped response z. `warp.backward` leads to the scale of `data.s`.

    A `plain` process is Matérn 5/2 alone, with no trend and no warp.

    Attributes
    ----------
    residuals, residual_variances : ndarray
        By place, the error of predicting it from the others, and that error's variance.
    structural : float
        The share of those variances that is not noise, and so rests on the kernel being right.
    optimism : float
        How much larger errors are at new places: leaving a run out does not undo its part in
        the choice of the parameters.
    inflation : float
        What the posterior's deviations must be multiplied by to match such errors.
    """

    def __init__(self, layout: Layout, data: Data, *, plain: bool = False) -> None:
        self.data = data
        (self.kernel, self.warp, self.noise), decided = likeliest(layout, data, plain=plain)
        if plain:
            # A flat response would get lengths at which one place is as good as any other.
            shortest = self.kernel.lengths.min()
            shrink = min((_LONGEST if data.s.any() else _FLAT) / shortest, 1)
            self.kernel = dataclasses.replace(self.kernel, lengths=self.kernel.lengths * shrink)
        x, self.z = data.x, data.averaged(self.warp.forward(data.s))
        covariance, self._noises = self.kernel(x, x), self.noise / data.counts
        scale = covariance.diagonal().mean()
        self._root, jitter = inverse_root(covariance, self._noises)
        self.jitter = float(jitter * scale)
        self._weights = self._solve(self.z)

        # Dubrule (1983).
        self.residual_variances = 1 / np.einsum("ij,ij->j", self._root, self._root)
        self.residuals = self._weights * self.residual_variances
        self.structural = float(1 - np.mean(self._noises / self.residual_variances))
        # The power is 1/2 for least squares; 3/2 was measured on responses without noise.
        self.optimism = float((1 - min(decided / len(x), 0.5)) ** -(0.5 + self.structural))
        self.inflation = self.optimism * float(np.sqrt(np.mean(self.residuals * self._weights)))

    def mean(self, x: Floats) -> Floats:
        return self._interpolant(self._weights)(x)

    def whitened(self, x: Floats) -> Floats:
        """W, such that the posterior covariance is the prior's less W.T @ W."""
        white = np.empty((len(self.z), len(x)))
        for rows in self._blocks(x, 2**18):
            white[:, rows] = self._root @ self.kernel(self.data.x, x[rows])
        return white

    def variance(self, x: Floats) -> Floats:
        variance = np.empty(len(x))
        for rows in self._blocks(x, 2**18):
            explained = (self.whitened(x[rows]) ** 2).sum(axis=0)
            variance[rows] = self.kernel.diagonal(x[rows]) - explained
        return np.maximum(variance, self.jitter, out=variance)

    def stderr(self, x: Floats) -> Floats:
        """Of the predictions at `x`, on the scale of `data.s`."""
        z, deviation = self.mean(x), self.inflation * np.sqrt(self.variance(x))
        return (self.warp.backward(z + deviation) - self.warp.backward(z - deviation)) / 2

    def overall_error(self, x: Floats) -> float:
        """The root mean square of `stderr`, in standard deviations of the response."""
        return float(np.sqrt(np.mean(self.stderr(x) ** 2)) / (self.data.s.std() or np.inf))

    def errors(self, size: int, generator: np.random.Generator) -> Callable[[Floats], Floats]:
        """`size` draws of the process less its mean: each a prior draw less its own fit."""
        prior = self.kernel.draws(size, generator)
        noise = np.sqrt(self._noises + self.jitter)[:, None]
        seen = prior(self.data.x) + noise * generator.standard_normal((len(self.z), size))
        fitted = self._interpolant(self._solve(seen))
        return lambda x: prior(x) - fitted(x)

    def _blocks(self, x: Floats, numbers: int) -> Iterator[slice]:
        return blocks(len(x), len(self.z) + len(self.kernel.trend), numbers)

    def _solve(self, values: Floats) -> Floats:
        return self._root.T @ (self._root @ values)

    def _interpolant(self, weights: Floats) -> Callable[[Floats], Floats]:
        kernel, places = self.kernel, self.data.x
        coefficients = kernel.features(places).T @ weights

        def at(x: Floats) -> Floats:
            values = np.empty((len(x), *weights.shape[1:]))
            for rows in self._blocks(x, max(2**16, 2**12 * x.shape[1])):
                values[rows] = kernel.stationary(x[rows], places) @ weights
                values[rows] += kernel.features(x[rows]) @ coefficients
            return values

        return at
