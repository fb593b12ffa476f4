"""The trials after the design: each is the run that a model of the others suggests.

A trial writes its plan into the study before it starts. It first waits for the plans of the trials
before it, as with the claims of a design's rows, so that parallel workers never choose one run.
"""

from __future__ import annotations

import time
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np
from optuna.distributions import BaseDistribution
from optuna.samplers import BaseSampler
from optuna.study import Study, StudyDirection
from optuna.trial import FrozenTrial, TrialState

from evenfill._base.types import Floats
from evenfill._model import fit
from evenfill._space import Space, spec_of
from evenfill.adapters._optuna import axes, claims, declared
from evenfill.adapters._optuna.record import Parameters, Plan, responses

_KEY = "evenfill:plan"
_FEWEST = 3
"""The different runs that `fit` needs."""


class Suggestions(BaseSampler):
    """It keeps nothing between calls."""

    def __init__(self, runs: declared.DeclaredRuns | None, seed: int) -> None:
        self._declared, self._seed = runs, seed

    def before_trial(self, study: Study, trial: FrozenTrial) -> None:
        if claims.is_prescribed(trial):
            return
        plan: Plan = {}
        try:
            plan = self._choose(study, trial, _others(study, trial))
        finally:  # Others wait for it.
            study._storage.set_trial_system_attr(trial._trial_id, _KEY, plan)

    def infer_relative_search_space(
        self, study: Study, trial: FrozenTrial
    ) -> dict[str, BaseDistribution]:
        return {}

    def sample_relative(
        self, study: Study, trial: FrozenTrial, search_space: dict[str, BaseDistribution]
    ) -> dict[str, Any]:
        return {}

    def sample_independent(
        self,
        study: Study,
        trial: FrozenTrial,
        param_name: str,
        param_distribution: BaseDistribution,
    ) -> Any:
        plan = study._storage.get_trial_system_attrs(trial._trial_id).get(_KEY, {})
        planned = plan.get(param_name)
        if planned is None:
            own = [self._seed, trial.number, zlib.crc32(ascii(param_name).encode())]
            planned = np.random.default_rng(own).random()
        elif self._declared and param_name in (space := self._declared.space).names:
            run = space.complete(np.array([[plan[name] for name in space.names]], np.float64))[0]
            return declared.parameter(param_name, param_distribution, run[param_name])
        return axes.at_place(param_distribution, planned)

    def _choose(self, study: Study, trial: FrozenTrial, others: Sequence[FrozenTrial]) -> Plan:
        complete = [other for other in others if other.state == TrialState.COMPLETE]
        parameters = Parameters(self._declared.space if self._declared else None, complete)
        if parameters.space is None:
            return {}
        done, runs, pending = [], [], []
        for other in others:
            if (run := parameters.run(other, self._plan_of(study, other))) is None:
                continue
            if other.state.is_finished():
                done.append(other)
                runs.append(run)
            else:
                pending.append(run)
        generator = np.random.default_rng([self._seed, trial.number])
        return parameters.plan(_next(study, parameters.space, done, runs, pending, generator))

    def _plan_of(self, study: Study, trial: FrozenTrial) -> Plan:
        if self._declared and (claim := claims.read_claim(trial.system_attrs)):
            design = self._declared.design(study, claim)
            return dict(zip(design.names, design.to_numpy()[claim.row].tolist(), strict=True))
        plan: Plan = trial.system_attrs.get(_KEY, {})
        return plan


def _next(
    study: Study,
    space: Space,
    done: Sequence[FrozenTrial],
    runs: list[Floats],
    pending: list[Floats],
    generator: np.random.Generator,
) -> Floats:
    """The suggested run. A random one while too few have results, or once none is left."""
    spec = spec_of(space)
    values, waiting = (spec.blank(np.reshape(x, (-1, len(spec)))) for x in (runs, pending))
    objectives, constraints = responses(done, len(study.directions))
    if len({run.tobytes() for run in values[~np.isnan(objectives[0])]}) >= _FEWEST:
        signs = [1 if way == StudyDirection.MINIMIZE else -1 for way in study.directions]
        y = {f"objective {k}": sign * objectives[k] for k, sign in enumerate(signs)}
        limited = {f"constraint {k}": row for k, row in enumerate(constraints)}
        models = fit(values, y | limited, space=space)
        limits = dict.fromkeys(limited, (None, 0))
        try:
            found = models.suggest(
                1, minimize=list(y), limits=limits or None, pending=waiting, rng=generator
            )
            return np.asarray(found[0])
        except ValueError:
            if not all(factor.has_cells for factor in spec.factors.values()):
                raise
    return np.asarray(space.sample(1, rng=generator)[0])


def _others(study: Study, trial: FrozenTrial) -> list[FrozenTrial]:
    """The other trials, once the one before this has a plan, or has stopped making progress."""
    deadline, pause, before = 0.0, 0.001, 0
    while True:
        # Not study.trials, which a Hyperband pruner narrows to one bracket.
        trials = study._storage.get_all_trials(study._study_id, deepcopy=False)
        undecided = 0
        for other in reversed([other for other in trials if other.number < trial.number]):
            if not claims.is_prescribed(other):
                planned = other.system_attrs.keys() & {_KEY, claims.KEY}
                if planned or other.params or other.state.is_finished():
                    break
                undecided += 1
        if undecided != before:
            deadline, before = time.monotonic() + claims.PATIENCE * undecided, undecided
        if not undecided or time.monotonic() > deadline:
            return [other for other in trials if other.number != trial.number]
        time.sleep(pause)
        pause = min(2 * pause, 0.1)
