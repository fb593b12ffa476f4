"""Finding the delimiter and the header row from the top of a file."""

from __future__ import annotations

import contextlib
from collections.abc import Set
from typing import NamedTuple

from evenfill._table.errors import TableError
from evenfill._table.names import key
from evenfill._table.numerals import is_number
from evenfill._table.source import Record, Source
from evenfill._table.style import DELIMITERS

_SAMPLE_ROWS = 100
_SAMPLE_CELLS = 60_000


class Layout(NamedTuple):
    """A way to read a file. Of two, the one with the greater `merit` is the more plausible."""

    merit: tuple[int, float, int]
    delimiter: str
    header: int
    """The header's row number."""


class _Row(NamedTuple):
    number: int
    expected: int
    texts: int
    numbers: int
    reach: int
    width: int


def find_layout(source: Source, expected: Set[str]) -> Layout:
    """The layout that shows most of the `expected` column keys, and then the most numbers."""
    layouts = [_layout(source, delimiter, expected) for delimiter in DELIMITERS + " "]
    return max(layouts, key=lambda layout: layout.merit)


def reach(cells: list[str]) -> int:
    """The number of cells up to the last that is filled."""
    count = len(cells)
    while count and not cells[count - 1].strip():
        count -= 1
    return count


def is_rule(cells: list[str]) -> bool:
    """Whether a row is a line drawn with dashes or equals signs."""
    joined = "".join(cells).replace("=", "-")
    return "---" in joined and not joined.strip("-:+ ")


def _layout(source: Source, delimiter: str, expected: Set[str]) -> Layout:
    records = _sample(source, delimiter)
    rows = [_measure(record, expected) for record in records]
    if not rows:
        return Layout((0, 0.0, 0), delimiter, 1)

    def likeness(index: int) -> tuple[int, bool, int, int]:
        """A header is a row of many words, right above a row of numbers that fits under it."""
        row = rows[index]
        below = next(
            (other for other in rows[index + 1 :] if other.reach > 1 or other.numbers), None
        )
        numbers = below.numbers if below and below.reach <= row.width else 0
        return row.expected, numbers > 0 and row.texts > 0, row.texts, numbers

    index = max(range(len(rows)), key=likeness)
    header, body = rows[index], rows[index + 1 :]
    if delimiter == " " and not any(row.width == header.width for row in body):
        return Layout((0, 0.0, 0), delimiter, header.number)  # words of a name or of a title
    if header.width == 1 and "," in records[index].cells[0]:
        return Layout((header.expected, 0.0, 1), delimiter, header.number)  # 1,2 is two cells
    numbers = sum(row.numbers for row in body if row.reach <= header.width)
    share = numbers / max(1, len(body) * header.width)
    width = 0 if delimiter == " " else header.width
    return Layout((header.expected, share, width), delimiter, header.number)


def _sample(source: Source, delimiter: str) -> list[Record]:
    records: list[Record] = []
    cells = 0
    # A fault may come from trying the wrong delimiter. If it is real, the full pass reports it.
    with contextlib.suppress(TableError):
        for record in source.records(delimiter):
            if not is_rule(record.cells):
                records.append(record)
            cells += len(record.cells)
            if len(records) == _SAMPLE_ROWS or cells > _SAMPLE_CELLS:
                break
    return records


def _measure(record: Record, expected: Set[str]) -> _Row:
    filled = [cell for cell in map(str.strip, record.cells[:_SAMPLE_CELLS]) if cell]
    numbers = sum(map(is_number, filled))
    found = len(expected & set(map(key, filled))) if expected else 0
    texts = len(filled) - numbers
    return _Row(record.number, found, texts, numbers, reach(record.cells), len(record.cells))
