"""A space's factors, from a dict, an array of bounds or a table of them."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence, Set
from typing import Any

import numpy as np

from evenfill._base import args as _args
from evenfill._base.frames import text_labels
from evenfill._factors.factor import Factor
from evenfill._factors.quantile import as_factor

_LOW = re.compile(r"(?i)(low(er)?|lo|lb|min(imum)?|from|start)(?![a-z])")
_HIGH = re.compile(r"(?i)(high(er)?|hi|upper|ub|max(imum)?|to|stop|end)(?![a-z])")


def as_factors(given: Any) -> dict[str, Factor]:
    """The checked factors, by name."""
    if isinstance(given, str | Set) or not hasattr(given, "__len__"):
        raise TypeError(
            "factors must be a dict from name to distribution, or a (d, 2) array of bounds, "
            f"not {_args.show(given)}"
        )
    if not isinstance(given, Mapping) and (hasattr(given, "columns") or hasattr(given, "keys")):
        given = _bounds_by_name(given)
    if not 1 <= len(given) <= _args.MAX_DIMENSIONS:
        raise ValueError(f"factors has {len(given):,} entries; give 1 to {_args.MAX_DIMENSIONS:,}")
    if not isinstance(given, Mapping):
        rows = given if isinstance(given, list | tuple) else _args.floats("factors", given)
        if any(np.isscalar(row) for row in rows):
            raise ValueError(
                f"factors must have a row (low, high) per factor, not {_args.show(given)}; "
                "for one factor, write [(low, high)]"
            )
        given = {f"x{k}": row for k, row in enumerate(rows)}
    for name in given:
        if not isinstance(name, str) or not name:
            raise TypeError(f"a factor's name must be text, and not empty, not {_args.show(name)}")
    return {str(name): as_factor(name, factor) for name, factor in given.items()}


def _ends(labels: Sequence[Any]) -> list[Any] | None:
    """The two labels as (low, high), if that is what they say."""
    ends = [[k for k in labels if word.match(str(k).strip())] for word in (_LOW, _HIGH)]
    return ends[0] + ends[1] if len(labels) == 2 and all(len(end) == 1 for end in ends) else None


def _bounds_by_name(table: Any) -> Any:
    """The factors of a data frame or series, which holds their bounds by row or by column."""
    if not hasattr(table, "columns"):
        return dict(table.items()) if text_labels(table) else table
    rows = list(getattr(table, "index", range(len(table))))
    named_rows, columns = any(isinstance(row, str) for row in rows), text_labels(table)
    by_row, by_column = _ends(columns or ()), _ends(rows)
    if len(rows) == 2 and columns and not by_row and (by_column or not named_rows):
        order = [rows.index(end) for end in by_column or rows]
        names, bounds = columns, _args.floats("factors", table)[order].T
    elif len(rows) == 2 and named_rows and (by_column or (columns and not by_row)):
        raise ValueError(
            f"factors has the rows {_args.show(rows)} and the columns "
            f"{_args.show(list(table.columns))}, so it is unclear which are the factors; name them "
            "on one side and 'low' and 'high' on the other, or pass a dict"
        )
    else:
        # Programs rely on the names x0, x1, ... for a frame with a row per factor.
        return _args.floats("factors", table[by_row] if by_row else table)
    if len(set(names)) < len(names):
        raise ValueError(f"factors repeats a name in {_args.show(names)}; name each once")
    return dict(zip(names, bounds, strict=True))
