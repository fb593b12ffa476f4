"""`fit`, and the `Model` that it returns."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, overload

import numpy as np

from evenfill._base import args as _args
from evenfill._base import frames
from evenfill._base.types import Floats, Ints, Seed
from evenfill._model import forms
from evenfill._model.data import Data, places
from evenfill._model.domain import Domain, read
from evenfill._model.notes import doubts
from evenfill._model.process import Process
from evenfill._model.results import Estimate, SobolIndices
from evenfill._model.statistics import Distribution, sobol_indices
from evenfill._model.suggest import next_runs
from evenfill._space import Space, as_space, spec_of

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

MAX_RUNS = 4000
MAX_FACTORS = 200
MAX_SUGGESTED = 1000


def fit(
    runs: Any,
    y: ArrayLike,
    *,
    space: Space | Mapping[str, Any] | ArrayLike | None = None,
    noise: bool = False,
) -> Model:
    """A Gaussian process of the response, which picks the next runs and sums up the results.

    Parameters
    ----------
    runs : Design, data frame, mapping of columns, list of dicts or array_like
        Up to 4,000 runs of up to 200 factors, from any design. Columns of no factor are ignored.
    y : array_like of shape (n,)
        The responses, on any scale. NaN marks a run that failed. A pandas series is matched to a
        data frame by its index.
    space : Space, or what `Space` takes as its factors, optional
        By default a `Design`'s own, and for other runs the unit cube.
    noise : bool
        Whether the same run can give different responses. The model then smooths them, and all
        that it says is about their expected value. Repeated runs that differ switch this on.

    Returns
    -------
    Model

    Examples
    --------
    >>> import evenfill as ef
    >>> x = ef.optimal_lhs(20, 2, rng=0)
    >>> model = ef.fit(x, x[:, 0] + 2 * x[:, 1] ** 2)
    >>> model.error < 0.01
    True
    >>> round(model.mean().value, 2)
    1.17
    >>> model.suggest(3, rng=0).shape
    (3, 2)
    """
    noise = _args.flag("noise", noise)
    found, moved = frames.response("runs", runs, y)
    responses = _responses(found)
    label = getattr(y, "name", None)
    if space is None and isinstance(label, str) and label in (frames.labels_of("runs", runs) or ()):
        raise ValueError(
            f"runs has the response, {label!r}, among its columns, which all count as factors; "
            "drop it, or pass space="
        )
    spec = spec_of(forms.space_of(runs, space))
    _args.count("the number of factors", len(spec), high=MAX_FACTORS)
    values = read("runs", runs, spec)
    if len(responses) != len(values):
        raise ValueError(f"y has {len(responses)} values; give {len(values)}, one per run")
    model = Model(Domain(spec, values), values, responses, noise, forms.form_of(runs))
    model.notes += (frames.MOVED,) * moved
    return model


def _responses(array: Floats) -> Floats:
    """A response per run."""
    if array.ndim == 0 or array.shape[1:] not in ((), (1,)):
        raise ValueError(
            f"y must have one number per run, not shape {array.shape}; fit each response on its own"
        )
    _args.count("the number of runs in y", len(array), high=MAX_RUNS)
    return array.ravel()


class Model:
    """What `fit` learnt from the runs.

    Attributes
    ----------
    names : tuple of str
        The factors, in the order of the columns.
    error : float
        The root mean square error of predicting each run from the others, in standard deviations
        of y: 0 is exact, and 1 no better than the mean. It allows for the parameters having been
        chosen with all runs, and includes any noise.
    failed : ndarray of int64
        The rows whose y is NaN.
    notes : tuple of str
        Reasons to doubt the model, such as a poor fit. Every result prints them.
    """

    def __init__(self, domain: Domain, values: Floats, y: Floats, noise: bool, form: str) -> None:
        self.names = domain.space.names
        self.failed: Ints = np.flatnonzero(np.isnan(y)).astype(np.int64)
        self._domain, self._form = domain, form
        x, good = domain.coordinates(values), ~np.isnan(y)
        self._failed, x, self._y = x[~good], x[good], y[good]
        numbers: dict[bytes, int] = {}
        place = np.array([numbers.setdefault(key, len(numbers)) for key in places(x)], np.int64)
        if len(numbers) < 3:
            raise ValueError(
                f"runs has {len(numbers)} different runs with a response in y; give at least 3"
            )
        # In halves, since the range of y may overflow.
        self._low, self._half = self._y.min(), self._y.max() / 2 - self._y.min() / 2
        s = (self._y / 2 - self._low / 2) / (self._half or 1)
        data = Data(x[np.unique(place, return_index=True)[1]], place, s, noise)
        differ = bool(np.abs(s - data.averaged(s)[place]).max() > 1e-9)
        self._process = process = Process(domain.layout, data._replace(noisy=noise or differ))

        left_out = process.warp.backward(process.z - process.residuals)[place]
        self._left_out = self._in_units(left_out)
        self.error = float(
            process.optimism * np.sqrt(np.mean((left_out - s) ** 2)) / (s.std() or np.inf)
        )
        found = doubts(process, domain, values, self.error, len(self.failed))
        switched = ["Repeated runs gave different responses, so they were fitted as noisy."]
        self.notes = (*found, *(switched if differ and not noise else ()))

    def __getstate__(self) -> dict[str, Any]:
        return {k: v for k, v in vars(self).items() if k not in ("_plain", "_distribution")}

    def __repr__(self) -> str:
        title = (
            f"Model of {len(self._y)} runs x {len(self.names)} factors, "
            f"leave-one-out error {self.error:.2g} deviations"
        )
        return "\n".join([title, *self.notes])

    @overload
    def predict(self, runs: Any, *, std: Literal[False] = False) -> Floats: ...
    @overload
    def predict(self, runs: Any, *, std: Literal[True]) -> tuple[Floats, Floats]: ...
    def predict(self, runs: Any, *, std: bool = False) -> Floats | tuple[Floats, Floats]:
        """The response at `runs`, which come in any form that `fit` takes.

        With `std`, a pair: the responses, and their standard errors, which leave out any noise.
        """
        std = _args.flag("std", std)
        values = read("runs", runs, self._domain.space)
        self._domain.check_reach("runs", values)
        process, x = self._process, self._domain.coordinates(values)
        y = self._in_units(process.warp.backward(process.mean(x)))
        return (y, 2 * process.stderr(x) * self._half) if std else y

    def mean(self) -> Estimate:
        """The mean of the response over the space's distribution."""
        value, draws = map(self._in_units, self._distribution.estimate(lambda s: s.mean(axis=-1)))
        return Estimate(float(value), self.notes, draws)

    def std(self) -> Estimate:
        """The standard deviation of the response over the space's distribution."""
        halves = self._distribution.estimate(lambda s: 2 * s.std(axis=-1))
        value, draws = (np.maximum(half, 0) * self._half for half in halves)
        return Estimate(float(value), self.notes, draws)

    def quantile(self, p: float) -> Estimate:
        """The response that is not exceeded with the probability `p`, from 0.0001 to 0.9999."""
        p = _args.real("p", p, low=0.0001, high=0.9999)
        found = self._distribution.estimate(lambda s: np.quantile(s, p, axis=-1))
        value, draws = map(self._in_units, found)
        return Estimate(float(value), self.notes, draws)

    def sobol(self) -> SobolIndices:
        """The first-order and total Sobol indices of the factors, which must be independent."""
        if tie := self._domain.dependence():
            raise ValueError(
                f"Sobol indices need independent factors, and this space has {tie}: the variance "
                "has then no unique split among them. Fit on a space of independent factors"
            )
        values, draws = sobol_indices(self._process, self._domain, self.error)
        first, total = (
            {
                name: Estimate(float(values[kind, k]), self.notes, draws[:, kind, k].copy())
                for k, name in enumerate(self.names)
            }
            for kind in range(2)
        )
        return SobolIndices(first, total, self.names, self.notes)

    def suggest(self, n: int, *, pending: Any = None, rng: Seed = None) -> Any:
        """The `n` runs that would improve the model the most, best first.

        They are feasible and new, and keep away from the runs that failed.

        Parameters
        ----------
        n : int
            Up to 1,000.
        pending : optional
            Runs whose responses are still to come, in any form that `fit` takes. The new runs
            complement them.
        rng : None, int, SeedSequence or Generator

        Returns
        -------
        The new runs alone, in the form of the runs that `fit` was given.
        """
        n, generator = _args.count("n", n, high=MAX_SUGGESTED), _args.generator(rng)
        space = self._domain.space
        waiting = read("pending", [] if pending is None else pending, space)
        _args.count("the number of pending runs", len(waiting), high=MAX_RUNS)
        waiting = self._domain.coordinates(waiting)
        values = np.empty((0, len(space)))
        if n:
            values = next_runs(
                self._plain, self._process, self._domain, n, self._failed, waiting, generator
            )
        return forms.in_form(self._form, as_space(space), values)

    @cached_property
    def _plain(self) -> Process:
        """A process that assumes less. Runs chosen for it suit any model, and test this one."""
        return Process(self._domain.layout.linear(), self._process.data, plain=True)

    @cached_property
    def _distribution(self) -> Distribution:
        return Distribution(self._process, self._domain, self.error)

    def _in_units(self, s: Floats) -> Floats:
        y: Floats = self._low + s * self._half + s * self._half
        return y
