"""The responses in a table of runs, some of which may have failed or not be there yet."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evenfill._base.types import Floats
from evenfill._table.table import Table

_FAILURE = re.compile(r"#DIV/0!|[^0-9]*|[A-Za-z]{4}.*")
"""What a simulator leaves in place of a number: NaN, #N/A, "error 139". Not so "12 MPa"."""
_TRUTH = {"true": 1.0, "false": 0.0}


class Response(NamedTuple):
    """`values` is NaN in the runs that failed, and in the `pending` ones, whose cell is empty."""

    name: str
    column: int
    values: Floats
    pending: NDArray[np.bool_]


def named_columns(table: Table, given: Iterable[str]) -> list[int]:
    """The columns that an option names, each once. One option may list several."""
    listed = [
        part
        for entry in given
        for part in ([entry] if _is_column(table, entry) else entry.split(","))
    ]
    return list(dict.fromkeys(map(table.require, listed)))


def _is_column(table: Table, name: str) -> bool:
    return table.find(name) is not None or table.find_with_unit(name) is not None


def read_response(table: Table, column: int) -> Response:
    """A response, with a note of the runs that lack it."""
    texts = table.texts(column)
    values = np.array(
        [
            np.nan if _FAILURE.fullmatch(text) else table.number(row, column)
            for row, text in zip(table.rows, texts, strict=True)
        ]
    )
    if np.isnan(values).all():  # beside numbers, FALSE would be a failure
        values = np.array([_TRUTH.get(text.lower(), np.nan) for text in texts])
    if np.isnan(values).all():
        raise table.error(None, f"{table.label(column)} holds no number; add the runs' responses")
    pending = np.array([not text for text in texts])
    empty = "is empty"
    if table.delimiter == " ":  # which has no empty cells, so new runs are added with NaN
        pending = np.logical_and.accumulate(np.array(texts)[::-1] == "NaN")[::-1]
        empty = "is NaN at the table's end, and taken as under way"
    for lacking, what in (pending, empty), (np.isnan(values) & ~pending, "marks a failed run"):
        if lacking.any():
            more = f", as in {lacking.sum() - 1} more" if lacking.sum() > 1 else ""
            table.note(table.rows[lacking.argmax()], f"{table.label(column)} {what}{more}")
    return Response(table.names[column], column, values, pending)
