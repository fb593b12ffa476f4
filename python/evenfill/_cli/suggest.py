"""The command that lets the results choose the next runs."""

from __future__ import annotations

import argparse

import numpy as np

from evenfill._base.types import Floats
from evenfill._cli import runs
from evenfill._cli.factors import read_factors
from evenfill._cli.files import Files
from evenfill._cli.findings import best_runs
from evenfill._cli.goals import Goal
from evenfill._cli.space import described_space
from evenfill._cli.study import Study, fit_study, read_results, tell_of_fit
from evenfill._space import spec_of

_COARSEST = 1e-4
"""Rounding moves a run by at most this much of a factor's probability."""
_OF_GAP = 1e-3
"""And by this much of the way to the nearest run, so digits grow as runs close in on an optimum."""
_OF_MARGIN = 0.1
"""It moves a prediction toward a limit by at most this much of the way."""
_EXACT = 1e-12


def suggest(options: argparse.Namespace, files: Files) -> None:
    factors = read_factors(files, options.factors)
    table, responses, goal = read_results(options, files, factors.by_name)
    runs.check_addition(files, table, factors.by_name)
    values = runs.factor_values(table, factors.by_name, outside=True)
    with described_space(options, files, factors) as space:
        study = fit_study(table, space, values, responses, noise=options.noise)
        new = study.models.suggest(
            options.n, pending=study.pending, rng=options.seed, **goal.keywords()
        )
        new = space.complete(_shortened(study, goal, new))
    tell_of_fit(study)
    if goal.objectives:
        table.note(None, f"so far, {best_runs(study, goal).summary}")
    runs.add_runs(files, table, new)


def _shortened(study: Study, goal: Goal, new: Floats) -> Floats:
    """The new runs in as few digits as leave them where they are, and on their side of a limit."""
    spec, short = spec_of(study.space), new.copy()
    unit, every = spec.unit(new), spec.unit(np.vstack([new, study.values]))
    gaps = np.array([np.delete(abs(every - u).max(axis=1), k).min() for k, u in enumerate(unit)])
    low, high = np.transpose([factor.support for factor in spec.factors.values()])
    # In an open tail, a little probability is a long way.
    tail = np.minimum(np.where(np.isinf(low), unit, 1), np.where(np.isinf(high), 1 - unit, 1))
    room = np.minimum(1, 20 * tail) * np.minimum(_COARSEST, _OF_GAP * gaps)[:, None]
    stepped = np.array([factor.stepped for factor in spec.factors.values()])
    roundings = []
    for digits in range(15, 0, -1):
        rounded = np.reshape([float(f"{x:.{digits}g}") for x in new.flat], new.shape)
        barred = stepped | (rounded < low) | (rounded > high)
        moved = abs(spec.unit(np.where(barred, new, rounded)) - unit)
        roundings.append((rounded, np.where(barred, np.inf, moved)))
    margins = _margins(study, goal, new)
    spare = _OF_MARGIN * abs(margins)
    # Rounded terms often keep their total; those that do not are tried with another digit.
    for tighter in 10.0 ** np.arange(-11, 1):
        trial = new
        for rounded, moved in roundings:
            trial = np.where(moved <= tighter * room, rounded, trial)
        lost = margins - _margins(study, goal, trial)
        kept = spec.inside(trial, _EXACT) & (lost <= spare).all(axis=0)
        short[kept] = trial[kept]
    return short


def _margins(study: Study, goal: Goal, new: Floats) -> Floats:
    """For each limit and run, how far within it the prediction is."""
    margins = np.empty((len(goal.limits), len(new)))
    for k, (name, (low, high)) in enumerate(goal.limits.items()):
        y = study.models[name].predict(new)
        margins[k] = np.minimum(y - low, high - y)
    return margins
