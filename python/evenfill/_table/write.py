"""Writing tables: every number exactly, and text as text."""

from __future__ import annotations

import codecs
import csv
import io
import itertools
import numbers
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import IO, Any, TypeAlias

import numpy as np

from evenfill._base.args import flag, show
from evenfill._base.blocks import blocks
from evenfill._base.names import escape
from evenfill._table.atomic import replacing
from evenfill._table.overwrite import Guard
from evenfill._table.style import DELIMITERS, Style

Target: TypeAlias = "str | os.PathLike[str] | IO[str]"

_BLOCK = 50_000
"""Cells turned into text at a time, which bounds the memory that writing takes."""

_OTHER_FORMATS = re.compile(
    r"\.(xl[st][xmb]?|ods|numbers|docx?|pdf|png|svg|eps|jpe?g|tiff?|webp|jsonl?|xml|html?|ya?ml"
    r"|toml|parquet|feather|arrow|np[yz]|mat|h5|hdf5?|nc|pkl|pickle|rds|rdata|sav|dta|jmp|db"
    r"|sqlite|zip|gz|bz2|xz|zst)$",
    re.IGNORECASE,
)


def write_table(
    path: Target, columns: Mapping[Any, Any], *, bom: bool = False, guard: Guard | None = None
) -> None:
    """Writes named columns of equal length as CSV in UTF-8, or as TSV if the name ends in .tsv.

    `path` may be an open text file. A file that exists stays whole unless all of the new one
    could be written. None and NaN are empty cells. `bom` starts with a byte-order mark.
    """
    style = Style("\t" if is_tsv(path) else ",")
    labels = list(map(str, columns))
    header = spell([list(map(escape, labels))], style)
    pieces = itertools.chain([header], lines(list(columns.values()), style))
    write_text(path, pieces, style, bom=bom, check=lambda: guard.check(labels) if guard else None)


def write_runs(path: Target, columns: Mapping[Any, Any], *, bom: bool, force: bool) -> None:
    """`write_table` for a Python caller, whose file is guarded unless `force` is set."""
    guard = None
    if isinstance(path, str | os.PathLike):
        guard = Guard(os.fsdecode(path), "pass force=True", flag("force", force))
    write_table(path, columns, bom=bom, guard=guard)


def is_tsv(path: object) -> bool:
    """Whether `path` is the name of a file of tab-separated values."""
    name = os.fsdecode(path) if isinstance(path, str | os.PathLike) else ""
    return name.lower().endswith((".tsv", ".tab"))


def check_name(path: str | os.PathLike[str]) -> None:
    """Refuses a name that promises another format than text with delimiters."""
    name = os.fsdecode(path)
    if ending := _OTHER_FORMATS.search(name):
        raise ValueError(f"{name}: tables are not written as {ending[0]}; name a .csv or .tsv file")


def write_text(
    path: Target, pieces: Iterable[str], style: Style, *, bom: bool, check: Callable[[], None]
) -> None:
    """Writes the pieces to an open file, or replaces the file at a path, if `check` agrees."""
    if isinstance(path, str | os.PathLike):
        check_name(path)
        encoder = codecs.getincrementalencoder("utf-8-sig" if bom else style.encoding)()
        with replacing(os.fsdecode(path), check) as file:
            file.writelines(map(encoder.encode, pieces))
    elif hasattr(path, "write"):
        for piece in itertools.chain(["\ufeff"] * bom, pieces):
            path.write(piece)
    else:
        raise TypeError(f"path must be a file's name or an open text file, not {show(path)}")


def lines(columns: Sequence[Any], style: Style) -> Iterator[str]:
    """The rows of the columns as text, a block of them at a time."""
    lengths = {len(column) for column in columns}
    if len(lengths) != 1:
        raise ValueError(f"columns must be one or more of one length, not of {sorted(lengths)}")
    return (
        spell(zip(*(cells(column[rows], style) for column in columns), strict=True), style)
        for rows in blocks(lengths.pop(), len(columns), _BLOCK)
    )


def spell(rows: Iterable[Sequence[str]], style: Style) -> str:
    """Rows of cells as text.

    A row is quoted throughout if it holds another delimiter than the one in use, because the next
    reader may assume that one, or if it would pass for a comment.
    """
    file = io.StringIO(newline="")
    plain, quoted = (
        csv.writer(file, delimiter=style.delimiter, lineterminator=style.newline, quoting=quoting)
        for quoting in (csv.QUOTE_MINIMAL, csv.QUOTE_ALL)
    )
    others = DELIMITERS.replace(style.delimiter, "")
    unsafe = re.compile(f"[\r\n{others}](?<![0-9]{re.escape(style.decimal)}(?=[0-9]))")
    for row in rows:
        filled = [cell or "NaN" for cell in row] if style.delimiter == " " else row
        text = "".join(filled)
        (quoted if text.startswith("#") or unsafe.search(text) else plain).writerow(filled)
    return file.getvalue()


def cells(column: Any, style: Style) -> Iterable[str]:
    numeric = isinstance(column, np.ndarray) and column.dtype.kind in "iuf"
    if numeric and style.decimal == "." and not np.isnan(column).any():
        return map(str, column.tolist())
    return (_cell(value, style) for value in column)


def _cell(value: object, style: Style) -> str:
    """A value as the file spells it. A float has the fewest digits that read back as itself."""
    if isinstance(value, float | np.floating):
        return "" if np.isnan(value) else repr(float(value)).replace(".", style.decimal)
    if isinstance(value, numbers.Integral):
        return str(value)
    return "" if value is None else escape(str(value))
