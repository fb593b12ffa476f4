"""From a file to its records: size, encoding and quoting."""

from __future__ import annotations

import codecs
import csv
import io
import os
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO, NamedTuple

from evenfill._table import limits
from evenfill._table.errors import TableError, located

# UTF-32 comes first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_OTHER_FORMATS = (
    (b"PK\x03\x04", "a workbook or a zip archive; save the sheet as CSV"),
    (b"\xd0\xcf\x11\xe0", "an Excel workbook; save the sheet as CSV"),
    (b"\x1f\x8b", "compressed; unpack it first"),
    (b"\x93NUMPY", "a NumPy array; save it as CSV with a header row"),
    (b"{\\rtf", "rich text; save it as plain text"),
)
_CHUNK = 2**20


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
        text = io.TextIOWrapper(io.BytesIO(self.data), self.encoding, newline="")
        number, length = 1, 0

        def lines() -> Iterator[str]:
            nonlocal length
            while line := text.readline(limits.MAX_ROW_LENGTH + 1):
                starts_row = length == 0
                length += len(line)
                if length > limits.MAX_ROW_LENGTH:
                    cause = f"the row is past the limit of {limits.MAX_ROW_LENGTH:,} characters"
                    raise TableError(located(self.name, number, cause))
                if starts_row:  # joined files have a mark at each seam; DOS ends with Ctrl-Z
                    line = line.lstrip("\ufeff\x1a")
                yield line.replace("\t", " ").strip() + "\n" if delimiter == " " else line
            if length:  # the csv module would take the rest of the file for one cell
                raise TableError(located(self.name, number, 'a quote (") is never closed'))

        try:
            for cells in csv.reader(lines(), delimiter=delimiter, skipinitialspace=True):
                if "".join(cells).strip():
                    yield Record(number, cells)
                number, length = number + 1, 0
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
    marked = _marked_encoding(data)
    # Latin-1 takes the five bytes that Windows-1252 leaves undefined.
    legacy = [encoding] if encoding else ["cp1252", "latin-1"]
    candidates = [marked] if marked else ["utf-8", *legacy]
    for candidate in candidates:
        try:
            newline = _scan(name, data, candidate)
        except UnicodeError:
            continue
        guessed = not encoding and candidate in ("cp1252", "latin-1")
        return Source(name, data, candidate, newline, guessed)
    raise TableError(f"{name}: the file is not valid {candidates[-1]}; save it again as UTF-8")


def _read(name: str, file: IO[bytes]) -> bytes:
    data = file.read(limits.MAX_BYTES + 1)
    if len(data) > limits.MAX_BYTES:
        raise _too_large(name)
    return data


def _too_large(name: str) -> TableError:
    return TableError(f"{name}: the file is past the limit of {limits.MAX_BYTES // 2**20} MiB")


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of each digit and delimiter.
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _scan(name: str, data: bytes, encoding: str) -> str:
    """Checks the whole text, a piece at a time, and returns its line ending."""
    decoder = codecs.getincrementaldecoder(encoding)()
    feeds = returns = 0
    for start in range(0, len(data), _CHUNK):
        text = decoder.decode(data[start : start + _CHUNK], start + _CHUNK >= len(data))
        if "\0" in text:
            raise TableError(f"{name}: the file is not text; save the table as CSV")
        feeds += text.count("\n")
        returns += text.count("\r")
        if max(feeds, returns) > limits.MAX_LINES:
            raise TableError(f"{name}: the file is past the limit of {limits.MAX_LINES:,} lines")
    return "\r\n" if 2 * returns > feeds > 0 else "\n"
