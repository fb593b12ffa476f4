"""The coordinates in which a distribution has mean 0 and the identity as its covariance."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from evenfill._base.blocks import blocks
from evenfill._base.types import Floats
from evenfill._depth.joint import FLAT


@dataclass(frozen=True)
class Whitening:
    """`matrix` is d x rank and acts on standardised columns, so that units play no part."""

    mean: Floats
    scale: Floats
    correlation: Floats
    matrix: Floats

    @classmethod
    def of_moments(cls, mean: Floats, covariance: Floats, unit: Floats | float = 1.0) -> Whitening:
        """`covariance` is that of the columns divided by `unit`."""
        deviation = np.sqrt(np.diag(covariance))
        if not deviation.any():
            raise ValueError("distribution is a single point; at least one factor must vary")
        # An infinite scale takes a constant column to 0.
        deviation = np.where(deviation > 0, deviation, np.inf)
        correlation = np.ascontiguousarray(covariance / deviation / deviation[:, None])
        variances, axes = np.linalg.eigh(correlation)
        kept = variances > FLAT * variances[-1]
        matrix = np.ascontiguousarray(axes[:, kept] / np.sqrt(variances[kept]))
        return cls(mean, deviation * unit, correlation, matrix)

    @classmethod
    def of_sample(cls, rows: Floats) -> Whitening:
        n, d = rows.shape
        # Measured from the first row in units of the range, squares neither overflow nor cancel,
        # and a constant column is exactly 0.
        unit = np.ptp(rows, axis=0)
        unit[unit == 0] = 1.0
        center = sum(((rows[block] - rows[0]) / unit).sum(axis=0) for block in blocks(n, d)) / n
        products = np.zeros((d, d))
        for block in blocks(n, d):
            deviations = (rows[block] - rows[0]) / unit - center
            products += deviations.T @ deviations
        return cls.of_moments(rows[0] + center * unit, products / (n - 1), unit)

    @property
    def rank(self) -> int:
        return int(self.matrix.shape[1])

    def standardise(self, points: Floats) -> Floats:
        # Past this many deviations squares would overflow, and the depth is 0 to 100 digits.
        with np.errstate(over="ignore"):
            standard = points - self.mean
            standard /= self.scale
        return np.clip(standard, -1e100, 1e100, out=standard)

    def whiten(self, points: Floats) -> Floats:
        whitened = np.empty((len(points), self.rank))
        for block in blocks(*points.shape):
            np.matmul(self.standardise(points[block]), self.matrix, out=whitened[block])
        return whitened
