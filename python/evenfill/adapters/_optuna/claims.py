"""Which row of which design a trial gets.

Optuna's storages have no lock and no atomic counter, but they give each trial a number of its own.
So trials claim rows in the order of their numbers: each waits until the trials before it have
written their claims, and continues the last. The seed and the stages are handed down that chain,
which is how threads, processes and later runs come to agree on them.
"""

from __future__ import annotations

import time
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from optuna.study import Study
from optuna.trial import FrozenTrial, TrialState

from evenfill.adapters._optuna.axes import Axis, axes

KEY = "evenfill:claim"

PATIENCE = 20.0
"""The seconds after which a trial that was created, but claimed nothing, counts as dead."""


class Stage(NamedTuple):
    """Rows `start` to `n - 1` of the design, optimised over `axes` against the rows before them."""

    start: int
    n: int
    axes: tuple[Axis, ...]


class Claim(NamedTuple):
    number: int
    """The trial that made the claim. Its retries carry a copy."""
    row: int
    seed: int
    stages: tuple[Stage, ...]


def read_claim(system_attrs: Mapping[str, Any]) -> Claim | None:
    if KEY not in system_attrs:
        return None
    number, row, seed, stages = system_attrs[KEY]
    parsed = (Stage(start, n, tuple(map(Axis._make, known))) for start, n, known in stages)
    return Claim(number, row, seed, tuple(parsed))


def claim_row(study: Study, trial: FrozenTrial, n: int, seed: int) -> bool:
    """Gives the trial the next row, unless it is not the design's or all `n` are taken."""
    if KEY in trial.system_attrs:
        return True
    if is_prescribed(trial):
        return False
    deadline, pause = time.monotonic() + PATIENCE, 0.001
    while True:
        # Not study.trials, which a Hyperband pruner narrows to one bracket.
        trials = study._storage.get_all_trials(study._study_id, deepcopy=False)
        last, undecided = _last_claim(study, [t for t in trials if t.number < trial.number])
        row = last.row + 1 if last else 0
        if row >= n or not undecided or time.monotonic() > deadline:
            break
        time.sleep(pause)
        pause = min(2 * pause, 0.1)
    # Those that never answered keep their rows, in case they were only slow.
    row += undecided
    if row >= n:
        return False
    stages = _stages(last.stages if last else (), row, n, trials)
    claim = Claim(trial.number, row, last.seed if last else seed, stages)
    study._storage.set_trial_system_attr(trial._trial_id, KEY, claim)
    return True


def is_prescribed(trial: FrozenTrial) -> bool:
    """Whether the trial was enqueued, or repeats a failed one."""
    return "fixed_params" in trial.system_attrs or "failed_trial" in trial.system_attrs


def _last_claim(study: Study, earlier: Sequence[FrozenTrial]) -> tuple[Claim | None, int]:
    """The last claim of these trials, and how many after it may yet make one."""
    undecided = 0
    for trial in reversed(earlier):
        attrs = trial.system_attrs
        if KEY not in attrs and not trial.state.is_finished() and not is_prescribed(trial):
            if trial.params:
                # It has decided, but a database may have read its attributes a moment too early.
                attrs = study._storage.get_trial_system_attrs(trial._trial_id)
            else:
                undecided += 1
        claim = read_claim(attrs)
        if claim and claim.number == trial.number:
            return claim, undecided
    return None, undecided


def _stages(
    stages: tuple[Stage, ...], row: int, n: int, trials: Sequence[FrozenTrial]
) -> tuple[Stage, ...]:
    """Adds a stage at `row` if the parameters have become known, or if `n` has grown."""
    known = stages[-1].axes if stages else ()
    if not known:
        states = (TrialState.COMPLETE, TrialState.PRUNED)
        finished = (axes(t) for state in states for t in trials if t.state == state)
        known = next(filter(None, finished), ())
    if not stages:
        return (Stage(0, n, known),)
    if n > stages[-1].n or known != stages[-1].axes:
        return (*stages, Stage(row, max(n, stages[-1].n), known))
    return stages
