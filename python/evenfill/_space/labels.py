"""Bounds and points that carry labels, matched by those labels."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from evenfill import _args

_LOW = re.compile(r"(?i)(low(er)?|lo|lb|min(imum)?|from|start)(?![a-z])")
_HIGH = re.compile(r"(?i)(high(er)?|hi|upper|ub|max(imum)?|to|stop|end)(?![a-z])")


def text_labels(given: Any) -> list[Any] | None:
    """The labels of a mapping, of a series or of a table's columns, if any of them is text."""
    if hasattr(given, "columns"):
        labels = list(given.columns)
    elif isinstance(given, np.ndarray):
        labels = list(given.dtype.names or ())
    else:
        labels = list(given.keys() if hasattr(given, "keys") else getattr(given, "names", ()))
    return labels if any(isinstance(label, str) for label in labels) else None


def in_order(name: str, given: Any, names: Sequence[Any] | None) -> Any:
    """Labelled entries or columns in the order of `names`.

    What has no labels, or none of these, is taken by position.
    """
    labels = text_labels(given)
    if labels is None:
        return given
    if names is not None and not set(labels).isdisjoint(names):
        missing = [label for label in names if label not in labels]
        if missing or len(set(labels)) < len(labels):
            raise ValueError(
                f"{name} has the labels {_args.show(labels)}; it needs each of "
                f"{_args.show(missing or list(names))} once, or pass an array in their order"
            )
        labels = list(names)
    elif not isinstance(given, Mapping | np.ndarray):
        return given
    entries = [_args.floats(f"{name}[{label!r}]", given[label]) for label in labels]
    if len({entry.shape for entry in entries}) > 1:
        raise ValueError(f"{name} must have as many values for each of {_args.show(labels)}")
    return np.stack(entries, axis=-1)


def _ends(labels: Sequence[Any]) -> list[Any] | None:
    """The two labels as (low, high), if that is what they say."""
    ends = [[k for k in labels if word.match(str(k).strip())] for word in (_LOW, _HIGH)]
    return ends[0] + ends[1] if len(labels) == 2 and all(len(end) == 1 for end in ends) else None


def bounds_by_name(table: Any) -> Any:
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
