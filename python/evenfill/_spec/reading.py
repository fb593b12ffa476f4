"""Runs in the forms that users keep them in, as one array of numbers."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from evenfill._base import args as _args
from evenfill._base.cells import is_empty
from evenfill._base.errors import InputError
from evenfill._base.frames import named_columns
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
        columns = dict(zip(factors, array.astype(object).T, strict=True))
    missing = [label for label in factors if label not in columns]
    if set(missing) - optional:
        missing = [label for label in missing if label not in optional]
        raise ValueError(
            f"{name} has no column for {_args.show(missing)}, only {_args.show(list(columns))}; "
            "name the columns as the factors, or pass an array in their order"
        )
    read: dict[str, Floats] = {}
    n = None
    for label, factor in factors.items():
        if label not in columns:
            continue
        column, where = columns[label], f"{name}[{label!r}]"
        numbers = factor.numbers(where, column) if _is_list(column) else None
        if numbers is None or numbers.ndim != 1:
            raise ValueError(
                f"{where} must be a list with a value per run, not {_args.show(column)}; "
                "for one run, write [run]"
            )
        if n is not None and len(numbers) != n:
            raise ValueError(f"{where} has {len(numbers)} values; give {n}, one per run")
        read[label], n = numbers, len(numbers)
    return np.column_stack([read.get(label, np.full(n or 0, np.nan)) for label in factors])


def _optional(factors: Mapping[str, Factor]) -> set[str]:
    return {label for label, factor in factors.items() if isinstance(factor, Conditional)}


def with_labels_of(name: str, runs: Any, factors: Mapping[str, Factor]) -> dict[str, Factor]:
    """The factors, able to read and show the categories that only `runs` has."""
    columns, widened = named_columns(name, runs, _optional(factors)) or {}, dict(factors)
    for label, factor in factors.items():
        inner = factor.factor if isinstance(factor, Conditional) else factor
        if isinstance(inner, Categorical) and label in columns and _is_list(columns[label]):
            cells = [c for c in columns[label] if isinstance(c, Hashable) and not is_empty(c)]
            # With no label in common, the column holds something else, such as indices.
            if set(cells).isdisjoint(inner.values) and not all(isinstance(c, str) for c in cells):
                continue
            if isinstance(factor, Conditional):
                assert isinstance(factor.shown, Categorical)
                shown = factor.shown.with_labels(cells)
                widened[label] = Conditional(shown, when=factor.when, otherwise=factor.otherwise)
            else:
                widened[label] = inner.with_labels(cells)
    return widened


def as_array(runs: Any) -> NDArray[Any]:
    """Runs without names, each cell as it was given."""
    return runs if isinstance(runs, np.ndarray) else np.array(runs, dtype=object)


def holds_numbers(array: NDArray[Any]) -> bool:
    """Whether every cell is a number, so that a category is its index."""
    kinds = int | float | np.number
    return array.dtype.kind in "biuf" or all(isinstance(cell, kinds) for cell in array.flat)


def _is_list(column: Any) -> bool:
    sized = hasattr(column, "__len__") and not isinstance(column, str)
    return sized and getattr(column, "ndim", 1) == 1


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
