"""Optuna samplers that start a study with an optimised design."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from evenfill._base import args as _args
from evenfill._base.pickles import Stored
from evenfill._base.types import Seed
from evenfill._space import Space
from evenfill.adapters._host import importing, one_seed

with importing("optuna"):
    from optuna.distributions import BaseDistribution
    from optuna.samplers import BaseSampler, TPESampler
    from optuna.study import Study
    from optuna.trial import FrozenTrial, TrialState

    from evenfill.adapters._optuna import axes, claims, columns, declared, suggestions

__all__ = ["DesignSampler", "ModelSampler"]

_MAX_TRIALS = 100_000


class DesignSampler(BaseSampler, Stored):
    """Gives the first `n` trials the runs of one space-filling design, then hands over.

    Continuous parameters form a Latin hypercube, and integers and categories are balanced. The
    runs are optimised as soon as a finished trial has shown the parameters. Threads, processes on
    one storage and a resumed study share the design, and no two trials get the same row of it.

    Parameters
    ----------
    n : int
        The runs in the design. Enqueued and added trials do not count. A study that is resumed
        with a larger `n` extends its design.
    then : optuna.samplers.BaseSampler, optional
        The sampler for all other trials. The default is Optuna's `TPESampler`.
    seed : None, int, SeedSequence, Generator or RandomState
        The seed. A study keeps the one with which its design began.
    space : Space, optional
        The design's factors, under the parameters' names, for what an objective cannot declare:
        constraints, conditions, `OneOf` and distributions. It does not bind `then`.

    Examples
    --------
    >>> import optuna
    >>> from evenfill.adapters.optuna import DesignSampler
    >>> study = optuna.create_study(sampler=DesignSampler(4, seed=0))
    >>> study.optimize(lambda trial: trial.suggest_float("x", 0, 8) ** 2, n_trials=4)
    >>> sorted(trial.params["x"] for trial in study.trials)
    [1.0, 3.0, 5.0, 7.0]
    """

    def __init__(
        self,
        n: int,
        *,
        then: BaseSampler | None = None,
        seed: Seed = None,
        space: Space | None = None,
    ) -> None:
        self._n = _args.count("n", n, high=_MAX_TRIALS)
        if then is not None and not isinstance(then, BaseSampler):
            raise TypeError(
                f"then must be an Optuna sampler, such as TPESampler(), not {_args.show(then)}"
            )
        if space is not None and not isinstance(space, Space):
            raise TypeError(f"space must be an evenfill.Space, not {_args.show(space)}")
        self._declared = None if space is None else declared.DeclaredRuns(space)
        self._then = then
        # 53 bits, which every reader of JSON keeps.
        self._seed = _args.seed(one_seed(seed, None)) >> 11
        self._columns: dict[tuple[str, int], columns.Columns] = {}

    def _state(self) -> dict[str, Any]:
        space = self._declared.space if self._declared else None
        return {"n": self._n, "then": self._then, "seed": self._seed, "space": space}

    def _restore(self, state: dict[str, Any]) -> None:
        super()._restore(state)
        self._seed = state["seed"]

    @classmethod
    def _upgrade(cls, old: dict[str, Any]) -> dict[str, Any]:
        space = old["_declared"].space if "_declared" in old else None
        return {"n": old["_n"], "then": old["_then"], "seed": old["_seed"], "space": space}

    def before_trial(self, study: Study, trial: FrozenTrial) -> None:
        if not claims.claim_row(study, trial, self._n, self._seed):
            self._successor(trial).before_trial(study, trial)
        elif self._then is not None:
            _join_population(self._then, study, trial)

    def infer_relative_search_space(
        self, study: Study, trial: FrozenTrial
    ) -> dict[str, BaseDistribution]:
        if _claim(study, trial):
            return {}
        return self._successor(trial).infer_relative_search_space(study, trial)

    def sample_relative(
        self, study: Study, trial: FrozenTrial, search_space: dict[str, BaseDistribution]
    ) -> dict[str, Any]:
        if _claim(study, trial):
            return {}
        return self._successor(trial).sample_relative(study, trial, search_space)

    def sample_independent(
        self,
        study: Study,
        trial: FrozenTrial,
        param_name: str,
        param_distribution: BaseDistribution,
    ) -> Any:
        claim = _claim(study, trial)
        if claim is None:
            successor = self._successor(trial)
            return successor.sample_independent(study, trial, param_name, param_distribution)
        if self._declared is not None and param_name in (run := self._declared.run(study, claim)):
            self._declared.check(study, claim, trial, TrialState.RUNNING)
            return declared.parameter(param_name, param_distribution, run[param_name])
        table = self._columns.setdefault(
            (study.study_name, claim.seed), columns.Columns(claim.seed)
        )
        axis = axes.axis(param_name, param_distribution)
        column = table.column(study, claim.stages, axes.axes(trial), axis)
        return axes.parameter(param_distribution, column[claim.row])

    def after_trial(
        self, study: Study, trial: FrozenTrial, state: TrialState, values: Sequence[float] | None
    ) -> None:
        # For the design's trials too: this is where a sampler records their constraints.
        if self._then is not None:
            self._then.after_trial(study, trial, state, values)
        if self._declared and state == TrialState.COMPLETE and (claim := _claim(study, trial)):
            self._declared.check(study, claim, trial, state)

    def reseed_rng(self) -> None:
        if self._then is not None:
            self._then.reseed_rng()

    def _successor(self, trial: FrozenTrial) -> BaseSampler:
        if self._then is None:
            # Seeded by its first trial too, or workers and resumed studies would repeat its draws.
            seed = (self._seed + trial.number) % 2**32
            self._then = TPESampler(seed=seed)
        return self._then


class ModelSampler(DesignSampler):
    """Runs a design of `n` trials, and then those that a model of the results suggests.

    It follows the study's directions and the constraints that trials set, and keeps away from
    trials that are running, failed or were pruned. All that it knows is in the study, so workers
    may share one, and a stored one may be resumed.

    Parameters
    ----------
    n : int
        The runs in the design, as for `DesignSampler`. About four per parameter will do.
    space : Space, optional
        Factors under the parameters' names, for what an objective cannot declare: constraints
        between parameters, conditions, `OneOf` and distributions. It binds every trial.
    seed : None, int, SeedSequence, Generator or RandomState

    Examples
    --------
    >>> import optuna
    >>> from evenfill.adapters.optuna import ModelSampler
    >>> study = optuna.create_study(sampler=ModelSampler(5, seed=0))
    >>> study.optimize(lambda trial: (trial.suggest_float("x", 0, 8) - 3) ** 2, n_trials=10)
    >>> round(study.best_params["x"], 1)
    3.0
    """

    def __init__(self, n: int, *, space: Space | None = None, seed: Seed = None) -> None:
        super().__init__(n, seed=seed, space=space)

    def _state(self) -> dict[str, Any]:
        return {key: value for key, value in super()._state().items() if key != "then"}

    def _successor(self, trial: FrozenTrial) -> BaseSampler:
        return suggestions.Suggestions(self._declared, self._seed)


def _join_population(sampler: BaseSampler, study: Study, trial: FrozenTrial) -> None:
    """A genetic sampler breeds only from trials that carry the number of a generation."""
    if hasattr(sampler, "_get_generation_key"):
        key = sampler._get_generation_key()
        # The current one, however full, so that the next is bred from the best of the whole design.
        trials = study._storage.get_all_trials(study._study_id, deepcopy=False)
        generation = max(other.system_attrs.get(key, 0) for other in trials)
        study._storage.set_trial_system_attr(trial._trial_id, key, generation)


def _claim(study: Study, trial: FrozenTrial) -> claims.Claim | None:
    # The trial may be a copy from before its claim.
    return claims.read_claim(study._storage.get_trial_system_attrs(trial._trial_id))
