"""`Models`: what was learnt of several responses."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from evenfill._base import args as _args
from evenfill._base.pickles import Stored
from evenfill._base.types import Ints, Seed
from evenfill._model import choice, storing
from evenfill._model.answers.probability import probability
from evenfill._model.answers.results import Estimate
from evenfill._model.inputs.responses import as_ranges
from evenfill._model.model import Model


class Models(Stored, Mapping[str, Model]):
    """What `fit` learnt of several responses: a mapping from each name to its `Model`.

    Attributes
    ----------
    names : tuple of str
        The factors, in the order of the columns.
    failed : ndarray of int64
        The rows where any response is NaN. Their other responses are fitted all the same.
    """

    def __init__(self, models: Iterable[Model]) -> None:
        self._models = {str(model._response.name): model for model in models}
        first = next(iter(self._models.values()))
        self.names, self.failed, self._study = first.names, first.failed, first._study

    def __getitem__(self, name: str) -> Model:
        if name not in self._models:
            raise KeyError(
                f"{_args.show(name)} is no response; use one of {_args.show(list(self))}"
            )
        return self._models[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._models)

    def __len__(self) -> int:
        return len(self._models)

    def __repr__(self) -> str:
        return "\n".join(map(repr, self.values()))

    def predict(self, runs: Any, *, std: bool = False) -> dict[str, Any]:
        """For each response, what its `Model.predict` gives."""
        std, (x, single) = _args.flag("std", std), self._study.locate(runs)
        return {name: model._predict(x, single, std) for name, model in self.items()}

    def probability(self, limits: Mapping[str, tuple[float | None, float | None]]) -> Estimate:
        """The probability that all the limits hold, over the space's distribution.

        Parameters
        ----------
        limits : mapping from responses to (low, high)
            None is an open end. A response at its limit is within it.
        """
        ranges = as_ranges("limits", limits, self)
        if not ranges:
            raise ValueError(
                f"limits is empty; give at least one, such as {{{next(iter(self))!r}: (None, 1)}}"
            )
        levels = [
            (self[k]._posterior, self[k]._posterior.levels(*ranges[k], strict=False))
            for k in ranges
        ]
        value, draws = probability(self._study, levels)
        notes = tuple(f"{name!r}: {note}" for name in ranges for note in self[name].notes)
        return Estimate(float(value), notes, draws)

    def suggest(
        self,
        n: int,
        *,
        minimize: str | Iterable[str] | None = None,
        maximize: str | Iterable[str] | None = None,
        limits: Mapping[str, tuple[float | None, float | None]] | None = None,
        near: Mapping[str, float] | None = None,
        pending: Any = None,
        rng: Seed = None,
    ) -> Any:
        """The `n` runs that serve a goal best. With none, they make all the models accurate.

        Parameters
        ----------
        n, pending, rng
            As in `Model.suggest`.
        minimize, maximize : name of a response or several, optional
            The objectives. With two or more in all, the runs fill the front of their trade-off.
        limits : mapping from responses to (low, high), optional
            The goal counts only where these hold. None is an open end. If no run meets them yet,
            the new ones look for that first.
        near : mapping from responses to values, optional
            Learn where each response passes its value, as `probability` needs.

        Returns
        -------
        The new runs alone, in the form of the runs that `fit` was given.

        Examples
        --------
        >>> import evenfill as ef
        >>> x = ef.optimal_lhs(12, 2, rng=0)
        >>> models = ef.fit(x, {"cost": x[:, 0] + 2 * x[:, 1], "area": x[:, 0] * x[:, 1]})
        >>> models.suggest(4, minimize="cost", limits={"area": (0.18, None)}, rng=0)[0].round(1)
        array([0.6, 0.3])
        """
        return choice.suggest(self._aim(minimize, maximize, limits, near), n, pending, rng)

    def best(
        self,
        *,
        minimize: str | Iterable[str] | None = None,
        maximize: str | Iterable[str] | None = None,
        limits: Mapping[str, tuple[float | None, float | None]] | None = None,
    ) -> Ints:
        """The row of the best run within the limits, in an array that is empty if none is.

        For a trade-off, all such rows that no other dominates, from the best in the first objective
        to the worst. For limits alone, all rows within them. A noisy response counts by its
        prediction, and a failed run never counts.
        """
        return self._aim(minimize, maximize, limits, None).chosen()

    def _aim(self, minimize: Any, maximize: Any, limits: Any, near: Any) -> choice.Aim:
        fits = {name: (model._response, model._posterior) for name, model in self.items()}
        return choice.Aim.of(self._study, fits, minimize, maximize, limits, near)

    def _state(self) -> dict[str, Any]:
        responses = [model._own_state() for model in self.values()]
        return storing.study_state(self._study) | {"responses": responses}

    def _restore(self, state: dict[str, Any]) -> None:
        study = storing.study_of(state)
        models = (Model(study, *storing.response_of(study, each)) for each in state["responses"])
        Models.__init__(self, models)
