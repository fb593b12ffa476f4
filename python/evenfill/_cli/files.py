"""The files of one command: what it reads, where it writes, and the notes that it gathers."""

from __future__ import annotations

import argparse
import errno
import os
import sys
from collections.abc import Iterable
from typing import IO

from evenfill._table import source
from evenfill._table.atomic import check_writable
from evenfill._table.read import read_table
from evenfill._table.table import Table
from evenfill._table.write import Target

_MARKS = {"point": ".", "comma": ","}


class Files:
    """Making one checks the outputs, so that no search ends in a file that cannot be written."""

    def __init__(self, options: argparse.Namespace) -> None:
        self.notes: list[str] = []
        self._options = options
        self._replaced: bytes | None = None
        if options.factors == options.runs == "-":
            raise ValueError("only one of FACTORS and RUNS can be standard input")
        inputs = {"factors": options.factors, "runs": options.runs}
        for option, path in ("-o", options.output), ("--plot", options.plot):
            if path is None or path == "-":
                continue
            try:
                check_writable(path)
            except OSError as error:
                raise ValueError(f"{option} {path}: {error.strerror}") from None
            for role, other in inputs.items():
                extends = (options.run.__name__, role) == ("design", "runs")
                if _same(path, other) and not extends:
                    raise ValueError(f"{option} {path} would replace the {role}; name another file")

    def read(self, path: str, expected: Iterable[str] = ()) -> Table:
        """The table in a file, whose header should have some of the `expected` names."""
        loaded = source.load(path, self._options.encoding)
        if _same(path, self._options.output):
            self._replaced = loaded.data
        decimal = _MARKS.get(self._options.decimal)
        return read_table(loaded, expected=expected, decimal=decimal, notify=self.notes.append)

    def output(self) -> Target:
        """Where the table goes. To be called when it is ready."""
        path: str | None = self._options.output
        if path is None or path == "-":
            return stdout()
        # A simulator may have written results into the file while the search ran.
        if self._replaced is not None:
            with open(path, "rb") as file:
                if file.read(len(self._replaced) + 1) != self._replaced:
                    raise ValueError(f"{path}: the file changed meanwhile and is left as it is")
        return path


def stdout() -> IO[str]:
    """Standard output, which a parent process may have closed."""
    if sys.stdout is None:
        raise OSError(errno.EBADF, os.strerror(errno.EBADF))
    return sys.stdout


def _same(path: str | None, other: str | None) -> bool:
    if path is None or other is None or "-" in (path, other):
        return False
    return os.path.isfile(path) and os.path.isfile(other) and os.path.samefile(path, other)
