"""`fit`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from evenfill._base import args as _args
from evenfill._base import frames
from evenfill._base.errors import InputError
from evenfill._model.inputs import forms
from evenfill._model.inputs.domain import Domain, read
from evenfill._model.inputs.responses import Response, read_responses
from evenfill._model.inputs.study import Study
from evenfill._model.model import Model
from evenfill._model.models import Models
from evenfill._model.process.data import places
from evenfill._model.process.threads import one_thread
from evenfill._space import Space, spec_of

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

MAX_FACTORS = 200

_SHARED = 128
"""With fewer runs a fit is mostly short calls, and threads lose more to the GIL than they gain."""

_MEMORY = 2**25
"""The limit on n² times the fits that run at once. Each takes about 70 n² bytes."""


@overload
def fit(
    runs: Any,
    y: Mapping[str, Any],
    *,
    space: Space | Mapping[str, Any] | ArrayLike | None = None,
    noise: bool | Iterable[str] = False,
    bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
) -> Models: ...
@overload
def fit(
    runs: Any,
    y: ArrayLike,
    *,
    space: Space | Mapping[str, Any] | ArrayLike | None = None,
    noise: bool | Iterable[str] = False,
    bounds: Any = None,
) -> Any: ...
def fit(
    runs: Any,
    y: Mapping[str, Any] | ArrayLike,
    *,
    space: Space | Mapping[str, Any] | ArrayLike | None = None,
    noise: bool | Iterable[str] = False,
    bounds: Any = None,
) -> Model | Models:
    """A Gaussian process of the response, which picks the next runs and sums up the results.

    Parameters
    ----------
    runs : Design, data frame, mapping of columns, list of dicts or array_like
        Up to 4,000 runs of up to 200 factors, from any design. Columns of no factor are ignored.
    y : array_like of shape (n,) or (n, m), mapping or data frame
        The responses, on any scale. NaN marks a run that failed. A pandas series is matched to a
        data frame by its index. Up to 100 responses come as a mapping, as a data frame of several
        columns, or as an array, whose columns are named y0, y1, ...
    space : Space, or what `Space` takes as its factors, optional
        By default a `Design`'s own, and for other runs the unit cube.
    noise : bool, or names of responses
        Whether the same run can give different responses. The model then smooths them, and all
        that it says is about their expected value. Repeated runs that differ switch this on.
    bounds : (low, high), or a mapping from responses to that, optional
        What the response cannot pass, with None for an open end. A value at which the runs pile
        up is taken as a bound without this.

    Returns
    -------
    Model, or Models for several responses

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
    responses = read_responses(runs, y, noise, bounds)
    labels = frames.labels_of("y", y) if frames.is_table(y) else [getattr(y, "name", None)]
    for label in [*(labels or ()), *(each.name for each in responses)] if space is None else ():
        if isinstance(label, str) and label in (frames.labels_of("runs", runs) or ()):
            raise ValueError(
                f"runs has the response, {label!r}, among its columns, which all count as factors; "
                "drop it, or pass space="
            )
    spec = spec_of(forms.space_of(runs, space))
    _args.count("the number of factors", len(spec), high=MAX_FACTORS)
    values = read("runs", runs, spec)
    for each in responses:
        if len(each.y) != len(values):
            problem = f"has {len(each.y)} values; give {len(values)}, one per run"
            raise InputError(f"{each.label} {problem}", argument="y", column=each.name)
    failed = np.asarray(np.isnan([each.y for each in responses]).any(axis=0))
    study = Study(Domain(spec, values), values, failed, forms.form_of(runs))
    for each in responses:
        if (count := len(set(places(study.x[~np.isnan(each.y)])))) < 3:
            raise InputError(
                f"runs has {count} different runs with a response in {each.label}; give at least 3",
                argument="y",
                column=each.name,
            )
    if responses[0].name is None:
        return Model(study, responses[0])
    return Models(_on_all_cores(study, responses))


def _on_all_cores(study: Study, responses: list[Response]) -> list[Model]:
    workers = min(_args.workers(-1), len(responses), max(_MEMORY // len(study.x) ** 2, 1))
    if workers == 1 or len(study.x) < _SHARED:
        return [Model(study, response) for response in responses]
    pool = ThreadPoolExecutor(workers)
    try:
        with one_thread():
            return list(pool.map(lambda response: Model(study, response), responses))
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
