"""A Gaussian process, given the runs."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from evenfill._base.blocks import blocks
from evenfill._base.types import Floats, Ints
from evenfill._model.process.data import Data
from evenfill._model.process.kernel import Layout, Sum
from evenfill._model.process.likelihood import inverse_root
from evenfill._model.process.parameters import Parameters
from evenfill._model.process.search import likeliest

_LONGEST, _FLAT = 4.0, 0.5
"""The limit on a plain process's shortest length, and that for a constant response."""

_CLEARANCE = 1.0
"""How far past a bound a held response is at least, in errors of predicting it from the others."""


class Process:
    """The distribution of the warped response z. `warp.backward` leads to the scale of `data.s`.

    Attributes
    ----------
    z, latent : ndarray
        By place, the response, and what the mean passes through. They differ after `censor`.
    residuals, residual_variances : ndarray
        By place, the error of predicting it from the others, and that error's variance.
    """

    def __init__(self, data: Data, parameters: Parameters) -> None:
        self.data, self.parameters = data, parameters
        self.kernel, self.warp, self.noise = parameters[:3]
        self.z = data.averaged(self.warp.forward(data.s))
        self._features = self.kernel.features(data.x)
        covariance, self.noises = (
            self._covariances(data.x, self._features),
            self.noise / data.counts,
        )
        scale = covariance.diagonal().mean()
        self._root, jitter = inverse_root(covariance, self.noises)
        self.jitter = float(jitter * scale)
        self._weights, self.latent = self._solve(self.z), self.z
        self._mean = self._through(self.z)
        # Dubrule (1983).
        self.residual_variances: Floats = 1 / np.einsum("ij,ij->j", self._root, self._root)
        self.residuals = self._weights * self.residual_variances

    @classmethod
    def plain(cls, layout: Layout, data: Data) -> Process:
        """The likeliest Matérn 5/2 process, with no trend and no warp."""
        found = likeliest(layout.linear(), data, plain=True)
        # A flat response would get lengths at which one place is as good as any other.
        lengths = found.kernel.lengths
        lengths = lengths * min((_LONGEST if np.ptp(data.s) else _FLAT) / lengths.min(), 1)
        return cls(data, found._replace(kernel=dataclasses.replace(found.kernel, lengths=lengths)))

    def censor(self, sides: Floats) -> None:
        """Let the mean pass the places where a bound held the response back: at 1 above, -1 below.

        Through them it would waver about the bound, and put half of a plateau off it. It takes the
        likeliest values that are clearly beyond. `z` and the residuals remain those of the runs.
        """
        from scipy.optimize import lsq_linear

        held = np.flatnonzero(sides)
        latent = self.z + _CLEARANCE * sides * np.sqrt(self.residual_variances)
        moves = self._root[:, held] * sides[held]
        further = lsq_linear(moves, -self._root @ latent, (0, np.inf), max_iter=30).x
        latent[held] += sides[held] * further
        self.latent, self._mean = latent, self._through(latent)

    def mean(self, x: Floats, slopes: Floats | None = None) -> Floats:
        """The mean at each row of `x`. Its gradients are written into `slopes`."""
        return self._mean(x, slopes)

    def whitened(self, x: Floats) -> tuple[Floats, Floats]:
        """W, such that the covariance is the prior's less W.T @ W, and the variances."""
        white, variance = np.empty((len(self.z), len(x))), np.empty(len(x))
        for rows in self._blocks(x):
            features = self.kernel.features(x[rows])
            white[:, rows] = part = self._root @ self._covariances(x[rows], features)
            variance[rows] = np.einsum("ij,ij->i", features, features)
            variance[rows] -= np.einsum("ij,ij->j", part, part)
        variance += self.kernel.smooth + self.kernel.rough + self.kernel.fine
        return white, np.maximum(variance, self.jitter, out=variance)

    def variance(self, x: Floats, slopes: Floats | None = None) -> Floats:
        """The variance at each row of `x`. Its gradients are written into `slopes`."""
        if slopes is None:
            return np.concatenate([[], *(self.whitened(x[rows])[1] for rows in self._blocks(x))])
        white, variance = self.whitened(x)
        # With k the covariances and f the features, the slope is 2 f' f - 2 k' K⁻¹ k.
        weights = -2 * white.T @ self._root
        totals = weights @ self._features + 2 * self.kernel.features(x)
        for row in range(len(x)):
            total = self.kernel.sum(self.data.x, weights[row], totals[row])
            total(x[row : row + 1], slopes[row : row + 1])
        return variance

    def without(self, group: Ints) -> tuple[Floats, Floats]:
        """The residuals and their variances, when all these places are left out together."""
        columns = self._root[:, group]
        # By the triangular factor, since the precision itself has twice the condition's digits.
        inverse = np.linalg.inv(np.linalg.qr(columns, mode="r"))
        return inverse @ (self._weights[group] @ inverse), (inverse**2).sum(axis=1)

    def disagreement(self, x: Floats) -> Floats:
        """How the mean changes under each of the rival parameters, as columns."""
        means = np.reshape([rival(x, None) for rival in self._rivals], (len(self._rivals), len(x)))
        changes: Floats = (means - self.mean(x)).T / np.sqrt(max(len(means), 1))
        return changes

    @cached_property
    def _rivals(self) -> list[Sum]:
        # One at a time, since each holds an n x n matrix.
        rivals = (Parameters(kernel, self.warp, noise) for kernel, noise in self.parameters.rivals)
        return [Process(self.data, rival)._through(self.latent) for rival in rivals]

    def errors(self, size: int, generator: np.random.Generator) -> Callable[[Floats], Floats]:
        """`size` draws of the process less its mean: each a prior draw less its own fit."""
        prior, places = self.kernel.draws(size, generator), self.data.x
        noise = np.sqrt(self.noises + self.jitter)[:, None]
        weights = self._solve(
            prior(places) + noise * generator.standard_normal((len(places), size))
        )
        coefficients = self._features.T @ weights
        return lambda x: (
            prior(x)
            - self.kernel.stationary(x, places) @ weights
            - self.kernel.features(x) @ coefficients
        )

    def _through(self, z: Floats) -> Sum:
        weights = self._solve(z)
        return self.kernel.sum(self.data.x, weights, weights @ self._features)

    def _covariances(self, x: Floats, features: Floats) -> Floats:
        return self.kernel.stationary(self.data.x, x, self._features @ features.T)

    def _blocks(self, x: Floats) -> Iterator[slice]:
        width = len(self.z) + len(self.kernel.trend)
        return blocks(len(x), width, max(2**16, 128 * width))

    def _solve(self, values: Floats) -> Floats:
        return self._root.T @ (self._root @ values)
