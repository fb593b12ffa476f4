"""The search for the parameters that the runs make likeliest."""

from __future__ import annotations

import functools
from typing import Any, NamedTuple

import numpy as np

from evenfill._base.types import Floats
from evenfill._model.data import Data
from evenfill._model.kernel import Layout
from evenfill._model.likelihood import Likelihood, inverse_root
from evenfill._model.parameters import Parameters, Prior, prior, unpack

_SETTLED = 0.005
"""The gain in log likelihood per run, over two steps, at which the search ends."""

_PART = 400
"""A step costs n³, so many runs take most of their steps on this many."""

_FEW = 150
"""With up to this many runs the likelihood often has several modes, and a search is cheap."""


class _Mode(NamedTuple):
    """Minus the log posterior at the prior's `u`, and its curvature."""

    value: float
    u: Floats
    curvature: Floats


def likeliest(layout: Layout, data: Data, *, plain: bool) -> tuple[Parameters, float]:
    """The parameters, and how many of them the runs rather than the prior decided."""
    belief, size = prior(layout.size, data, plain), max(_PART, 8 * layout.size)
    part = data.part(size) if len(data.x) >= 2 * size else data
    value, scaled = _scaled_start(layout, part, belief)
    # The prior's mean has long lengths, from which the trend gets its chance to explain the runs.
    mode = _climb(layout, part, belief, scaled if plain else 0 * scaled, 60)
    if not plain and (len(part.x) <= _FEW or value < mode.value):
        mode = min(mode, _climb(layout, part, belief, scaled, 60), key=lambda each: each.value)
    if part is not data:
        mode = _climb(layout, data, belief, mode.u, 12)
    decided = len(mode.u) - np.trace(np.linalg.inv(mode.curvature))
    return unpack(belief.mean + belief.root @ mode.u, layout, data), float(decided)


def _scaled_start(layout: Layout, data: Data, belief: Prior) -> tuple[float, Floats]:
    """The prior's mean with the lengths and the variances scaled to suit the runs, and its value.

    From lengths that are far too long, a search may raise the variance without end.
    """
    best, n = (np.inf, 1.0, 1.0), len(data.x)
    for longer in 3.0 ** -np.arange(5):
        theta = belief.mean + belief.root @ belief.moved(longer, 1)
        kernel, warp, noise = unpack(theta, layout, data)
        root, _ = inverse_root(kernel(data.x, data.x), noise / data.counts)
        larger = max(float(np.mean((root @ data.averaged(warp.forward(data.s))) ** 2)), 1e-3)
        value = n / 2 * np.log(larger) - np.log(root.diagonal()).sum()
        if value > best[0]:
            break
        best = value, longer, larger
    u = belief.moved(*best[1:])
    return best[0] + n / 2 + 0.5 * float(u @ u), u


def _climb(layout: Layout, data: Data, belief: Prior, start: Floats, steps: int) -> _Mode:
    """The mode that a trust-region search reaches from `start`."""
    from scipy.optimize import minimize

    likelihood, (mean, root) = Likelihood(layout, data), belief
    history: list[float] = []

    @functools.cache
    def posterior(*point: float) -> tuple[float, Floats, Floats]:
        u = np.array(point)
        value, gradient, curvature = likelihood(mean + root @ u)
        curvature = root.T @ curvature @ root + np.eye(len(u))
        return value + 0.5 * float(u @ u), gradient @ root + u, curvature

    def stop_if_settled(intermediate_result: Any) -> None:
        if not history or intermediate_result.fun < history[-1]:
            history.append(intermediate_result.fun)
        if len(history) > 2 and history[-3] - history[-1] < _SETTLED * len(data.x):
            raise StopIteration

    options: Any = {"gtol": 0.02, "maxiter": steps, "initial_trust_radius": 1.5}
    best = minimize(  # type: ignore[call-overload]  # The stubs lack this form of callback.
        lambda point: posterior(*point)[0],
        start,
        method="trust-exact",
        jac=lambda point: posterior(*point)[1],
        hess=lambda point: posterior(*point)[2],
        callback=stop_if_settled,
        options=options,
    ).x
    value, _, curvature = posterior(*best)
    return _Mode(value, best, curvature)
