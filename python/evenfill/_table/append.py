"""Writing a table again with more rows, in its own style and with all that it held."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Mapping, Set
from typing import Any

import numpy as np

from evenfill._table import names, numerals, write
from evenfill._table.style import Style, guard
from evenfill._table.table import Table


def write_extended(path: write.Target, table: Table, new: Mapping[int, Any]) -> None:
    """Writes `table`, then rows with the `new` values by column. Other columns stay empty."""
    style = _style(path, table, new.keys())
    count = len(next(iter(new.values())))
    empty = np.full(count, None)
    columns = [new.get(column, empty) for column in range(len(table.names))]
    pieces = itertools.chain(_old_lines(table, style, new.keys()), write.lines(columns, style))
    try:
        write.write_text(path, pieces, style)
    except UnicodeEncodeError as error:
        text = error.object[error.start : error.end]
        cause = f"its encoding, {style.encoding}, has no {text!r}; save it as UTF-8"
        raise table.error(None, cause) from None


def _style(path: write.Target, table: Table, columns: Set[int]) -> Style:
    style = table.style
    marks = set().union(*map(table.marks, columns)) or table.marks()
    comma = marks == {","} or (not marks and style.delimiter == ";")
    style = style._replace(decimal=table.decimal or ("," if comma else "."))
    converted = str(path).lower().endswith(".csv") and write.names_tsv(table.file)
    # Blanks cannot separate empty cells.
    if style.delimiter == " " or converted:
        style = style._replace(delimiter=";" if style.decimal == "," else ",")
    return write.style_for(path, style)


def _old_lines(table: Table, style: Style, ours: Set[int]) -> Iterator[str]:
    """The old cells as they were spelled. Names and categories get their guard if they lost it."""
    special = re.compile(f'["\r\n{re.escape(style.delimiter)}]')
    data = {row.number for row in table.rows}
    written = 0
    for number, cells in table.records:
        if number == table.header.number:
            cells = [_guarded(cell) for cell in cells]
        elif number in data:
            cells = [_guarded(cell) if k in ours else cell for k, cell in enumerate(cells)]
            cells += [""] * (len(table.names) - len(cells))
        elif number == 1 and cells[0].startswith("sep="):
            cells = ["sep=", ""]
        # Blank rows stay too, so that every run keeps its row number.
        blank = style.newline * (number - written - 1)
        yield blank + write.line([write.quote(cell, special) for cell in cells], style)
        written = number


def _guarded(cell: str) -> str:
    formula = cell.lstrip().startswith(("=", "+", "-", "@")) and not numerals.is_number(cell)
    return guard(names.text(cell)) if formula else cell
