"""Bounds and points that carry labels, matched by those labels."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from evenfill import _args
from evenfill._space.reading import named_columns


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
    if isinstance(given, list | tuple):
        given = named_columns(name, given) or given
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
