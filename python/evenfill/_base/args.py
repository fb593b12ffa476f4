"""Argument checks. Each returns the value as it is meant, or names the argument and the way out."""

from __future__ import annotations

import math
import numbers
import operator
import os
import reprlib
from collections.abc import Collection, Mapping, Sized
from typing import Any

import numpy as np

from evenfill._base.errors import InputError
from evenfill._base.types import Floats, Seed

MAX_POINTS = 100_000_000
MAX_DIMENSIONS = 20_000
MAX_CELLS = 500_000_000
"""The limits on n, d and n * d of any array that the package makes."""

MAX_WORKERS = 1024


def show(value: object) -> str:
    """A value as a message quotes it: short, and on one line."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, int) and value.bit_length() > 128:
        return f"an integer of {value.bit_length()} bits"
    return " ".join(reprlib.repr(value).split())


def count(name: str, value: Any, *, low: int = 0, high: int | None = None) -> int:
    """An integer from `low` to `high`."""
    if isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be an integer, not {show(value)}")
    try:
        number = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be an integer, not {show(value)}") from None
    if number < low:
        raise ValueError(f"{name} must be at least {low}, not {show(number)}")
    if high is not None and number > high:
        raise ValueError(f"{name} is {show(number)}, past the limit; use at most {high:,}")
    return number


def counts(name: str, values: Any, *, low: int = 1, high: int = MAX_POINTS) -> list[int]:
    """One integer per column, and at least one column."""
    if not hasattr(values, "__len__") or isinstance(values, str) or getattr(values, "ndim", 1) != 1:
        raise TypeError(f"{name} must be a list with one integer per column, not {show(values)}")
    if not 1 <= len(values) <= MAX_DIMENSIONS:
        raise ValueError(f"{name} has {len(values):,} entries; give 1 to {MAX_DIMENSIONS:,}")
    return [count(f"{name}[{k}]", value, low=low, high=high) for k, value in enumerate(values)]


def shape(n: Any, d: Any) -> tuple[int, int]:
    """The `n` and `d` of a design, within the limits."""
    rows = count("n", n, high=MAX_POINTS)
    columns = count("d", d, low=1, high=MAX_DIMENSIONS)
    if rows * columns > MAX_CELLS:
        raise ValueError(
            f"n * d is {rows:,} * {columns:,}, past the limit; use at most {MAX_CELLS:,} numbers"
        )
    return rows, columns


def check_rows(name: str, table: Any, most: int) -> None:
    """Refuse a table or an array of more than `most` rows, before anything is copied."""
    if isinstance(table, Mapping):
        table = next(iter(table.values()), ())
    dimensions = getattr(table, "ndim", 1)
    if isinstance(table, Sized) and dimensions and len(table) > most:
        raise ValueError(f"{name} has {len(table):,} rows, past the limit; use at most {most:,}")


def real(
    name: str,
    value: Any,
    *,
    low: float = -math.inf,
    high: float = math.inf,
    positive: bool = False,
) -> float:
    """A finite number from `low` to `high`, and above 0 if `positive`."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {show(value)}")
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if not math.isfinite(number):
        raise ValueError(f"{name} must be a finite number, not {show(value)}")
    if positive and number <= 0:
        raise ValueError(f"{name} must be above 0, not {show(value)}")
    if number < low:
        raise ValueError(f"{name} must be at least {low:g}, not {show(value)}")
    if number > high:
        raise ValueError(f"{name} must be at most {high:g}, not {show(value)}")
    return number


def flag(name: str, value: object) -> bool:
    """True or False."""
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, not {show(value)}")
    return bool(value)


def choice(name: str, value: object, options: Collection[str]) -> str:
    """One of a few names."""
    if isinstance(value, str) and value in options:
        return value
    error = ValueError if isinstance(value, str) else TypeError
    raise error(f"{name} must be one of {', '.join(map(repr, options))}, not {show(value)}")


def floats(name: str, values: Any, *, nan: bool = False) -> Floats:
    """A C-contiguous float64 array of finite numbers, and of NaN too if `nan`.

    It may be the input itself: never write to it.
    """
    try:
        if np.ma.is_masked(values) if hasattr(values, "mask") else False:
            raise ValueError("some entries are masked")
        array = np.asarray(values)
        if array.dtype.kind not in "biufO":
            raise TypeError(f"its type is {array.dtype}")
        array = np.require(array, np.float64, ["C", "A"])
    except (TypeError, ValueError, OverflowError) as error:
        kind = TypeError if isinstance(error, TypeError) else ValueError
        raise kind(f"{name} must be an array of numbers, not {show(values)}: {error}") from None
    finite = ~np.isinf(array) if nan else np.isfinite(array)
    if not finite.all():
        where = np.unravel_index(np.argmin(finite), array.shape)
        index = f"[{', '.join(map(str, where))}]" if where else ""
        problem = f"is {array[where]}; every entry must be a finite number"
        raise InputError(
            f"{name}{index} {problem}",
            argument=name,
            row=int(where[0]) if where else None,
            column=int(where[1]) if len(where) > 1 else None,
            problem=f"a value {problem}",
        )
    return array


def points(name: str, values: Any, *, unit: bool = False) -> Floats:
    """As `floats`, of shape (n, d), and inside the unit cube if `unit`."""
    array = floats(name, values)
    if array.ndim != 2 or array.shape[1] == 0:
        raise ValueError(
            f"{name} must have a row per point and a column per factor, not shape {array.shape}; "
            "for one factor, use reshape(-1, 1)"
        )
    if unit and array.size and (array.min() < 0 or array.max() > 1):
        row, column = np.argwhere((array < 0) | (array > 1))[0]
        raise ValueError(
            f"{name}[{row}, {column}] is {array[row, column]}, outside the unit cube; "
            "map the points to [0, 1] first, for example with Space.to_unit"
        )
    return array


def generator(rng: Seed) -> np.random.Generator:
    """The NumPy generator that `rng` stands for. A RandomState advances by one draw."""
    if isinstance(rng, np.random.Generator):
        return rng
    if isinstance(rng, np.random.RandomState):
        return np.random.default_rng(int(rng.randint(2**63, dtype=np.int64)))
    if rng is None or isinstance(rng, np.random.SeedSequence):
        return np.random.default_rng(rng)
    try:
        return np.random.default_rng(count("rng", rng))
    except TypeError:
        raise TypeError(
            "rng must be None, an integer, a SeedSequence, a Generator or a RandomState, "
            f"not {show(rng)}"
        ) from None


def seed(rng: Seed) -> int:
    """64 bits for the core. A Generator advances by one draw."""
    return int(generator(rng).integers(2**64, dtype=np.uint64))


def workers(value: Any) -> int:
    """A thread count; None and -1 are all that the process may use."""
    if value is None or (isinstance(value, numbers.Integral) and value == -1):
        affinity = getattr(os, "sched_getaffinity", None)
        return len(affinity(0)) if affinity else os.cpu_count() or 1
    try:
        return count("workers", value, low=1, high=MAX_WORKERS)
    except ValueError as error:
        raise ValueError(f"{error} (None or -1 uses every core)") from None
