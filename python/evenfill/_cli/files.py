"""The files of one command: what it reads, where it writes, and the notes that it gathers."""

from __future__ import annotations

import argparse
import errno
import functools
import os
import sys
from collections.abc import Collection, Iterable, Mapping
from typing import IO, Any

from evenfill._table import append, source, write
from evenfill._table.atomic import check_writable
from evenfill._table.overwrite import Guard, same_file
from evenfill._table.read import read_table
from evenfill._table.source import Record, Source
from evenfill._table.table import Table

_MARKS = {"point": ".", "comma": ","}
_INPUTS = ("factors", "runs", "candidates", "correlation", "at")


class Files:
    """Making one checks the outputs, so that no search ends in a file that cannot be written."""

    def __init__(self, options: argparse.Namespace) -> None:
        self.notes: list[str] = []
        self._options = options
        self._decimal = _MARKS.get(options.decimal)
        self._path: str | None = None if options.output == "-" else options.output
        self._guard: Guard | None = None
        inputs = {role: getattr(options, role) for role in _INPUTS}
        if list(inputs.values()).count("-") > 1:
            raise ValueError("only one file can be standard input")
        if self._path is not None:
            write.check_name(self._path)
            self._guard = Guard(self._path, "add --force", options.force, options.encoding)
        for option, path in (
            ("-o", self._path),
            ("--plot", options.plot),
            ("--report", options.report),
        ):
            if path is None or path == "-":
                continue
            try:
                check_writable(path)
            except OSError as error:
                raise ValueError(f"{option} {path}: {error.strerror}") from None
            for role, other in inputs.items():
                if same_file(path, other) and not (options.extends and role == "runs"):
                    what = "runs to predict" if role == "at" else role
                    raise ValueError(f"{option} {path} would replace the {what}; name another file")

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
        """Refuses, before a search, an output that writing would refuse after it."""
        if self._guard:
            self._guard.check(made, kept)

    def write(self, columns: Mapping[str, Any]) -> None:
        """Writes a new table."""
        write.write_table(self._path or stdout(), columns, bom=self._options.bom, guard=self._guard)

    def write_extended(self, table: Table, new: Mapping[int, Any]) -> None:
        """Writes `table` and then new rows, which have values in some of its columns."""
        check = functools.partial(self.check_output, [table.names[k] for k in new], table)
        append.write_extended(
            self._path or stdout(), table, new, bom=self._options.bom, check=check
        )

    def write_rows(self, table: Table, rows: list[Record]) -> None:
        """Writes some rows of `table`."""
        check = functools.partial(self.check_output, [], table)
        append.write_rows(self._path or stdout(), table, rows, bom=self._options.bom, check=check)

    def write_widened(self, table: Table, new: Mapping[str, Any]) -> None:
        """Writes `table` with further columns."""
        check = functools.partial(self.check_output, list(new), table)
        append.write_widened(self._path or stdout(), table, new, bom=self._options.bom, check=check)


def stdout() -> IO[str]:
    """Standard output, which a parent process may have closed."""
    if sys.stdout is None:
        raise OSError(errno.EBADF, os.strerror(errno.EBADF))
    return sys.stdout
