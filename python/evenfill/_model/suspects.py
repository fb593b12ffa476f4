"""Runs whose responses the others contradict, such as slips of the pen and failures saved as 0."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from evenfill._base.types import Floats
from evenfill._model.process.posterior import Posterior

_FEWEST = 8
"""It takes so many other places to contradict one."""

_ROUNDS = 5
"""How many runs are left out in turn, at most. Several slips hide each other."""

_STATE = 0.25
"""A value that more of the runs share than this is a state of the system, unless it is far off."""

_SURE, _APART, _MATTERS = 10.0, 6.0, 0.1
"""A suspect is off by this many standard errors, this many times the worst of the other runs, and
this share of the response's deviation."""


def find_suspects(posterior: Posterior, noise: bool) -> dict[int, float]:
    """For each suspect among the posterior's runs, the y that the others predict."""
    place, y, layout = posterior.data.place, posterior.y, posterior.process.kernel.layout
    x = posterior.data.x[place]

    def without(out: NDArray[np.bool_]) -> Posterior | None:
        if len(np.unique(place[~out])) < _FEWEST or not np.ptp(y[~out] / 2):
            return None
        return Posterior(layout, posterior.typical, x[~out], y[~out], noise)

    marked = _markers(posterior)
    out = found = marked
    judge = rest = without(out) if out.any() else posterior
    for _ in range(_ROUNDS if rest is not None else 0):
        assert rest is not None
        surprise = _surprise(rest)
        if surprise.max() < max(2.5, 0.35 * np.sqrt(len(rest.data.x))):
            break
        worst = np.flatnonzero(~out)[surprise.argmax()]
        # A failure's marker comes with its repeats.
        same = y == y[worst]
        kept = ~(out | same)
        others = y[kept][np.unique(place[kept], return_index=True)[1]]
        # Among a few levels, or on a plateau, the surprising runs are those that show its edge.
        if not (_are_rare(others) and same.mean() <= _STATE) and not _is_far(y[worst], others):
            break
        out = out | same
        if (rest := without(out)) is None:
            break
        contradicted = out.copy()
        contradicted[out] = _contradicts(rest, x[out], y[out])
        if contradicted[worst] and not _saturates(rest, x[worst], y, worst):
            found, judge = marked | contradicted, rest
    if judge is None:
        return {}
    expected = judge.in_units(judge.mean(x[found]))
    return dict(zip(np.flatnonzero(found).tolist(), expected.tolist(), strict=True))


def _saturates(rest: Posterior, x: Floats, y: Floats, run: int) -> bool:
    """Whether the run stops, with others, at an end that the rest would have it pass."""
    expected = rest.in_units(rest.mean(x[None]))[0]
    beyond = expected < y[run] == y.min() or expected > y[run] == y.max()
    return bool(beyond and (y == y[run]).sum() > 1)


def _is_far(value: float, others: Floats) -> bool:
    """Whether it lies more than twice their range outside them."""
    low, high = (float(end(others)) / 8 for end in (np.min, np.max)) if len(others) else (0, 0)
    return high > low and not 3 * low - 2 * high <= value / 8 <= 3 * high - 2 * low


def _are_rare(y: Floats) -> bool:
    """Whether repeated values are."""
    return len(np.unique(y)) > 0.7 * len(y)


def _markers(posterior: Posterior) -> NDArray[np.bool_]:
    """The runs that share a value far from those that do not repeat."""
    data, y = posterior.data, posterior.y
    by_place = y[np.unique(data.place, return_index=True)[1]]
    values, counts = np.unique(by_place, return_counts=True)
    single, repeated = posterior.scaled(values[counts == 1]), posterior.scaled(values[counts > 1])
    if len(single) < _FEWEST or not len(repeated):
        return np.zeros(len(y), np.bool_)
    gaps = np.maximum(single[0] - repeated, repeated - single[-1])
    # A long tail has wide gaps of its own.
    usual = np.where(repeated < single[0], single[2] - single[0], single[-1] - single[-3])
    # The more runs share a value, the likelier it is a state of the system, such as "off".
    usual = np.maximum(2 * usual, single.std() * (1 + 10 * counts[counts > 1] / len(by_place)))
    far = values[counts > 1][gaps > usual]
    marked: NDArray[np.bool_] = np.isin(y, far) & _are_rare(by_place[~np.isin(by_place, far)])
    return marked


def _surprise(posterior: Posterior) -> Floats:
    """By run, how far it is from what the others predict, in standard errors."""
    process, data = posterior.process, posterior.data
    # A run that is far from its own repeats counts too.
    scatter = process.warp.forward(data.s) - process.z[data.place]
    own = np.abs(scatter) / np.sqrt(process.noise or np.inf)
    others = np.abs(process.residuals) / np.sqrt(process.residual_variances)
    return np.asarray(np.maximum(others[data.place], own))


def _contradicts(rest: Posterior, x: Floats, y: Floats) -> NDArray[np.bool_]:
    z = rest.process.mean(x)
    reach = _SURE * np.sqrt(rest.deviation(x) ** 2 + rest.process.noise)
    s, expected = rest.scaled(y), rest.response(z)
    # Past a fitted floor or ceiling the warp allows nothing, which is more than the runs show.
    sure = np.abs(s - expected) > np.abs(rest.response(z + reach) - rest.response(z - reach)) / 2
    # In a long tail errors grow with the response, so it must stand out on the warped scale too.
    sure &= np.abs(rest.process.warp.forward(s) - z) > _APART * np.abs(rest.process.residuals).max()
    worst = np.abs(rest.scaled(rest.left_out()) - rest.data.s).max()
    return sure & (np.abs(s - expected) > max(_APART * worst, _MATTERS * rest.spread))
