"""Refusing to write over a file that holds results."""

from __future__ import annotations

import os
import re
from collections import Counter, defaultdict
from collections.abc import Collection
from dataclasses import dataclass

from evenfill._table import names, numerals, source
from evenfill._table.atomic import is_stream
from evenfill._table.errors import LimitError, TableError
from evenfill._table.read import read_table
from evenfill._table.table import Table

_HEAD = 2**20
_UNKNOWN = "data that cannot be compared with the new table"


@dataclass
class Guard:
    """Watches over the file at `path`. `override` is how the user would ask to replace it."""

    path: str
    override: str
    force: bool = False
    encoding: str | None = None
    _accepted: object = None

    def check(self, made: Collection[str], kept: Table | None = None) -> None:
        """Refuses to replace more than columns that are `made` anew and what `kept` holds too.

        A simulator may write into the file at any time, also while it is being examined. So this
        ends with a look at the file's status, and is called again just before the rename.
        """
        if kept and same_file(self.path, kept.source.name):
            with open(self.path, "rb") as file:
                if file.read(len(kept.source.data) + 1) != kept.source.data:
                    raise ValueError(
                        f"{self.path}: the file changed meanwhile and is left as it is"
                    )
            return
        while not self.force and (state := self._state()) not in (None, self._accepted):
            if lost := _would_lose(self.path, made, kept, self.encoding):
                raise ValueError(f"{self.path} holds {lost}; name another file, or {self.override}")
            self._accepted = state

    def _state(self) -> object:
        if is_stream(self.path) or not os.path.exists(self.path):
            return None
        status = os.stat(self.path)
        return status.st_mtime_ns, status.st_size


def same_file(path: str | None, other: str | None) -> bool:
    if path is None or other is None or "-" in (path, other):
        return False
    return os.path.isfile(path) and os.path.isfile(other) and os.path.samefile(path, other)


def _would_lose(path: str, made: Collection[str], kept: Table | None, encoding: str | None) -> str:
    """What is in the file, but neither in the columns that are `made` anew nor in `kept`."""
    with open(path, "rb") as file:
        head = file.read(_HEAD).decode("utf-8-sig", errors="replace")
    try:
        old = read_table(source.load(os.path.abspath(path), encoding), expected=made)
    except LimitError:  # a design of ours can be larger than any table that is read
        rows = [re.split("[,\t]", line) for line in head.splitlines()]
        ours = not _not_made(rows[0], made) and max(map(len, rows)) == len(rows[0])
        return "" if ours else _UNKNOWN
    except TableError:
        return _UNKNOWN if head.strip() else ""
    others = _not_made(old.names, made)
    is_foreign = len(others) == len(old.names)
    if is_foreign and not re.search(r"\b[0-9]", head):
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
    if lost:
        return f"values of {names.listing(lost)} that the new table lacks"
    return _UNKNOWN if is_foreign and not old.rows else ""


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
