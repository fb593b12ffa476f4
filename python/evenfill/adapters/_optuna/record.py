"""A study's trials as runs and responses, which is all that a model needs."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from optuna.distributions import BaseDistribution
from optuna.trial import FrozenTrial, TrialState

from evenfill._base.types import Floats
from evenfill._constraints.held import Held
from evenfill._factors import Uniform
from evenfill._factors.factor import Factor
from evenfill._space import Space, as_space, spec_of
from evenfill.adapters._optuna import axes

Plan: TypeAlias = Mapping[str, float | None]
"""A run that JSON can hold. A declared factor is its number, or None where it is inactive. Any
other parameter is a place from 0 to 1, which suits whatever range the objective then asks for."""

_REVISIONS = 3
"""A parameter whose range has changed more often than this has one that depends on the trial."""


class Parameters:
    """The `declared` factors, and those that the `complete` trials show besides."""

    def __init__(self, declared: Space | None, complete: Sequence[FrozenTrial]) -> None:
        spec = None if declared is None else spec_of(declared)
        self._declared = {} if spec is None else spec.factors
        asked: dict[str, list[BaseDistribution]] = {}
        for trial in complete:
            for name, distribution in trial.distributions.items():
                if name not in self._declared:
                    asked.setdefault(name, []).append(distribution)
        self._always = {*self._declared, *asked}.intersection(*(t.params for t in complete))
        self._ranges: dict[str, BaseDistribution | None] = {}
        """The latest range of each, or None for one that is modelled as its place in its range."""
        shown: dict[str, Factor] = {}
        for name, each in asked.items():
            if len(list(itertools.groupby(each))) > 1 + _REVISIONS:
                self._ranges[name], shown[name] = None, Uniform(0, 1)
            elif not each[-1].single():
                self._ranges[name], shown[name] = each[-1], axes.axis(name, each[-1]).factor()
        self._factors = {**self._declared, **shown}
        self.space = declared
        """None while no parameter is known."""
        if spec is None and shown:
            self.space = Space(shown)
        elif spec is not None and shown:
            bound = tuple(Held(one, spec.names, {}) for one in spec.constraints)
            widened = dataclasses.replace(
                spec, factors=self._factors, constraints=bound, copula=None
            )
            self.space = as_space(widened)

    def run(self, trial: FrozenTrial, plan: Plan) -> Floats | None:
        """Where a trial is, or None if it has not got far enough to tell.

        The response does not depend on a parameter that the trial did not ask for, so any value
        will do. The planned one lets the model learn that.
        """
        params = trial.system_attrs.get("fixed_params", {}) | trial.params
        if self._always - {*params, *plan}:
            return None
        run = np.empty(len(self._factors))
        try:
            for k, (name, factor) in enumerate(self._factors.items()):
                planned = plan.get(name)
                if name in params:
                    run[k] = self._number(name, params[name], trial.distributions.get(name))
                elif planned is None or np.isnan(planned):
                    run[k] = factor.typical()
                else:
                    run[k] = planned if name in self._declared else factor.ppf(planned)
        except (TypeError, ValueError):  # a category that is one no longer
            return None
        return run if np.isfinite(run).all() else None

    def _number(self, name: str, param: Any, own: BaseDistribution | None) -> float:
        if name in self._declared:
            return float(self._declared[name].numbers(name, [param])[0])
        if (latest := self._ranges[name]) is not None:
            return axes.value(latest, param)
        return np.nan if own is None else axes.place(own, param)

    def plan(self, run: Floats) -> Plan:
        """The inverse of `run`."""
        return {
            name: (None if np.isnan(x) else x)
            if name in self._declared
            else float(factor.to_unit(np.array([x]))[0])
            for (name, factor), x in zip(self._factors.items(), run.tolist(), strict=True)
        }


def responses(trials: Sequence[FrozenTrial], count: int) -> tuple[Floats, Floats]:
    """`count` objectives and the constraints, a row each. NaN marks a failed or pruned trial.

    As in Optuna, a constraint holds up to 0, and also where the trial did not set it.
    """
    given = [getattr(trial, "constraints", {}) for trial in trials]  # They came with Optuna 5.
    keys = list(dict.fromkeys(itertools.chain.from_iterable(given)))
    y = np.full((len(trials), count + len(keys)), np.nan)
    for row, trial, own in zip(y, trials, given, strict=True):
        if trial.state == TrialState.COMPLETE:
            row[:] = [*trial.values, *(own.get(key, 0) for key in keys)]
    y[~np.isfinite(y).all(axis=1)] = np.nan
    return y.T[:count], y.T[count:]
