"""A table that has been read: its columns by name, and its cells as text or numbers."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from evenfill._base.args import show
from evenfill._base.types import Floats
from evenfill._table import names, numerals
from evenfill._table.errors import TableError, located
from evenfill._table.source import Record, Source


@dataclass
class Table:
    """The header and the data of a file, without its titles and comments."""

    source: Source
    delimiter: str
    header: Record
    rows: list[Record]
    decimal: str | None
    notify: Callable[[str], None]
    _texts: dict[int, list[str]] = field(default_factory=dict, init=False)
    _marks: dict[int | None, set[str]] = field(default_factory=dict, init=False)
    _mark_noted: bool = False

    @cached_property
    def names(self) -> list[str]:
        """The name of each column; empty where it has none."""
        first, *others = map(names.text, self.header.cells)
        return [first.removeprefix("%") if self.delimiter == " " else first, *others]  # Dakota's

    def error(self, row: Record | None, cause: str) -> TableError:
        return TableError(located(self.source.name, row.number if row else None, cause))

    def note(self, row: Record | None, text: str) -> None:
        self.notify(located(self.source.name, row.number if row else None, text))

    def find(self, name: str) -> int | None:
        """The column with this name, or failing that with a loose spelling of it."""
        alike = self._by_key.get(names.key(name)) or self._by_key.get(
            names.key(names.in_r(name)), []
        )
        found = [k for k in alike if self.names[k].strip() == name.strip()] or alike
        if len(found) > 1:
            cause = f"columns {found[0] + 1} and {found[1] + 1} are both {show(name)}; rename one"
            raise self.error(self.header, cause)
        return found[0] if found else None

    def find_with_unit(self, name: str) -> int | None:
        """The one column that has this name and then a unit, such as "load (N)"."""
        found = self._by_stem.get(names.key(name), [])
        return found[0] if len(found) == 1 else None

    def require(self, name: str) -> int:
        """A column that must be there, with or without a unit after its name."""
        column = self.find(name)
        if column is None:
            column = self.find_with_unit(name)
        if column is None:
            there = names.listing(filter(None, self.names))
            raise self.error(self.header, f"no column is named {show(name)}; there are {there}")
        return column

    @staticmethod
    def text(row: Record, column: int) -> str:
        """The text of a cell. A short row is empty from where it ends."""
        return names.text(row.cells[column]) if column < len(row.cells) else ""

    def texts(self, column: int) -> list[str]:
        if column not in self._texts:
            self._texts[column] = [self.text(row, column) for row in self.rows]
        return self._texts[column]

    def numbers(self, column: int) -> Floats:
        """A column in which every cell must be a finite number."""
        return np.array([self.number(row, column) for row in self.rows], dtype=np.float64)

    def number(self, row: Record, column: int, text: str | None = None) -> float:
        """The finite number in a cell, or in the part of it that is given as `text`."""
        value = float(self.numeral(row, column, text))
        if not math.isfinite(value):
            found = show(self.text(row, column))
            raise self.error(row, f"{self.label(column)} is {found}, too large a number")
        return value

    def numeral(self, row: Record, column: int, text: str | None = None) -> str:
        """As `number`, but spelled as Python would, with all the digits that the cell shows."""
        text = self.text(row, column) if text is None else text
        if numerals.is_plain(text):
            return text
        found = numerals.readings(text)
        if not found:
            what = f"{show(text)}, not a number" if text else "empty; it needs a number"
            raise self.error(row, f"{self.label(column)} is {what}")
        if len(set(found.values())) == 1:
            return found.popitem()[1]
        return found[self._decimal_mark(row, column, text, found)]

    def label(self, column: int) -> str:
        """A column as a message names it."""
        return show(self.names[column]) if self.names[column] else f"column {column + 1}"

    def marks(self, column: int | None = None) -> set[str]:
        """The decimal marks proven to be in use in a column, or in the whole table."""
        if column not in self._marks:
            if column is None:
                found = set().union(*map(self.marks, range(len(self.names))))
            else:
                found = numerals.decimal_marks(self.texts(column))
            self._marks[column] = found
        return self._marks[column]

    def _decimal_mark(self, row: Record, column: int, text: str, found: dict[str, str]) -> str:
        """The decimal mark for a cell such as 1,250, which is a number under both."""
        if self.decimal:
            return self.decimal
        own = "," if "," in text else "."
        marks = self.marks(column) or self.marks()
        usual = "," if self.delimiter == ";" else "."
        if marks == {own} or (own == "." and not marks and self.delimiter == ","):
            return own
        if len(marks) == 1 or (not marks and own == usual):
            (mark,) = marks or {own}
            if not self._mark_noted:
                self._mark_noted = True
                value = float(found[mark])
                self.note(row, f"{show(text)} is read as {value:g}; --decimal sets the mark")
            return mark
        raise self.error(
            row,
            f"{self.label(column)} is {show(text)}, which is {float(found['.']):g} with "
            f"--decimal point and {float(found[',']):g} with --decimal comma; give one",
        )

    @cached_property
    def _by_key(self) -> dict[str, list[int]]:
        return _positions(self.names)

    @cached_property
    def _by_stem(self) -> dict[str, list[int]]:
        return _positions([names.split_unit(name)[0] for name in self.names])


def _positions(labels: list[str]) -> dict[str, list[int]]:
    columns = defaultdict(list)
    for column, label in enumerate(labels):
        if label:
            columns[names.key(label)].append(column)
    return columns
