"""Reading a table as a spreadsheet saves it or a person types it."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator

from evenfill._base.args import show
from evenfill._table import limits
from evenfill._table.errors import LimitError, TableError, located
from evenfill._table.layout import (
    column_keys,
    filled_width,
    find_layout,
    has_row_labels,
    is_rule,
    is_units,
    without_comment_marks,
)
from evenfill._table.names import key
from evenfill._table.numerals import is_number
from evenfill._table.source import Record, Source
from evenfill._table.table import Table

_COMMENT = re.compile(r"(?:^|\s)#(?!N/A)")


def read_table(
    source: Source,
    *,
    expected: Iterable[str] = (),
    decimal: str | None = None,
    notify: Callable[[str], None] = lambda message: None,
) -> Table:
    """The table in a file.

    `expected` are column names that help to tell the header from a title. `decimal` settles
    numbers that can be read in two ways. `notify` is told of every assumption that is made.
    """
    keys = set(map(key, expected))
    layout = find_layout(source, keys)
    if source.data.count(layout.delimiter.encode()) > limits.MAX_CELLS // 2:
        # A table that may be too large is measured first, which takes no memory and less time.
        for _ in _within_limits(source, layout.delimiter):
            pass
    records = list(_within_limits(source, layout.delimiter))
    if not records:
        raise TableError(f"{source.name}: the file is empty")

    index = next(k for k, record in enumerate(records) if record.number >= layout.header)
    header = records[index]
    _check_header(source.name, header, records[:index], keys)
    above = [row for row in records[:index] if not row.cells[0].startswith("#")]
    is_known = keys & column_keys(header.cells)
    if above and not is_known and filled_width(above[-1].cells) >= filled_width(header.cells) > 1:
        notify(
            located(source.name, header.number, "taken as the header; the rows above are not used")
        )
    rows = [row for row in records[index + 1 :] if not _is_decoration(row, header)]
    if len(rows) > 1 and is_units(rows[0], rows[1]):
        del rows[0]
    if has_row_labels(source, layout.delimiter, header, rows):
        header = Record(header.number, ["", *header.cells])
    if b"#" in source.data:
        rows = [without_end_comment(row, len(header.cells)) for row in rows]
    for row in rows:
        _check_row(source.name, row, header, layout.delimiter)
    return Table(source, layout.delimiter, header, rows, decimal, notify)


def without_end_comment(row: Record, width: int) -> Record:
    """A row without a comment that follows a number, or that makes it longer than `width`."""
    for k, cell in enumerate(row.cells[: width + 1]):
        if k and "#" in cell and (mark := _COMMENT.search(cell)):
            kept = cell[: mark.start()]
            if filled_width(row.cells) > width and (
                k == width or is_number(row.cells[k - 1]) or is_number(kept)
            ):
                return Record(row.number, [*row.cells[:k], kept])
            if is_number(kept):
                return Record(row.number, [*row.cells[:k], kept, *row.cells[k + 1 :]])
    return row


def _within_limits(source: Source, delimiter: str) -> Iterator[Record]:
    widest = 0
    for count, record in enumerate(without_comment_marks(source, delimiter), 1):
        widest = max(widest, len(record.cells))
        if count > limits.MAX_ROWS:
            cause = f"the table is past the limit of {limits.MAX_ROWS:,} rows"
            raise LimitError(located(source.name, record.number, cause))
        if widest > limits.MAX_COLUMNS:
            cause = f"the row is past the limit of {limits.MAX_COLUMNS:,} columns"
            raise LimitError(located(source.name, record.number, cause))
        if (count - 1) * widest > limits.MAX_CELLS:  # the header is not counted
            cause = f"the table is past the limit of {limits.MAX_CELLS:,} cells"
            raise LimitError(located(source.name, record.number, cause))
        yield record


def _check_header(file: str, header: Record, above: list[Record], expected: set[str]) -> None:
    """Refuses to take runs for a header or for a title."""
    filled = [cell for cell in header.cells if cell.strip()]
    known = expected & column_keys(filled)
    if not known and 2 * sum(map(is_number, filled)) >= len(filled):
        cause = "there are numbers where the header should be; add a row that names the columns"
        raise TableError(located(file, header.number, cause))
    for record in above:
        numbers = sum(map(is_number, record.cells))
        if filled_width(record.cells) == filled_width(header.cells) and 2 * numbers > len(filled):
            cause = f"there are numbers above the header (row {header.number}); move it to the top"
            raise TableError(located(file, record.number, cause))


def _is_decoration(row: Record, header: Record) -> bool:
    """Whether a row is a comment, a rule under the header, or the header once more."""
    first = row.cells[0].strip()
    if first.startswith("#") and not any(map(is_number, row.cells)):
        alone = filled_width(row.cells) == 1 < len(header.cells)
        if alone or len(row.cells) != len(header.cells):
            return True
    if not first.strip("-=:+") and is_rule(row.cells):
        return True
    return first == header.cells[0].strip() and _trimmed(row) == _trimmed(header)


def _trimmed(record: Record) -> list[str]:
    return [cell.strip() for cell in record.cells[: filled_width(record.cells)]]


def _check_row(file: str, row: Record, header: Record, delimiter: str) -> None:
    count, width = filled_width(row.cells), len(header.cells)
    if count > width or (delimiter == " " and count < width):
        advice = {
            ",": "put quotes around a cell with a comma, or use semicolons with decimal commas",
            " ": "separate the cells with commas or tabs",
        }.get(delimiter, f"put quotes around a cell with {show(delimiter)}")
        cause = f"the row has {count} cells and the header {width}; {advice}"
        raise TableError(located(file, row.number, cause))
    # Two stray quotes, such as ditto marks, make one valid cell of all the rows between them.
    if "\n" in "".join(row.cells):
        for cell in row.cells:
            for line in cell.splitlines()[1:]:
                parts = line.split(delimiter)
                if len(parts) >= width > 1 and any(map(is_number, parts)) and delimiter != " ":
                    cause = 'a quote (") takes in the rows below it; remove it or close it'
                    raise TableError(located(file, row.number, cause))
