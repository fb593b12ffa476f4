"""Bounds and points that carry labels, matched by those labels."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from evenfill._base import args as _args


class Table:
    """A table of the package's own."""

    _columns: Mapping[str, np.ndarray[Any, Any]]


def named_columns(name: str, runs: Any, optional: Collection[str] = ()) -> Mapping[Any, Any] | None:
    """The columns of named runs, or None for an array. A dict may lack the `optional` ones."""
    if isinstance(runs, Table):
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
        return _Records(name, runs, optional)
    return None


class _Records(Mapping[Any, Any]):
    """A list of dicts by column. Only the columns that are read need to be in every run."""

    def __init__(self, name: str, runs: Any, optional: Collection[str]) -> None:
        self._name, self._runs, self._optional = name, runs, optional
        self._labels = dict.fromkeys(label for run in runs for label in run)

    def __getitem__(self, label: Any) -> list[Any]:
        for row, run in enumerate(self._runs):
            if label not in run and label not in self._optional:
                raise ValueError(f"{self._name}[{row}] has no {label!r}; give it in every run")
        return [run.get(label) for run in self._runs]

    def __contains__(self, label: object) -> bool:
        return label in self._labels

    def __iter__(self) -> Any:
        return iter(self._labels)

    def __len__(self) -> int:
        return len(self._labels)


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
