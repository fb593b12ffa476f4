"""Finding the delimiter and the header row from the top of a file."""

from __future__ import annotations

import contextlib
import itertools
import re
from collections.abc import Iterator, Set
from typing import NamedTuple

from evenfill._table.errors import TableError
from evenfill._table.names import key, split_unit
from evenfill._table.numerals import counts_rows, is_number
from evenfill._table.source import Record, Source
from evenfill._table.style import DELIMITERS

_SAMPLE_ROWS = 100
_SAMPLE_CELLS = 60_000
_NO_NUMBER = ("NA", "NaN", "nan", "#N/A")
"""These stand where numbers do, and name no column."""


class Layout(NamedTuple):
    """A way to read a file. Of two, the one with the greater `score` is the more plausible."""

    score: tuple[int, float, int]
    delimiter: str
    header: int
    """The header's row number."""


class _Row(NamedTuple):
    number: int
    expected: int
    texts: int
    numbers: int
    filled_width: int
    width: int


def find_layout(source: Source, expected: Set[str]) -> Layout:
    """The layout that shows most of the `expected` column keys, and then the most numbers."""
    layouts = [_layout(source, delimiter, expected) for delimiter in DELIMITERS + " "]
    return max(layouts, key=lambda layout: layout.score)


def without_comment_marks(source: Source, delimiter: str) -> Iterator[Record]:
    """The records, with a header that stands in a comment split as the numbers under it are.

    `numpy.savetxt` writes "# " and then its header as it was given, whatever the delimiter.
    Between blanks, a # after numbers starts a comment.
    """
    records = source.records(delimiter)
    if delimiter == " " and b"\t" not in source.data:  # between tabs, it may be a cell's text
        records = map(_before_comment, records)
        if header := _aligned_header(source):
            records = (header if row.number == header.number else row for row in records)
    comment = None
    for record in records:
        if not record.cells[0].startswith(("#", "% ")) and record.cells[0] != "%":
            if comment:
                yield _as_header(comment, record)
            yield record
            yield from records
            return
        if comment:
            yield comment
        comment = record
    if comment:
        yield comment


def _aligned_header(source: Source) -> Record | None:
    """A first row whose names end where the cells under them do, as pandas' `to_string` writes.

    Only that tells a name with a space from two names, with the row labels under the first.
    """
    top = list(itertools.islice(source.rows(" "), 2))
    if len(top) < 2 or not any(map(is_number, top[1][0].cells)):
        return None
    (header, above), (_, below) = top
    ends = [cell.end() for cell in re.finditer(r"\S+", below)]
    cells = [above[start:end] for start, end in itertools.pairwise([0, *ends])]
    fits = all(cell[:1] == " " != cell[-1:] for cell in cells[1:])
    if not fits or len(above) != len(below) or re.search('["#,;|]', above) or len(cells) < 2:
        return None
    return Record(header.number, [cell.strip() for cell in cells])


def _before_comment(record: Record) -> Record:
    cells = record.cells[: record.cells.index("#")] if "#" in record.cells else []
    return Record(record.number, cells) if any(map(is_number, cells)) else record


def _as_header(comment: Record, below: Record) -> Record:
    width = len(below.cells)
    fits = len(comment.cells) == width and comment.cells[:-1] not in (["#"], ["%"])
    if not fits and 2 * sum(map(is_number, below.cells)) >= width:
        text = " ".join(comment.cells).lstrip("#% ")
        blanks = [r"\s+"] * (len(comment.cells) != width)
        for separator in r"\s*[,;\t]\s*", *blanks:
            if len(words := re.split(separator, text)) == width:
                return Record(comment.number, words)
    return comment


def filled_width(cells: list[str]) -> int:
    """The number of cells up to the last that is filled."""
    count = len(cells)
    while count and not cells[count - 1].strip():
        count -= 1
    return count


def column_keys(cells: list[str]) -> set[str]:
    """The keys of the names in a row, with and without their units."""
    return {key(name) for cell in cells for name in (cell, split_unit(cell.strip())[0])}


def is_rule(cells: list[str]) -> bool:
    """Whether a row is a line drawn with dashes or equals signs."""
    joined = "".join(cells).replace("=", "-")
    return "---" in joined and not joined.strip("-:+ ")


def is_units(row: Record, below: Record) -> bool:
    """Whether a row holds only units, such as (mm), [N] or -, above the numbers `below`."""
    filled = {k: cell.strip() for k, cell in enumerate(row.cells) if cell.strip()}
    if not all(re.fullmatch(r"-|\(\D.*\)|\[\D.*\]", cell) for cell in filled.values()):
        return False
    return any(k < len(below.cells) and is_number(below.cells[k]) for k in filled)


def has_row_labels(source: Source, delimiter: str, header: Record, rows: list[Record]) -> bool:
    """Whether each row starts with a label that the header has no cell for, as R and pandas write.

    A row may also be too long by mistake, so the labels must show: they count the rows, are
    quoted like the header, or stand under the blank start of the header.
    """
    if not rows or any(len(row.cells) != len(header.cells) + 1 for row in rows):
        return False
    wanted = (header.number, rows[0].number)
    texts = (text for record, text in source.rows(delimiter) if record.number in wanted)
    above, first = next(texts), next(texts)
    if above.startswith('"') and re.match(r'"[^",]*"', first):
        return True
    if delimiter == " " and above.startswith(" ") and not first.startswith(" "):
        return True
    return delimiter in " \t" and counts_rows([row.cells[0] for row in rows])


def _layout(source: Source, delimiter: str, expected: Set[str]) -> Layout:
    top = sample(source, delimiter)
    records = (
        top[:1]
        + [row for row, below in itertools.pairwise(top[1:]) if not is_units(row, below)]
        + top[1:][-1:]
    )
    rows = [_measure(record, expected) for record in records]
    if not rows:
        return Layout((0, 0.0, 0), delimiter, 1)

    labels = delimiter == " "  # there may be row labels, which have no name

    def header_score(index: int) -> tuple[int, bool, int, int]:
        """A header is a row of many words, right above a row of numbers that fits under it."""
        row = rows[index]
        below = next(
            (other for other in rows[index + 1 :] if other.filled_width > 1 or other.numbers), None
        )
        numbers = below.numbers if below and below.filled_width <= row.width + labels else 0
        return row.expected, numbers > 0 and row.texts > 0, row.texts, numbers

    index = max(range(len(rows)), key=header_score)
    header, body = rows[index], rows[index + 1 :]
    if has_row_labels(source, delimiter, records[index], records[index + 1 :]):
        header = header._replace(width=header.width + 1)
    if labels and header.expected < 2 and not any(row.width == header.width for row in body):
        return Layout((0, 0.0, 0), delimiter, header.number)  # words of a name or of a title
    if header.width == 1 and "," in records[index].cells[0]:
        return Layout((header.expected, 0.0, 1), delimiter, header.number)  # 1,2 is two cells
    above, own = ("".join(records[k].cells) for k in (max(index - 1, 0), index))
    if (
        index
        and delimiter == ","
        and any(above.count(mark) == own.count(mark) > 0 for mark in ";\t|")
    ):
        return Layout((header.expected, 0.0, 0), delimiter, header.number)  # decimal commas
    numbers = sum(row.numbers for row in body if row.filled_width <= header.width)
    share = numbers / max(1, len(body) * header.width)
    width = 0 if delimiter == " " else header.width
    return Layout((header.expected, share, width), delimiter, header.number)


def sample(source: Source, delimiter: str) -> list[Record]:
    """The first rows of a file."""
    records: list[Record] = []
    cells = 0
    # A fault may come from trying the wrong delimiter. If it is real, the full pass reports it.
    with contextlib.suppress(TableError):
        for record in without_comment_marks(source, delimiter):
            if not is_rule(record.cells):
                records.append(record)
            cells += len(record.cells)
            if len(records) == _SAMPLE_ROWS or cells > _SAMPLE_CELLS:
                break
    return records


def _measure(record: Record, expected: Set[str]) -> _Row:
    filled = [cell for cell in map(str.strip, record.cells[:_SAMPLE_CELLS]) if cell]
    numbers = sum(cell in _NO_NUMBER or is_number(cell) for cell in filled)
    found = len(expected & column_keys(filled)) if expected else 0
    texts = len(filled) - numbers
    return _Row(record.number, found, texts, numbers, filled_width(record.cells), len(record.cells))
