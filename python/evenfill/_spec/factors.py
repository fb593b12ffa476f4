"""A space's factors, from a dict, an array of bounds or a table of them."""

from __future__ import annotations

from collections.abc import Mapping, Set
from typing import Any

import numpy as np

from evenfill._base import args as _args
from evenfill._base import frames
from evenfill._factors.ends import ends
from evenfill._factors.factor import Factor
from evenfill._factors.quantile import as_factor


def as_factors(given: Any) -> dict[str, Factor]:
    """The checked factors, by name."""
    if not isinstance(given, Mapping):
        given = _by_name(given)
    if isinstance(given, str | Set) or not hasattr(given, "__len__"):
        raise TypeError(
            "factors must be a dict from name to distribution, or a (d, 2) array of bounds, "
            f"not {_args.show(given)}"
        )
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


def _by_name(given: Any) -> Any:
    """The factors of a series, or of a table that holds their bounds by row or by column."""
    if isinstance(given, frames.Table):
        raise TypeError("factors must be a dict or a table of bounds, not runs; pass runs.space")
    listed = isinstance(given, list | tuple)
    if listed and not any(isinstance(row, Mapping) for row in given):
        return given
    if not listed and not frames.is_table(given):
        return frames.entries("factors", given) or given
    bounds, rows, columns = frames.labelled_rows("factors", given)
    across = ends(columns, loosely=len(columns or ()) == 2 and not ends(rows))
    down = ends(rows, loosely=not ends(columns))
    # Two unnamed rows under names such as start_temp and end_temp may be meant either way.
    doubt = not rows and len(bounds) == 2 and not ends(columns)
    if across and not down and not doubt and bounds.shape[1] == 2:
        names, bounds = rows, bounds[:, across]
    elif len(bounds) == 2 and (down or (columns and not rows)) and not across:
        names, bounds = columns, bounds[down or [0, 1]].T
    elif not columns:
        names = rows
    else:
        raise ValueError(
            f"factors has the rows {_args.show(rows or list(range(len(bounds))))} and the columns "
            f"{_args.show(columns)}, so it is unclear which are the factors; name them on one side "
            "and only 'low' and 'high' on the other, or pass a dict"
        )
    return bounds if names is None else dict(zip(names, bounds, strict=True))
