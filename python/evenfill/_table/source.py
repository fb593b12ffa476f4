"""From a file to its records: size, encoding and quoting."""

from __future__ import annotations

import codecs
import contextlib
import csv
import io
import os
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO, NamedTuple

import chardet

from evenfill._table import limits
from evenfill._table.errors import LimitError, TableError, located

_OTHER_FORMATS = (
    (b"PK\x03\x04", "a workbook or a zip archive; save the sheet as CSV"),
    (b"\xd0\xcf\x11\xe0", "an Excel workbook; save the sheet as CSV"),
    (b"\x1f\x8b", "compressed; unpack it first"),
    (b"\x93NUMPY", "a NumPy array; save it as CSV with a header row"),
    (b"{\\rtf", "rich text; save it as plain text"),
)
_UNICODE = ["ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]


class Record(NamedTuple):
    """A row that is not blank: its number in the file, and its cells as they stand there."""

    number: int
    cells: list[str]


@dataclass(frozen=True)
class Source:
    """The bytes of a text file, known to be within the limits and valid in their encoding."""

    name: str
    data: bytes
    encoding: str
    newline: str
    guessed: bool

    def records(self, delimiter: str) -> Iterator[Record]:
        """The rows that hold anything. A space as the delimiter stands for any run of blanks."""
        return (record for record, _ in self.rows(delimiter) if "".join(record.cells).strip())

    def rows(self, delimiter: str) -> Iterator[tuple[Record, str]]:
        """Every row, blank ones too, with its text as the file has it."""
        file = io.TextIOWrapper(io.BytesIO(self.data), self.encoding, newline="")
        number, length = 1, 0
        text: list[str] = []

        def lines() -> Iterator[str]:
            nonlocal length
            while line := file.readline(limits.MAX_ROW_LENGTH + 1):
                length += len(line)
                if length > limits.MAX_ROW_LENGTH:
                    cause = f"the row is past the limit of {limits.MAX_ROW_LENGTH:,} characters"
                    raise LimitError(located(self.name, number, cause))
                if not text:  # joined files have a mark at each seam; DOS ends with Ctrl-Z
                    line = line.lstrip("\ufeff\x1a")
                text.append(line)
                yield line.replace("\t", " ").strip() + "\n" if delimiter == " " else line
            if length:  # the csv module would take the rest of the file for one cell
                raise TableError(located(self.name, number, 'a quote (") is never closed'))

        try:
            for cells in csv.reader(lines(), delimiter=delimiter, skipinitialspace=True):
                yield Record(number, cells), "".join(text).rstrip("\r\n")
                number, length = number + 1, 0
                text.clear()
        except csv.Error:
            cause = (
                f"a cell is past the limit of {limits.MAX_CELL_LENGTH:,} characters, "
                'or a quote (") is never closed'
            )
            raise TableError(located(self.name, number, cause)) from None


def load(path: str | os.PathLike[str], encoding: str | None = None) -> Source:
    """Reads a file, or standard input for "-". `encoding` is for files that are not Unicode."""
    name = os.fspath(path)
    try:
        if name == "-":
            name = "standard input"
            data = _read(name, sys.stdin.buffer) if sys.stdin else b""
        else:
            with open(name, "rb") as file:
                if os.fstat(file.fileno()).st_size > limits.MAX_BYTES:
                    raise _too_large(name)
                data = _read(name, file)
    except OSError as error:
        raise TableError(f"{name}: {error.strerror or error}") from None
    return decode(name, data, encoding)


def decode(name: str, data: bytes, encoding: str | None = None) -> Source:
    """Finds the encoding and the line ending of a file's bytes."""
    for start, what in _OTHER_FORMATS:
        if data.startswith(start):
            raise TableError(f"{name}: the file is {what}")
    legacy = encoding or "cp1252"
    body = data.rstrip(b"\x1a")  # DOS ends a text with Ctrl-Z
    found = chardet.detect(
        body,
        include_encodings=[*_UNICODE, legacy],
        no_match_encoding=legacy,
        max_bytes=len(body) or 1,
    )["encoding"]
    found = found or "utf-8"  # chardet takes a terminal's colour codes for binary data
    text = "\0"
    with contextlib.suppress(UnicodeError):
        text = data.decode(found)
    if "\0" in text:
        way = "name its --encoding, or save the table as CSV in UTF-8"
        raise TableError(f"{name}: the file is not text in Unicode or {legacy}; {way}")
    codec = "utf-8" if found == "ascii" else codecs.lookup(found).name
    feeds, returns = text.count("\n"), text.count("\r")
    if max(feeds, returns) > limits.MAX_LINES:
        raise LimitError(f"{name}: the file is past the limit of {limits.MAX_LINES:,} lines")
    newline = "\r\n" if 2 * returns > feeds > 0 else "\n"
    return Source(name, data, codec, newline, guessed=not encoding and codec == legacy)


def _read(name: str, file: IO[bytes]) -> bytes:
    data = file.read(limits.MAX_BYTES + 1)
    if len(data) > limits.MAX_BYTES:
        raise _too_large(name)
    return data


def _too_large(name: str) -> LimitError:
    return LimitError(f"{name}: the file is past the limit of {limits.MAX_BYTES // 2**20} MiB")
