"""Whether a file holds results that writing over it would lose."""

from __future__ import annotations

import os
import re
from collections import Counter, defaultdict
from collections.abc import Collection

from evenfill._table import names, numerals, source
from evenfill._table.errors import LimitError, TableError
from evenfill._table.read import read_table
from evenfill._table.table import Table

_HEAD = 2**20


def would_lose(path: str, made: Collection[str], kept: Table | None, encoding: str | None) -> str:
    """What is in the file, but neither in the columns that are `made` anew nor in `kept`."""
    if not os.access(path, os.R_OK):
        return ""
    try:
        old = read_table(source.load(path, encoding), expected=made)
    except TableError as error:
        with open(path, "rb") as file:
            header, _, body = file.read(_HEAD).decode(errors="replace").partition("\n")
        ours = isinstance(error, LimitError) and not _not_made(re.split("[,\t]", header), made)
        harmless = ours or not re.search("[0-9]", body)
        return "" if harmless else "data that cannot be compared with the new table"
    others = _not_made(old.names, made)
    cells = (cell for row in old.rows for cell in row.cells)
    if len(others) == len(old.names) and not any(map(numerals.is_number, cells)):
        return ""  # prose, and no table
    copies: defaultdict[str, Counter[str | float]] = defaultdict(Counter)
    if kept and others:
        for column, name in enumerate(kept.names):
            copies[names.key(name)].update(_values(kept, column))
    lost = [
        old.names[k] or f"column {k + 1}"
        for k in others
        if _values(old, k) - copies[names.key(old.names[k])]
    ]
    return f"values of {names.listing(lost)} that the new table lacks" if lost else ""


def _not_made(old: list[str], made: Collection[str]) -> list[int]:
    """The columns that none of the new ones stands for. A factor t does not stand for T too."""
    exact, free = set(made), Counter(map(names.key, made))
    others = []
    for column in sorted(range(len(old)), key=lambda k: old[k] not in exact):
        free[key := names.key(old[column])] -= 1
        if free[key] < 0:
            others.append(column)
    return sorted(others)


def _values(table: Table, column: int) -> Counter[str | float]:
    """The filled cells, with numbers as such, since a copy may spell them in another way."""
    values: Counter[str | float] = Counter()
    for text, count in Counter(table.texts(column)).items():
        if text and (text, table.delimiter) != ("NaN", " "):
            readings = numerals.readings(text).values()
            values[min(map(float, readings)) if readings else text] += count
    return values
