"""Runs in the forms that users keep them in, as one array of numbers."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from evenfill._base import args as _args
from evenfill._base.errors import InputError, PlacedError
from evenfill._base.frames import Frame, is_empty, matched, named_columns
from evenfill._base.types import Floats
from evenfill._factors.conditional import Conditional
from evenfill._factors.discrete import Categorical
from evenfill._factors.factor import Factor

if TYPE_CHECKING:
    from numpy.typing import NDArray


def read_runs(name: str, runs: Any, factors: Mapping[str, Factor]) -> Floats:
    """A new (n, d) array in the factors' units, with a category as its index.

    Named columns are matched by name and hold labels, and those of no factor are ignored. An array
    is taken by position, and holds labels only if it is not all numbers.
    """
    optional = _optional(factors)
    columns = named_columns(name, runs, optional)
    if columns is None:
        array = as_array(runs)
        if array.shape == (0,):
            return np.empty((0, len(factors)))
        check_width(name, array.shape, len(factors))
        if holds_numbers(array):
            if not optional:
                return _args.floats(name, array).copy()
            empty = (array != array) & [label in optional for label in factors]
            return np.where(empty, np.nan, _args.floats(name, np.where(empty, 0, array)))
        columns = named_columns(name, dict(zip(factors, array.astype(object).T, strict=True)))
        assert columns is not None
    read = {
        key: _numbers(name, key, factors[key], columns, label)
        for key, label in matched(name, columns, factors, optional).items()
    }
    absent = np.full(len(next(iter(read.values()))), np.nan)
    return np.column_stack([read.get(key, absent) for key in factors])


def _numbers(name: str, key: str, factor: Factor, columns: Frame, label: Any) -> Floats:
    column = columns[label] if factor.ordered else columns.cells(label)
    try:
        numbers = factor.numbers(f"{name}[{key!r}]", column)
    except PlacedError as error:
        error.argument, error.column = name, key
        raise
    if numbers.ndim != 1:
        raise ValueError(f"{name}[{key!r}] must have one value per run, not {_args.show(column)}")
    return numbers


def _optional(factors: Mapping[str, Factor]) -> set[str]:
    return {label for label, factor in factors.items() if isinstance(factor, Conditional)}


def with_labels_of(name: str, runs: Any, factors: Mapping[str, Factor]) -> dict[str, Factor]:
    """The factors, able to read and show the categories that only `runs` has."""
    columns, widened = named_columns(name, runs, _optional(factors)), dict(factors)
    if columns is None:
        return widened
    for key, label in matched(name, columns, factors, _optional(factors)).items():
        factor = factors[key]
        known = factor.shown if isinstance(factor, Conditional) else factor
        if not isinstance(known, Categorical):
            continue
        cells = [c for c in columns.cells(label) if isinstance(c, Hashable) and not is_empty(c)]
        cells = known.unguarded(cells)
        # With no label in common, the column holds something else, such as indices.
        if set(cells).isdisjoint(known.values) and not all(isinstance(c, str) for c in cells):
            continue
        widened[key] = known.with_labels(cells)
        if isinstance(factor, Conditional):
            widened[key] = Conditional(widened[key], when=factor.when, otherwise=factor.otherwise)
    return widened


def as_array(runs: Any) -> NDArray[Any]:
    """Runs without names, each cell as it was given."""
    return runs if isinstance(runs, np.ndarray) else np.array(runs, dtype=object)


def holds_numbers(array: NDArray[Any]) -> bool:
    """Whether every cell is a number, so that a category is its index."""
    kinds = int | float | np.number
    return array.dtype.kind in "biuf" or all(isinstance(cell, kinds) for cell in array.flat)


def check_width(name: str, shape: tuple[int, ...], d: int) -> None:
    """Refuse an array that has not a column per factor."""
    if len(shape) != 2 or shape[1] != d:
        raise ValueError(
            f"{name} must have a row per run and {d} columns, one per factor, not shape {shape}"
        )


def taken(values: Floats, factors: Mapping[str, Factor]) -> NDArray[np.bool_]:
    """Which entries are values of their factors, or empty."""
    pairs = zip(factors.values(), values.T, strict=True)
    return np.column_stack([factor.takes(column) for factor, column in pairs])


def check_values(
    name: str, values: Floats, factors: Mapping[str, Factor], allowed: NDArray[np.bool_]
) -> None:
    """Refuse the first entry that is not `allowed`."""
    if allowed.all():
        return
    k, row = np.argwhere(~allowed.T)[0]
    label, factor = list(factors.items())[k]
    if np.isnan(values[row, k]):
        has, why = f"has no {label!r}", "where it is active; give its value"
    else:
        way = "correct the run, or widen the factor"
        if not factor.ordered:
            way = "in an array of numbers a category is its index"
        has = f"has {label!r} = {values[row, k]}"
        why = f"which {repr(factor)[:200]} does not take; {way}"
    raise InputError(
        f"{name} {has} in row {row}, {why}",
        argument=name,
        row=row,
        column=label,
        problem=f"the run {has}, {why}",
    )
