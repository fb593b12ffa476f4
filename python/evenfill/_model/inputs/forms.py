"""Runs go back to the user in the form in which they came."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from typing import Any

import numpy as np

from evenfill._base import args as _args
from evenfill._base.frames import entries, named_columns
from evenfill._base.names import labels
from evenfill._base.types import Floats
from evenfill._runs import Design
from evenfill._space import Space, as_space
from evenfill._spec.reading import as_array, holds_numbers


def space_of(runs: Any, space: Any) -> Space:
    """The space that was given, a design's own, or the unit cube."""
    if space is not None:
        return space if isinstance(space, Space) else Space(space)
    if isinstance(runs, Design):
        if runs.space is None:
            raise ValueError("runs was stored without its space; pass that as space=")
        return as_space(runs.space)
    columns = named_columns("runs", runs)
    try:
        table = runs if columns is None else np.transpose([columns[name] for name in columns])
        d = _args.points("runs", table, unit=True).shape[1]
    except (TypeError, ValueError) as error:
        raise type(error)(f"{error}. For runs in the factors' own units, pass space=") from None
    return Space(dict.fromkeys(labels(columns, d), (0, 1)))


def one_run(runs: Any, names: tuple[str, ...]) -> Any:
    """A single run as a mapping or a flat sequence, or None if `runs` is a table."""
    if getattr(runs, "ndim", None) == 1 and hasattr(runs, "keys"):
        # A row of a data frame.
        runs = entries("runs", runs) or list(runs)
    if isinstance(runs, Mapping):
        return runs if any(np.isscalar(runs.get(name)) for name in names) else None
    if isinstance(runs, np.ndarray):
        flat = runs.ndim == 1 and not runs.dtype.names
    else:
        flat = isinstance(runs, list | tuple)
    return runs if flat and len(runs) == len(names) and any(map(np.isscalar, runs)) else None


def form_of(runs: Any) -> str:
    """The name of the form, for `in_form`."""
    if isinstance(runs, Design):
        return "design"
    if isinstance(runs, Mapping):
        return "columns"
    pandas = sys.modules.get("pandas")
    frame = pandas and isinstance(runs, pandas.DataFrame)
    if named_columns("runs", runs) is None:
        cells = "numbers" if holds_numbers(as_array(runs)) else "labels"
        return f"frame of {cells}" if frame else cells
    if frame:
        return "frame"
    if isinstance(runs, np.ndarray):
        return "fields"
    return "dicts" if isinstance(runs, list | tuple) else "columns"


def in_form(form: str, space: Space, values: Floats) -> Any:
    """The runs `values`, which are in the factors' units."""
    if form == "numbers":
        return values
    if form.startswith("frame of "):
        import pandas as pd

        return pd.DataFrame(in_form(form.removeprefix("frame of "), space, values)).infer_objects()
    design = space.complete(values)
    if form == "design":
        return design
    if form == "dicts":
        return design.to_dicts()
    if form == "frame":
        return design.to_pandas()
    if form == "labels":
        return np.column_stack([design[name].astype(object) for name in design.names])
    columns = {name: design[name] for name in design.names}
    if form == "fields":
        return np.rec.fromarrays(list(columns.values()), [(k, c.dtype) for k, c in columns.items()])
    return columns
