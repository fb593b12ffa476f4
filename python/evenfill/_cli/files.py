"""The files of one command: what it reads, where it writes, and the notes that it gathers."""

from __future__ import annotations

import argparse
import errno
import os
import sys
from collections.abc import Collection, Iterable, Mapping
from typing import IO, Any

from evenfill._cli.overwrite import would_lose
from evenfill._table import append, source, write
from evenfill._table.atomic import check_writable
from evenfill._table.read import read_table
from evenfill._table.source import Record, Source
from evenfill._table.table import Table

_MARKS = {"point": ".", "comma": ","}
_INPUTS = ("factors", "runs", "candidates", "correlation")


class Files:
    """Making one checks the outputs, so that no search ends in a file that cannot be written."""

    def __init__(self, options: argparse.Namespace) -> None:
        self.notes: list[str] = []
        self._options = options
        self._decimal = _MARKS.get(options.decimal)
        self._path: str | None = None if options.output == "-" else options.output
        self._accepted: object = None
        inputs = {role: getattr(options, role) for role in _INPUTS}
        if list(inputs.values()).count("-") > 1:
            raise ValueError("only one file can be standard input")
        if self._path is not None:
            write.check_name(self._path)
        for option, path in ("-o", self._path), ("--plot", options.plot):
            if path is None or path == "-":
                continue
            try:
                check_writable(path)
            except OSError as error:
                raise ValueError(f"{option} {path}: {error.strerror}") from None
            for role, other in inputs.items():
                if _same(path, other) and not (options.extends and role == "runs"):
                    raise ValueError(f"{option} {path} would replace the {role}; name another file")

    def read(self, path: str, expected: Iterable[str] = ()) -> Table:
        """The table in a file, whose header should have some of the `expected` names."""
        return self.parse(self.load(path), expected)

    def load(self, path: str) -> Source:
        loaded = source.load(path, self._options.encoding)
        if loaded.guessed:
            self.notes.append(
                f"{loaded.name}: not UTF-8, so read as {loaded.encoding}; --encoding names another"
            )
        return loaded

    def parse(self, loaded: Source, expected: Iterable[str]) -> Table:
        notify = self.notes.append
        return read_table(loaded, expected=expected, decimal=self._decimal, notify=notify)

    def table(self, loaded: Source, delimiter: str, header: Record, rows: list[Record]) -> Table:
        """A table whose header and rows the caller has found."""
        return Table(loaded, delimiter, header, rows, self._decimal, self.notes.append)

    def check_output(self, made: Collection[str], kept: Table | None = None) -> None:
        """Refuses to replace more than columns that are `made` anew and what `kept` holds too.

        A command calls it before its search. Writing calls it again, because a simulator may have
        written results into the file meanwhile.
        """
        path = self._path
        if path is None or not os.path.isfile(path) or path.startswith(("/dev/", "/proc/")):
            return
        if kept and _same(path, kept.source.name):
            with open(path, "rb") as file:
                if file.read(len(kept.source.data) + 1) != kept.source.data:
                    raise ValueError(f"{path}: the file changed meanwhile and is left as it is")
            return
        status = os.stat(path)
        state = status.st_mtime_ns, status.st_size
        if self._options.force or state == self._accepted:
            return
        if lost := would_lose(path, made, kept, self._options.encoding):
            raise ValueError(f"-o {path} holds {lost}; name another file, or add --force")
        self._accepted = state

    def write(self, columns: Mapping[str, Any]) -> None:
        """Writes a new table."""
        self.check_output(columns)
        write.write_table(self._path or stdout(), columns, bom=self._options.bom)

    def write_extended(self, table: Table, new: Mapping[int, Any]) -> None:
        """Writes `table` and then new rows, which have values in some of its columns."""
        self.check_output([table.names[column] for column in new], table)
        append.write_extended(self._path or stdout(), table, new, bom=self._options.bom)

    def write_rows(self, table: Table, rows: list[Record]) -> None:
        """Writes some rows of `table`."""
        self.check_output([], table)
        append.write_rows(self._path or stdout(), table, rows, bom=self._options.bom)


def stdout() -> IO[str]:
    """Standard output, which a parent process may have closed."""
    if sys.stdout is None:
        raise OSError(errno.EBADF, os.strerror(errno.EBADF))
    return sys.stdout


def _same(path: str | None, other: str | None) -> bool:
    if path is None or other is None or "-" in (path, other):
        return False
    return os.path.isfile(path) and os.path.isfile(other) and os.path.samefile(path, other)
