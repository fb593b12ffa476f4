"""Points together with the names of their columns."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from evenfill._base import args as _args
from evenfill._base.types import Floats

# Text that already looks escaped is escaped again, so that `unescape` is an exact inverse.
_FORMULA = r"'*[=+\-@\s]"


def table(name: str, values: Any, names: Any = None) -> tuple[Floats, tuple[str, ...]]:
    """An array, data frame, `Design` or mapping of columns as points, and `names` or its own."""
    own = own_names(values)
    if isinstance(values, Mapping):
        columns = [_args.floats(f"{name}[{key!r}]", column) for key, column in values.items()]
        if not columns or any(c.ndim != 1 or c.shape != columns[0].shape for c in columns):
            raise ValueError(f"{name} must map each factor to a column, all of one length")
        values = np.column_stack(columns)
    points = _args.points(name, values)
    return points, labels(own if names is None else names, points.shape[1])


def aligned(name: str, runs: Any, y: Any) -> tuple[Any, bool]:
    """`y` in the order of `runs` if both have a pandas index, and whether that moved it."""
    if isinstance(runs, Mapping):
        runs = next((column for column in runs.values() if hasattr(column, "iloc")), None)
    if not (hasattr(runs, "iloc") and hasattr(y, "iloc")) or len(runs) != len(y):
        return y, False
    rows, responses = runs.index, y.index
    if rows.equals(responses):
        return y, False
    if rows.is_unique and responses.is_unique and rows.isin(responses).all():
        return y.iloc[responses.get_indexer(rows)], True
    # An index that only counts the rows says nothing against their order.
    if list(range(len(y))) in (list(rows), list(responses)):
        return y, False
    raise ValueError(
        f"y has the index {_args.show(list(responses))} and {name} has {_args.show(list(rows))}, "
        "so they cannot be matched; give both one index, or y.to_numpy() if the order is the same"
    )


def own_names(values: Any) -> list[Any] | None:
    """The names that a table or a `Space` gives its columns."""
    if isinstance(values, Mapping):
        return list(values)
    names = getattr(values, "columns", None)
    if names is None:
        names = getattr(values, "names", None)
    return None if names is None else list(names)


def labels(names: Any, d: int) -> tuple[str, ...]:
    """One name per column; `x0`, `x1`, ... for None."""
    if names is None:
        return tuple(f"x{k}" for k in range(d))
    if isinstance(names, str | bytes) or not isinstance(names, Iterable):
        raise TypeError(f"names must be a list with one name per factor, not {_args.show(names)}")
    texts = tuple(map(str, names))
    if len(texts) != d:
        raise ValueError(f"names has {len(texts)} entries for {d} factors; give one name for each")
    return texts


def printable(name: str) -> str:
    """A name on one line, with control characters spelled out."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in name)


def escape(text: str) -> str:
    """Text with an apostrophe in front, if a spreadsheet would otherwise evaluate it."""
    return "'" + text if re.match(_FORMULA, text) else text


def unescape(cell: str) -> str:
    """The text that `escape` was given."""
    return cell[1:] if cell.startswith("'") and re.match(_FORMULA, cell[1:]) else cell
