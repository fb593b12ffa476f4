"""Writing the rows of a table again, in its own style and as they were spelled."""

from __future__ import annotations

import csv
import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping, Set
from typing import Any

import numpy as np

from evenfill._base.names import escape
from evenfill._table import names, numerals, write
from evenfill._table.source import Record
from evenfill._table.style import Style
from evenfill._table.table import Table


def write_extended(
    path: write.Target,
    table: Table,
    new: Mapping[int, Any],
    *,
    bom: bool,
    check: Callable[[], None],
) -> None:
    """Writes `table`, then rows with the `new` values by column. Other columns stay empty."""
    style = _style(path, table, new.keys())
    empty = np.full(len(next(iter(new.values()))), None)
    columns = [new.get(column, empty) for column in range(len(table.names))]
    pieces = itertools.chain(_all_lines(table, style, new.keys()), write.lines(columns, style))
    _write(path, table, pieces, style, bom, check)


def write_rows(
    path: write.Target,
    table: Table,
    rows: Iterable[Record],
    *,
    bom: bool,
    check: Callable[[], None],
) -> None:
    """Writes the header of `table`, and then these of its rows."""
    every = set(range(len(table.names)))
    style = _style(path, table, every)
    wanted = {row.number: row for row in (table.header, *rows)}
    lines = {
        record.number: _line(table, wanted[record.number], text, style, every)
        for record, text in table.source.rows(table.delimiter)
        if record.number in wanted
    }
    _write(path, table, map(lines.__getitem__, wanted), style, bom, check)


def write_widened(
    path: write.Target,
    table: Table,
    new: Mapping[str, Any],
    *,
    bom: bool,
    check: Callable[[], None],
) -> None:
    """Writes the header and the rows of `table`, with `new` columns to their right."""
    every = range(len(table.names))
    style = _style(path, table, set(every))
    header = [escape(name) for name in (*table.names, *new)]
    added = zip(*(write.cells(column, style) for column in new.values()), strict=True)
    rows = (
        [*(_guarded(table.text(row, k)) for k in every), *more]
        for row, more in zip(table.rows, added, strict=True)
    )
    _write(path, table, [write.spell([header, *rows], style)], style, bom, check)


def _write(
    path: write.Target,
    table: Table,
    pieces: Iterable[str],
    style: Style,
    bom: bool,
    check: Callable[[], None],
) -> None:
    try:
        write.write_text(path, pieces, style, bom=bom, check=check)
    except UnicodeEncodeError as error:
        text = error.object[error.start : error.end]
        cause = f"its encoding, {style.encoding}, has no {text!r}; add --bom to write UTF-8"
        raise table.error(None, cause) from None


def _guarded(text: str) -> str:
    return escape(text) if _is_formula(text) else text


def _style(path: write.Target, table: Table, columns: Set[int]) -> Style:
    marks = set().union(*map(table.marks, columns)) or table.marks()
    comma = marks == {","} or (not marks and table.delimiter == ";")
    decimal = table.decimal or ("," if comma else ".")
    delimiter = "\t" if write.is_tsv(path) else table.delimiter
    becomes_csv = _is_csv(path) and not _is_csv(table.source.name)
    if becomes_csv and (delimiter == " " or write.is_tsv(table.source.name)):
        delimiter = ";" if decimal == "," else ","
    return Style(delimiter, decimal, table.source.newline, table.source.encoding)


def _is_csv(path: object) -> bool:
    return str(path).lower().endswith(".csv")


def _all_lines(table: Table, style: Style, factors: Set[int]) -> Iterator[str]:
    """Titles, comments and blank rows stay too, so that every run keeps its row number."""
    data = {row.number: row for row in (table.header, *table.rows)}
    blank: list[str] = []
    for record, text in table.source.rows(table.delimiter):
        if not "".join(record.cells).strip():
            blank.append((text if style.delimiter == table.delimiter else "") + style.newline)
            continue
        yield from blank
        blank.clear()
        if record.number in data:
            yield _line(table, data[record.number], text, style, factors)
        elif style.delimiter == table.delimiter or table.delimiter == " ":
            yield text + style.newline
        else:
            yield write.spell([["sep=", ""] if text.startswith("sep=") else record.cells], style)


def _line(table: Table, row: Record, text: str, style: Style, factors: Set[int]) -> str:
    """The row's own text, unless the delimiter changes or a label has lost its escape."""
    escaped = {
        k: escape(names.text(cell))
        for k, cell in enumerate(row.cells)
        if (k in factors or row is table.header) and _is_formula(cell)
    }
    missing = len(table.names) - len(row.cells)
    if style.delimiter == table.delimiter and not escaped:
        return text + style.delimiter * missing + style.newline
    cells = row.cells
    if table.delimiter != " ":
        padded = next(csv.reader([text], delimiter=table.delimiter))
        if [cell.lstrip(" ") for cell in padded] == cells:
            cells = padded
    cells = [escaped.get(k, cell) for k, cell in enumerate(cells)]
    return write.spell([cells + [""] * missing], style)


def _is_formula(cell: str) -> bool:
    text = cell.strip()
    return text.startswith(("=", "+", "-", "@")) and text != "-" and not numerals.is_number(text)
