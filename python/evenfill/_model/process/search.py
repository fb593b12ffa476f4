"""The search for the parameters that the runs make likeliest."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from evenfill._base.types import Floats
from evenfill._model.process.data import Data
from evenfill._model.process.kernel import Kernel, Layout
from evenfill._model.process.likelihood import Likelihood, inverse_root
from evenfill._model.process.parameters import Parameters, Prior, kernel_of, prior, unpack
from evenfill._model.process.threads import one_thread

_SETTLED = 0.005
"""The gain in log likelihood per run, over two steps, at which the search ends."""

_PART = 400
"""A step costs n³, so many runs take most of their steps on this many."""

_FEW = 150
"""With up to this many runs the likelihood often has several modes, and a search is cheap."""

_THREADED = 2000
"""From this many runs, the linear algebra keeps its own threads."""

_RIVALS = 8

_BENDS = np.array([(0, 0), (2, 0), (0, 2), (2, 2), (5, 0), (0, 5), (5, 5)], np.float64)
"""The warps from which a search may start."""


class _Mode(NamedTuple):
    """Minus the log posterior at the prior's `u`, and its curvature."""

    value: float
    u: Floats
    curvature: Floats


def likeliest(layout: Layout, data: Data, *, plain: bool = False) -> Parameters:
    """The mode of the posterior. A `plain` process has the rough part alone, and no warp."""
    with one_thread() if len(data.x) < _THREADED else contextlib.nullcontext():
        return _likeliest(layout, data, plain)


def _likeliest(layout: Layout, data: Data, plain: bool) -> Parameters:
    belief, size = prior(layout.size, data, plain), max(_PART, 8 * layout.size)
    part = data.part(size) if len(data.x) >= 2 * size else data
    value, scaled = _scaled_start(layout, part, belief)
    # The prior's mean has long lengths, from which the trend gets its chance to explain the runs.
    mode = _climb(layout, part, belief, scaled if plain else 0 * scaled, 60)
    if not plain and (len(part.x) <= _FEW or value < mode.value):
        mode = min(mode, _climb(layout, part, belief, scaled, 60), key=lambda each: each.value)
    if part is not data:
        mode = _climb(layout, data, belief, mode.u, 12)
    decided = float(len(mode.u) - np.trace(np.linalg.inv(mode.curvature)))
    theta = belief.mean + belief.root @ mode.u
    rivals = () if plain else tuple(_rivals(theta, layout, data, belief, mode))
    return unpack(theta, layout, data)._replace(decided=decided, rivals=rivals)


def _rivals(
    theta: Floats, layout: Layout, data: Data, belief: Prior, mode: _Mode
) -> Iterator[tuple[Kernel, float]]:
    """Draws from Laplace's approximation of the posterior, for the warp as it is."""
    free = np.isinf(belief.low)
    scales, axes = np.linalg.eigh(mode.curvature[free][:, free])
    # The symmetric root, since the signs of the axes are arbitrary.
    root = belief.root[:, free] @ (axes / np.sqrt(np.maximum(scales, 1))) @ axes.T
    for step in np.random.default_rng(0).standard_normal((_RIVALS, len(scales))):
        yield kernel_of(theta + root @ step, layout, data)


def _scaled_start(layout: Layout, data: Data, belief: Prior) -> tuple[float, Floats]:
    """The prior's mean with its lengths, variances and warp set to suit the runs, and its value.

    From lengths that are far too long, a search may raise the variance without end.
    """
    best, n = (np.inf, 1.0, 1.0, _BENDS[0]), len(data.x)
    warped = [belief.moved(1, 1, bends) for bends in _BENDS]
    warps = [unpack(belief.mean + belief.root @ u, layout, data).warp for u in warped]
    z = np.column_stack([data.averaged(warp.forward(data.s)) for warp in warps])
    costs = 0.5 * np.square(warped).sum(axis=1)
    for longer in 3.0 ** -np.arange(5):
        kernel, noise = kernel_of(belief.mean + belief.root @ belief.moved(longer, 1), layout, data)
        root, _ = inverse_root(kernel(data.x, data.x), noise / data.counts)
        larger = np.maximum(np.mean((root @ z) ** 2, axis=0), 1e-3)
        values = n / 2 * np.log(larger) - np.log(root.diagonal()).sum()
        k = (values + costs).argmin()
        if values[k] > best[0]:
            break
        best = values[k], longer, larger[k], _BENDS[k]
    u = belief.moved(*best[1:])
    return best[0] + n / 2 + 0.5 * float(u @ u), u


def _climb(layout: Layout, data: Data, belief: Prior, u: Floats, steps: int) -> _Mode:
    """The mode that a trust-region search reaches from `u` (Nocedal and Wright 2006, chapter 4)."""
    likelihood, (mean, root, low, high) = Likelihood(layout, data), belief
    history: list[float] = []
    radius, promised, trial, step = 1.5, 1.0, np.clip(u, low, high), 0 * u
    for _ in range(steps + 1):
        value, derivatives = likelihood(mean + root @ trial)
        value += 0.5 * float(trial @ trial)
        if history:
            achieved, length = (history[-1] - value) / promised, float(np.sqrt(step @ step))
            if not achieved > 0.25:
                radius = length / 4
            elif achieved > 0.75:
                radius = max(radius, 2 * length)
        if not history or value < history[-1]:
            u, (gradient, curvature) = trial, derivatives()
            gradient, curvature = gradient @ root + u, root.T @ curvature @ root + np.eye(len(u))
            history.append(value)
            if len(history) > 2 and history[-3] - value < _SETTLED * len(data.x):
                break
        free = ~(((u <= low) & (gradient > 0)) | ((u >= high) & (gradient < 0)))
        while True:
            step = np.zeros(len(u))
            step[free] = _step(gradient[free], curvature[free][:, free], radius)
            blocked = ((u <= low) & (step < 0)) | ((u >= high) & (step > 0))
            if not blocked.any():
                break
            free &= ~blocked
        trial = np.minimum(np.maximum(u + step, low), high)
        promised = -float(step @ gradient + 0.5 * step @ curvature @ step)
        if promised < 1e-4:
            break
    return _Mode(history[-1], u, curvature)


def _step(gradient: Floats, curvature: Floats, radius: float) -> Floats:
    """The least point of a quadratic within about `radius`, by Moré and Sorensen's iteration."""
    from scipy.linalg import lapack

    shift, identity = 0.0, np.eye(len(gradient))
    for _ in range(20):
        lower, step, failed = lapack.dposv(curvature + shift * identity, -gradient, lower=True)
        if failed:
            shift = 10 * shift + 1e-12 * curvature.trace()
            continue
        length = np.sqrt(step @ step)
        if length < 1.1 * radius:
            break
        solved = lapack.dtrtrs(lower, step, lower=True)[0]
        shift += length**2 / (solved @ solved) * (length / radius - 1)
    return np.asarray(step, np.float64)
