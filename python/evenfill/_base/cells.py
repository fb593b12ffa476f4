"""Tables that come without a space, whose columns must show whether they hold numbers or labels."""

from __future__ import annotations

import datetime
import numbers
from collections.abc import Hashable
from decimal import Decimal
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from evenfill._base import args as _args
from evenfill._base.frames import is_empty, named_columns
from evenfill._base.types import Floats

if TYPE_CHECKING:
    from numpy.typing import NDArray


class Column(NamedTuple):
    cells: NDArray[Any]
    labels: bool = False
    """Whether the table declares them categories."""

    def numbers(self, name: str) -> Floats | None:
        """With NaN for an empty cell, and a time in seconds. None for a column of labels."""
        cells = self.cells
        if self.labels:
            return None
        if cells.dtype.kind in "mM":
            since = cells - np.zeros((), cells.dtype)
            return np.asarray(since.astype("m8[us]") / np.timedelta64(1, "s"), np.float64)
        if cells.dtype.kind not in "biuf":
            read = list(map(_number, cells.tolist()))
            if None in read:
                label = cells[read.index(None)]
                count = sum(x == x for x in read if x is not None)
                if isinstance(label, str) and 2 * count > len(read):
                    raise TypeError(
                        f"{name} holds numbers, and also {_args.show(label)}; make that None if "
                        "the cell is empty, or make every cell text if they are categories"
                    )
                return None
            cells = np.array(read)
        return _args.floats(name, cells, nan=True)


def as_codes(name: str, cells: list[Any]) -> Floats:
    """Each cell's number among the labels, or NaN if it is empty."""
    found: dict[Hashable, int] = {}
    try:
        codes = [np.nan if is_empty(cell) else found.setdefault(cell, len(found)) for cell in cells]
    except TypeError:
        raise TypeError(f"{name} must hold numbers or labels, not {_args.show(cells)}") from None
    return np.array(codes, dtype=np.float64)


def read_columns(name: str, runs: Any) -> dict[Any, Column]:
    """The columns of a table by name, or those of an array by position."""
    named = named_columns(name, runs, None)
    if named is None:
        array = np.asarray(runs, dtype=None if hasattr(runs, "shape") else object)
        if array.ndim != 2 or not array.shape[1]:
            raise ValueError(
                f"{name} must have a row per run and a column per factor, not shape {array.shape}; "
                "for one factor, use reshape(-1, 1)"
            )
        if array.dtype.kind == "f":
            _args.floats(name, array)
        return {k: Column(cells) for k, cells in enumerate(array.T)}
    if not named:
        raise ValueError(f"{name} has no columns; give one per factor")
    return {key: Column(named[key], named.is_categorical(key)) for key in named}


def _number(cell: Any) -> float | None:
    if is_empty(cell):
        return np.nan
    if isinstance(cell, datetime.datetime):
        return cell.replace(tzinfo=cell.tzinfo or datetime.timezone.utc).timestamp()
    if isinstance(cell, datetime.date):
        return (cell - datetime.date(1970, 1, 1)).total_seconds()
    return float(cell) if isinstance(cell, numbers.Real | Decimal) else None
