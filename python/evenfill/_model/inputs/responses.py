"""The responses as users give them, and the ranges that they name for them."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping, Sized
from typing import Any, NamedTuple

import numpy as np

from evenfill._base import args as _args
from evenfill._base import frames
from evenfill._base.errors import InputError
from evenfill._base.types import Floats
from evenfill._model.process.posterior import UNBOUNDED, Bounds

MAX_RUNS = 4000
MAX_RESPONSES = 100


class Response(NamedTuple):
    """One response, and the options that `fit` was given for it."""

    name: str | None
    """None if it was fitted alone."""
    y: Floats
    """By run, with NaN where it is missing."""
    noise: bool
    bounds: Bounds
    moved: bool
    """Whether its index put it in another order."""

    @property
    def label(self) -> str:
        return _label(self.name)


def read_responses(runs: Any, y: Any, noise: Any, bounds: Any) -> list[Response]:
    """One without a name, or any number with names."""
    # A table of one column is one response, and a mapping of one is not.
    alone = frames.is_table(y)
    y, moved = frames.aligned("runs", runs, y)
    columns = _columns(y)
    if columns is None or (alone and len(columns) == 1):
        (given,) = [y] if columns is None else columns.values()
        return [
            _response(None, given, _args.flag("noise", noise), as_range("bounds", bounds), moved)
        ]
    if not 1 <= len(columns) <= MAX_RESPONSES:
        raise ValueError(f"y has {len(columns):,} responses; give 1 to {MAX_RESPONSES}")
    names = [str(label) for label in columns]
    if len(set(names)) < len(names):
        raise ValueError(f"y has the responses {_args.show(names)}; give each a name of its own")
    if isinstance(noise, Iterable):
        noisy = as_names("noise", noise, names)
    else:
        noisy = names if _args.flag("noise", noise) else []
    ranges = as_ranges("bounds", bounds, names)
    return [
        _response(name, columns[label], name in noisy, ranges.get(name, UNBOUNDED), moved)
        for name, label in zip(names, columns, strict=True)
    ]


def _columns(y: Any) -> Mapping[Any, Any] | None:
    """The responses by name, or None for one that has no name."""
    if isinstance(y, Mapping):
        return y
    table = y if hasattr(y, "shape") else np.array(y, dtype=object)
    if len(table.shape) != 2 or table.shape[1] == 1:
        return None
    _args.count("the number of responses in y", table.shape[1], high=MAX_RESPONSES)
    cells = getattr(table, "iloc", table)
    return {f"y{k}": cells[:, k] for k in range(table.shape[1])}


def _label(name: str | None) -> str:
    return "y" if name is None else f"y[{name!r}]"


def _response(name: str | None, given: Any, noise: bool, bounds: Bounds, moved: bool) -> Response:
    label = _label(name)
    if isinstance(given, Sized) and getattr(given, "shape", None) != ():
        _args.count(f"the number of runs in {label}", len(given), high=MAX_RUNS)
    y = frames.response("runs", None, given if name is None else {name: given})[0]
    if y.ndim == 0 or y.shape[1:] not in ((), (1,)):
        problem = f"must have one number per run, not shape {y.shape}"
        raise InputError(f"{label} {problem}", argument="y", column=name)
    y = y.flatten()
    outside = (y < bounds[0]) | (y > bounds[1])
    if outside.any():
        row = int(outside.argmax())
        problem = (
            f"is {y[row]}, outside its bounds, {bounds[0]:g} to {bounds[1]:g}; "
            "widen them, correct it, or mark the run as failed"
        )
        raise InputError(
            f"{label}[{row}] {problem}", argument="y", row=row, column=name, problem=f"it {problem}"
        )
    return Response(name, y, noise, bounds, moved)


def as_names(argument: str, given: Any, names: Collection[str]) -> list[str]:
    """None, a name or several, as a list of responses."""
    if given is None:
        return []
    if not isinstance(given, Iterable):
        raise TypeError(
            f"{argument} must name responses among {_args.show(list(names))}, "
            f"not be {_args.show(given)}"
        )
    listed = [given] if isinstance(given, str) else list(given)
    for name in listed:
        if not isinstance(name, str) or name not in names:
            raise InputError(
                f"{argument} names {_args.show(name)}, which is no response; "
                f"use one of {_args.show(list(names))}",
                argument=argument,
            )
    return list(dict.fromkeys(listed))


def as_ranges(argument: str, given: Any, names: Collection[str]) -> dict[str, Bounds]:
    """None, or a range for each of some responses."""
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        raise TypeError(
            f"{argument} must map responses to (low, high), such as "
            f"{{{next(iter(names))!r}: (None, 1)}}, not {_args.show(given)}"
        )
    return {k: as_range(f"{argument}[{k!r}]", given[k]) for k in as_names(argument, given, names)}


def as_range(argument: str, given: Any) -> Bounds:
    """None, or a pair of which each end may be None."""
    if given is None:
        return UNBOUNDED
    given = given.tolist() if isinstance(given, np.ndarray) else given
    if not isinstance(given, list | tuple) or len(given) != 2:
        raise TypeError(
            f"{argument} must be (low, high), with None for an open end, not {_args.show(given)}"
        )
    low, high = (
        side
        if end is None or (np.isscalar(end) and end == side)
        else _args.real(f"an end of {argument}", end)
        for end, side in zip(given, (-math.inf, math.inf), strict=True)
    )
    if low >= high:
        raise InputError(
            f"{argument} contradicts itself: its low end, {low:g}, is not below its high end, "
            f"{high:g}; swap them, or leave a band between them",
            argument=argument.partition("[")[0],
        )
    return low, high
