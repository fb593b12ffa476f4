"""Runs in the forms that users keep them in, as one array of numbers."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from evenfill import _args
from evenfill._factors.factor import Factor
from evenfill._types import Floats


def named_columns(name: str, runs: Any) -> Mapping[Any, Any] | None:
    """The columns of runs that carry names, or None for a plain array."""
    from evenfill._design import Design

    if isinstance(runs, Design):
        return runs._columns
    if isinstance(runs, Mapping):
        return runs
    if hasattr(runs, "columns"):
        labels = list(runs.columns)
        named = any(isinstance(label, str) for label in labels)
        return {label: runs[label] for label in labels} if named else None
    if isinstance(runs, np.ndarray) and runs.dtype.names:
        return {label: runs[label] for label in runs.dtype.names}
    if isinstance(runs, list | tuple) and runs and all(isinstance(run, Mapping) for run in runs):
        return _Records(name, runs)
    return None


class _Records(Mapping[Any, Any]):
    """A list of dicts by column. Only the columns that are read need to be in every run."""

    def __init__(self, name: str, runs: Any) -> None:
        self._name, self._runs = name, runs
        self._labels = dict.fromkeys(label for run in runs for label in run)

    def __getitem__(self, label: Any) -> list[Any]:
        for row, run in enumerate(self._runs):
            if label not in run:
                raise ValueError(f"{self._name}[{row}] has no {label!r}; give it in every run")
        return [run[label] for run in self._runs]

    def __contains__(self, label: object) -> bool:
        return label in self._labels

    def __iter__(self) -> Any:
        return iter(self._labels)

    def __len__(self) -> int:
        return len(self._labels)


def read_runs(name: str, runs: Any, factors: Mapping[str, Factor]) -> Floats:
    """A new (n, d) array in the factors' units, with a category as its index.

    Named columns are matched by name and hold labels, and those of no factor are ignored. An array
    is taken by position, and holds labels only if it is not all numbers.
    """
    columns = named_columns(name, runs)
    if columns is None:
        array = runs if isinstance(runs, np.ndarray) else np.array(runs, dtype=object)
        if array.shape == (0,):
            return np.empty((0, len(factors)))
        check_width(name, array.shape, len(factors))
        if array.dtype.kind in "biuf" or all(map(_is_number, array.flat)):
            return _args.floats(name, array).copy()
        columns = dict(zip(factors, array.astype(object).T, strict=True))
    missing = [label for label in factors if label not in columns]
    if missing:
        raise ValueError(
            f"{name} has no column for {_args.show(missing)}, only {_args.show(list(columns))}; "
            "name the columns as the factors, or pass an array in their order"
        )
    read: list[Floats] = []
    for label, factor in factors.items():
        column, where = columns[label], f"{name}[{label!r}]"
        listed = hasattr(column, "__len__") and not isinstance(column, str)
        numbers = factor._numbers(where, column) if listed and _is_flat(column) else None
        if numbers is None or numbers.ndim != 1:
            raise ValueError(
                f"{where} must be a list with a value per run, not {_args.show(column)}"
            )
        if read and len(numbers) != len(read[0]):
            raise ValueError(f"{where} has {len(numbers)} values; give {len(read[0])}, one per run")
        read.append(numbers)
    return np.column_stack(read)


def _is_number(value: object) -> bool:
    return isinstance(value, int | float | np.number)


def _is_flat(column: Any) -> bool:
    return getattr(column, "ndim", 1) == 1


def check_width(name: str, shape: tuple[int, ...], d: int) -> None:
    """Refuse an array that has not a column per factor."""
    if len(shape) != 2 or shape[1] != d:
        raise ValueError(
            f"{name} must have a row per run and {d} columns, one per factor, not shape {shape}"
        )


def check_values(name: str, values: Floats, factors: Mapping[str, Factor]) -> None:
    """Refuse a value that its factor cannot take."""
    for (label, factor), column in zip(factors.items(), values.T, strict=True):
        taken = factor._takes(column)
        if not taken.all():
            row = int(taken.argmin())
            way = "correct the run, or widen the factor"
            if not factor._ordered:
                way = "in an array of numbers a category is its index"
            raise ValueError(
                f"{name} has {label!r} = {column[row]} in row {row}, "
                f"which {repr(factor)[:200]} does not take; {way}"
            )
