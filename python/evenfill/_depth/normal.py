"""E|x - X| for X standard normal in d dimensions, and x at the distance L from the mean."""

from __future__ import annotations

import numpy as np

from evenfill._base.blocks import blocks
from evenfill._base.types import Floats

_MANY = 50
"""SciPy's 1F1 returns infinities for some distances from about twice this many dimensions on."""

_FAR = 1e5
"""From here on `sqrt(L^2 + d - 1)` is exact to rounding."""


def mean_distance(distances: Floats, d: int) -> Floats:
    means: Floats = np.sqrt(distances**2 + (d - 1))
    near = np.flatnonzero(distances < _FAR)
    formula = _closed_form if d <= _MANY else _integral
    for block in blocks(len(near), 128):
        means[near[block]] = formula(distances[near[block]] ** 2, d)
    return means


def _closed_form(squares: Floats, d: int) -> Floats:
    """`sqrt(2) Gamma((d + 1)/2) / Gamma(d/2) 1F1(-1/2; d/2; -L^2/2)`."""
    from scipy import special

    means = np.asarray(special.hyp1f1(-0.5, d / 2, -squares / 2), dtype=np.float64)
    return means * float(np.sqrt(2) * special.poch(d / 2, 0.5))


def _integral(squares: Floats, d: int) -> Floats:
    """For Q = |x - X|^2 with mean m and Laplace transform M,

    `E sqrt(Q / m) = 1 + integral of (exp(-s) - M(s / m)) s^(-3/2) ds / (2 sqrt(pi))`.

    In log s the integrand is smooth and dies out both ways, so the trapezoid rule is exact to
    rounding.
    """
    step = 0.25
    s = np.exp(np.arange(-22, 6, step))
    mean = squares + d
    t = s / mean[:, None]
    log_transform = -d / 2 * np.log1p(2 * t) - squares[:, None] * t / (1 + 2 * t)
    integral = step * ((np.expm1(-s) - np.expm1(log_transform)) / np.sqrt(s)).sum(axis=1)
    means: Floats = np.sqrt(mean) * (1 + integral / (2 * np.sqrt(np.pi)))
    return means
