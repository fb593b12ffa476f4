"""Main effects: the mean response at each value of a factor.

They are means over slices of the space's own distribution, so they never ask the model about a run
that breaks a constraint. A factor that depends on others carries a part of their effects.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from evenfill._base.types import Floats, Ints
from evenfill._factors.factor import Factor
from evenfill._model.answers.uncertainty import REPLICATES, combined, points
from evenfill._model.inputs.study import Study
from evenfill._model.process.posterior import Posterior

_SLICES = 32
"""A power of two, so that each slice of Sobol points is itself evenly spread."""
_RESOLUTION = 1e-6


class Effect(NamedTuple):
    """The mean response `y` at the rising values `x` of a `factor`, and its 90% band."""

    factor: Factor
    x: Floats
    y: Floats
    low: Floats
    high: Floats


def main_effects(study: Study, posterior: Posterior) -> dict[str, Effect]:
    """By name, for the factors that vary, over the part of the space that works."""
    generator, domain, space = np.random.default_rng(0), study.domain, study.domain.space
    samples, means = [], []
    for _ in range(REPLICATES):
        unit = domain.sample(points(posterior, 1, 2**12), generator)
        x = domain.at(unit)
        works = study.failures.works(x) if study.failures else slice(None)
        samples.append(unit[works])
        means.append(posterior.mean(x[works]))
    drawn = posterior.response(posterior.draws(generator)(domain.at(samples[0])))
    replicate = np.repeat(np.arange(REPLICATES), list(map(len, samples)))
    values, s = space.values(np.vstack(samples)), np.concatenate(means)
    active = ~space.inactive(values)

    effects = {}
    for k in domain.axes:
        if not (rows := active[:, k])[replicate == 0].any():
            continue
        factor = space.factors[space.names[k]].active
        slices = _slices(factor, values[rows, k])
        few = drawn[:, rows[replicate == 0]]
        x, mean, replicates, few = _sliced(slices, values[rows, k], s[rows], replicate[rows], few)
        value, draws = combined(
            mean, replicates, few, posterior.calibration.structural, _RESOLUTION
        )
        band = np.quantile(draws, [0.05, 0.95], axis=0)
        y, low, high = map(posterior.in_units, (value, *band))
        x = factor.nearest(x) if factor.stepped else x
        effects[space.names[k]] = Effect(factor, x, y, np.minimum(low, y), np.maximum(high, y))
    return effects


def _slices(factor: Factor, values: Floats) -> Ints:
    """The slice of each point. Equal values share one."""
    levels, level = np.unique(values, return_inverse=True)
    if len(levels) <= _SLICES or not factor.ordered:
        return level
    # By rank, since constraints may leave much of the unit interval empty.
    below = np.searchsorted(np.sort(values), values)
    return np.unique(below * _SLICES // len(values), return_inverse=True)[1]


def _sliced(
    slices: Ints, values: Floats, s: Floats, replicate: Ints, drawn: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """By slice, the means of the values, of `s`, of its replicates, and of replicate 0's draws."""
    counts = np.bincount(slices)
    x, mean = np.bincount(slices, values / counts[slices]), np.bincount(slices, s) / counts
    # Linearised, so that a replicate need not have a point in every slice.
    misses = np.zeros((REPLICATES, len(counts)))
    np.add.at(misses, (replicate, slices), REPLICATES * (s - mean[slices]) / counts[slices])
    member = slices[replicate == 0, None] == np.arange(len(counts))
    met = member.any(axis=0)
    drawn = drawn @ (member[:, met] / member[:, met].sum(axis=0))
    return x[met], mean[met], (mean + misses)[:, met], drawn
