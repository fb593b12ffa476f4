"""`Model`: what was learnt of one response."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, Literal, overload

import numpy as np

from evenfill._base import args as _args
from evenfill._base.pickles import Stored
from evenfill._base.types import Floats, Ints, Seed
from evenfill._model import choice, storing
from evenfill._model.answers.distribution import Distribution
from evenfill._model.answers.indices import as_groups, shapley_effects, sobol_indices
from evenfill._model.answers.probability import probability
from evenfill._model.answers.results import Estimate, SobolIndices
from evenfill._model.inputs.responses import Response
from evenfill._model.inputs.study import Study
from evenfill._model.notes import Wording, doubts
from evenfill._model.process.posterior import Fitted, Posterior
from evenfill._model.suspects import find_suspects


class Model(Stored):
    """What `fit` learnt from the runs.

    Attributes
    ----------
    names : tuple of str
        The factors, in the order of the columns.
    failed : ndarray of int64
        The rows where a response is NaN.
    """

    def __init__(self, study: Study, response: Response, fitted: Fitted | None = None) -> None:
        self.names = study.domain.space.names
        self.failed: Ints = np.flatnonzero(study.failed).astype(np.int64)
        self._study, self._response = study, response
        self._rows = rows = np.flatnonzero(~np.isnan(response.y))
        self._posterior = Posterior(
            study.domain.layout,
            study.domain.typical,
            study.x[rows],
            response.y[rows],
            response.noise,
            response.bounds,
            fitted,
        )

    @property
    def error(self) -> float:
        """The root mean square error of predicting each run from the others, in deviations of y.

        0 is exact, and 1 no better than the mean. It includes any noise, allows for the parameters
        having been chosen with all runs, and leaves a cluster of runs out together.
        """
        return self._posterior.error

    @property
    def left_out(self) -> Floats:
        """Each run's prediction from the others, and NaN where it has no response.

        A suspect's is from the runs that are not suspect.
        """
        predicted = np.full(len(self._response.y), np.nan)
        predicted[self._rows] = self._posterior.left_out()
        predicted[list(self._suspects)] = list(self._suspects.values())
        return predicted

    @property
    def suspects(self) -> Ints:
        """The rows that the other runs contradict. They are fitted as they are, and in `notes`."""
        return np.array(list(self._suspects), np.int64)

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """Reasons to doubt the model, such as a poor fit. Every result prints them."""
        return self._notes_in(Wording())

    def __repr__(self) -> str:
        name = "" if self._response.name is None else f"{self._response.name!r} from "
        title = (
            f"Model of {name}{len(self._rows)} runs x {len(self.names)} factors, "
            f"leave-one-out error {self.error:.2g} deviations"
        )
        return "\n".join([title, *self.notes])

    @overload
    def predict(self, runs: Any, *, std: Literal[False] = False) -> Floats: ...
    @overload
    def predict(self, runs: Any, *, std: Literal[True]) -> tuple[Floats, Floats]: ...
    def predict(self, runs: Any, *, std: bool = False) -> Floats | tuple[Floats, Floats]:
        """The response at `runs`, which come in any form that `fit` takes.

        One run, as a dict or a flat array, gives one number. With `std`, a pair: the responses,
        and their standard errors, which leave out any noise.
        """
        std = _args.flag("std", std)
        predicted: Floats = self._predict(*self._study.locate(runs), std)
        return predicted

    def mean(self) -> Estimate:
        """The mean of the response over the space's distribution."""
        found = self._distribution.estimate(lambda s: s.mean(axis=-1))
        return self._estimate(*map(self._posterior.in_units, found))

    def std(self) -> Estimate:
        """The standard deviation of the response over the space's distribution."""
        halves = self._distribution.estimate(lambda s: 2 * s.std(axis=-1))
        return self._estimate(*(np.maximum(half, 0) * self._posterior.half for half in halves))

    def quantile(self, p: float) -> Estimate:
        """The response that is not exceeded with the probability `p`, from 0.0001 to 0.9999."""
        p = _args.real("p", p, low=0.0001, high=0.9999)
        return self._estimate(*map(self._posterior.in_units, self._distribution.quantile(p)))

    def probability(self, above: float | None = None, below: float | None = None) -> Estimate:
        """The probability that the response is above one number, below another, or both.

        It is over the space's distribution, and is resolved down to 1e-9.
        """
        if above is None and below is None:
            raise TypeError("probability needs a threshold; give above=, below= or both")
        low = -math.inf if above is None else _args.real("above", above)
        high = math.inf if below is None else _args.real("below", below)
        if low >= high:
            raise ValueError(
                f"no response is both above {low:g} and below {high:g}; swap them for the band "
                "between, or ask for each tail on its own"
            )
        levels = self._posterior.levels(low, high, strict=True)
        return self._estimate(*probability(self._study, [(self._posterior, levels)]))

    def sobol(self, *, groups: Mapping[str, Iterable[str]] | None = None) -> SobolIndices:
        """The first-order and total Sobol indices.

        Parameters
        ----------
        groups : mapping from a name to factors, optional
            Factors that get one index together. Those in no group stand alone. Factors that a
            correlation, a constraint or a condition ties must share a group.
        """
        members = as_groups(groups, self._study.domain.space)
        values, draws = sobol_indices(self._study, self._posterior, list(members.values()))
        first, total = (
            {name: self._estimate(values[i, k], draws[:, i, k]) for k, name in enumerate(members)}
            for i in range(2)
        )
        return SobolIndices(first, total, tuple(members), self.notes)

    def shapley(self) -> dict[str, Estimate]:
        """Each factor's Shapley effect: shares of the variance that sum to 1.

        What factors cause together, by interaction or by correlation, is split evenly among them.
        """
        if self._study.domain.space.constraints:
            raise ValueError(
                "Shapley effects need a space without constraints; put the factors that those tie "
                "in one of the groups of the Sobol indices"
            )
        values, draws = shapley_effects(self._study, self._posterior)
        return {name: self._estimate(values[k], draws[:, k]) for k, name in enumerate(self.names)}

    def suggest(
        self,
        n: int,
        *,
        minimize: bool = False,
        maximize: bool = False,
        near: float | None = None,
        pending: Any = None,
        rng: Seed = None,
    ) -> Any:
        """The `n` runs that serve a goal best. With none, they improve the model the most.

        They are feasible and new, keep away from the runs that failed, and come best first.

        Parameters
        ----------
        n : int
            Up to 1,000.
        minimize, maximize : bool
            Look for the least or the greatest response.
        near : float, optional
            Learn where the response passes this value, as `probability` needs.
        pending : optional
            Runs whose responses are still to come, in any form that `fit` takes. The new runs
            complement them.
        rng : None, int, SeedSequence or Generator

        Returns
        -------
        The new runs alone, in the form of the runs that `fit` was given.
        """
        return choice.suggest(self._aim(minimize, maximize, near), n, pending, rng)

    def best(self, *, minimize: bool = False, maximize: bool = False) -> Ints:
        """The row of the run with the least or the greatest response, in an array of one.

        With noise, that is the run with the best prediction, as the best response is partly luck.
        """
        return self._aim(minimize, maximize, None).chosen()

    def _aim(self, minimize: Any, maximize: Any, near: Any) -> choice.Aim:
        name = self._response.name or "y"
        return choice.Aim.of(
            self._study,
            {name: (self._response, self._posterior)},
            [name] * _args.flag("minimize", minimize),
            [name] * _args.flag("maximize", maximize),
            None,
            None if near is None else {name: _args.real("near", near)},
        )

    def _predict(self, x: Floats, single: bool, std: bool) -> Any:
        posterior = self._posterior
        y = posterior.in_units(posterior.mean(x))
        if not std:
            return float(y[0]) if single else y
        stderr = 2 * posterior.stderr(x) * posterior.half
        return (float(y[0]), float(stderr[0])) if single else (y, stderr)

    def _estimate(self, value: Floats, draws: Floats) -> Estimate:
        return Estimate(float(value), self.notes, draws.copy())

    def _notes_in(self, wording: Wording) -> tuple[str, ...]:
        return tuple(doubts(self._study, self._response, self._posterior, self._suspects, wording))

    @cached_property
    def _suspects(self) -> dict[int, float]:
        """By row, the response that the others predict."""
        found = find_suspects(self._posterior, self._response.noise)
        return {int(self._rows[run]): expected for run, expected in found.items()}

    @cached_property
    def _distribution(self) -> Distribution:
        return Distribution(self._study, self._posterior)

    def _state(self) -> dict[str, Any]:
        return storing.study_state(self._study) | self._own_state()

    def _own_state(self) -> dict[str, Any]:
        """What it does not share with the models of other responses."""
        return storing.response_state(self._response, self._posterior)

    def _restore(self, state: dict[str, Any]) -> None:
        study = storing.study_of(state)
        Model.__init__(self, study, *storing.response_of(study, state))

    @classmethod
    def _upgrade(cls, old: dict[str, Any]) -> dict[str, Any]:
        return storing.upgraded(old)
