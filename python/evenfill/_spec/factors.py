"""A space's factors, from a dict, an array of bounds or a table of them."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence, Set
from typing import Any

import numpy as np

from evenfill._base import args as _args
from evenfill._base import frames
from evenfill._factors.factor import Factor
from evenfill._factors.quantile import as_factor

_LOW = re.compile(r"(?i)(low(er)?|lo|lb|min(imum)?|from|start)(?![a-z])")
_HIGH = re.compile(r"(?i)(high(er)?|hi|upper|ub|max(imum)?|to|stop|end)(?![a-z])")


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


def _ends(labels: Sequence[Any] | None) -> list[int] | None:
    """Where low and high stand in two labels, if that is what they say."""
    texts = [str(label).strip() for label in labels or ()]
    ends = [[k for k, text in enumerate(texts) if word.match(text)] for word in (_LOW, _HIGH)]
    return ends[0] + ends[1] if len(texts) == 2 and all(len(end) == 1 for end in ends) else None


def _by_name(given: Any) -> Any:
    """The factors of a series, or of a table that holds their bounds by row or by column."""
    listed = isinstance(given, list | tuple)
    if listed and not any(isinstance(row, Mapping) for row in given):
        return given
    if not listed and not frames.is_table(given):
        return frames.entries("factors", given) or given
    bounds, rows, columns = frames.labelled_rows("factors", given)
    by_row, by_column = _ends(columns), _ends(rows)
    if by_row and not by_column:
        names, bounds = rows, bounds[:, by_row]
    elif not by_row and (by_column or (columns and not rows and len(bounds) == 2)):
        names, bounds = columns, bounds[by_column or [0, 1]].T
    elif not columns:
        names = rows
    else:
        raise ValueError(
            f"factors has the rows {_args.show(rows or list(range(len(bounds))))} and the columns "
            f"{_args.show(columns)}, so it is unclear which are the factors; name them on one side "
            "and 'low' and 'high' on the other, or pass a dict"
        )
    return bounds if names is None else dict(zip(names, bounds, strict=True))
