"""Reading a table as a spreadsheet saves it or a person types it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator

from evenfill._args import show
from evenfill._table import limits
from evenfill._table.errors import TableError, located
from evenfill._table.layout import find_layout, is_rule, reach
from evenfill._table.names import key
from evenfill._table.numerals import is_number
from evenfill._table.source import Record, Source
from evenfill._table.style import Style
from evenfill._table.table import Table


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
    if source.guessed:
        notify(f"{source.name}: not UTF-8, so read as {source.encoding}; --encoding names another")

    index = next(k for k, record in enumerate(records) if record.number >= layout.header)
    header = records[index]
    _check_header(source.name, header, records[:index], keys)
    rows = [row for row in records[index + 1 :] if not _is_aside(row, header)]
    for row in rows:
        _check_row(source.name, row, header, layout.delimiter)
    style = Style(layout.delimiter, ".", source.newline, source.encoding)
    return Table(source.name, style, records, header, rows, decimal, notify)


def _within_limits(source: Source, delimiter: str) -> Iterator[Record]:
    widest = 0
    for count, record in enumerate(source.records(delimiter), 1):
        widest = max(widest, len(record.cells))
        if count > limits.MAX_ROWS:
            cause = f"the table is past the limit of {limits.MAX_ROWS:,} rows"
            raise TableError(located(source.name, record.number, cause))
        if widest > limits.MAX_COLUMNS:
            cause = f"the row is past the limit of {limits.MAX_COLUMNS:,} columns"
            raise TableError(located(source.name, record.number, cause))
        if (count - 1) * widest > limits.MAX_CELLS:  # the header is not counted
            cause = f"the table is past the limit of {limits.MAX_CELLS:,} cells"
            raise TableError(located(source.name, record.number, cause))
        yield record


def _check_header(file: str, header: Record, above: list[Record], expected: set[str]) -> None:
    """Refuses to take runs for a header or for a title."""
    filled = [cell for cell in header.cells if cell.strip()]
    known = expected.intersection(map(key, filled))
    if not known and 2 * sum(map(is_number, filled)) >= len(filled):
        cause = "there are numbers where the header should be; add a row that names the columns"
        raise TableError(located(file, header.number, cause))
    for record in above:
        numbers = sum(map(is_number, record.cells))
        if reach(record.cells) == reach(header.cells) and 2 * numbers > len(filled):
            cause = f"there are numbers above the header (row {header.number}); move it to the top"
            raise TableError(located(file, record.number, cause))


def _is_aside(row: Record, header: Record) -> bool:
    """Whether a row is a comment, a rule under the header, or the header once more."""
    first = row.cells[0].strip()
    if first.startswith("#") and not any(map(is_number, row.cells)):
        alone = reach(row.cells) == 1 < len(header.cells)
        if alone or len(row.cells) != len(header.cells):
            return True
    if not first.strip("-=:+") and is_rule(row.cells):
        return True
    return first == header.cells[0].strip() and _trimmed(row) == _trimmed(header)


def _trimmed(record: Record) -> list[str]:
    return [cell.strip() for cell in record.cells[: reach(record.cells)]]


def _check_row(file: str, row: Record, header: Record, delimiter: str) -> None:
    count, width = reach(row.cells), len(header.cells)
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
