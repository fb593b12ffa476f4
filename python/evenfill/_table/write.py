"""Writing tables: every number exactly, and text as text."""

from __future__ import annotations

import codecs
import itertools
import numbers
import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import IO, Any, TypeAlias

import numpy as np

from evenfill._args import show
from evenfill._blocks import blocks
from evenfill._table.atomic import replacing
from evenfill._table.style import DELIMITERS, Style, guard

Target: TypeAlias = "str | os.PathLike[str] | IO[str]"

_BLOCK = 50_000
"""Cells turned into text at a time, which bounds the memory that writing takes."""

# Any delimiter is quoted, not only the one in use: the next reader may assume another.
_NEEDS_QUOTES = re.compile(f'^#|["\r\n{DELIMITERS}]')


def write_table(path: Target, columns: Mapping[Any, Any]) -> None:
    """Writes named columns of equal length as CSV in UTF-8, or as TSV if the name ends in .tsv.

    `path` may be an open text file. A file that exists stays whole unless all of the new one
    could be written.
    """
    style = style_for(path)
    header = line([cell(str(name), style) for name in columns], style)
    write_text(path, itertools.chain([header], lines(list(columns.values()), style)), style)


def style_for(path: object, default: Style | None = None) -> Style:
    """The style that a file's name asks for."""
    style = default or Style()
    return style._replace(delimiter="\t") if names_tsv(path) else style


def names_tsv(path: object) -> bool:
    """Whether `path` is the name of a file of tab-separated values."""
    name = os.fsdecode(path) if isinstance(path, str | os.PathLike) else ""
    return name.lower().endswith((".tsv", ".tab"))


def write_text(path: Target, pieces: Iterable[str], style: Style) -> None:
    """Writes the pieces to an open file, or replaces the file at a path with them."""
    if isinstance(path, str | os.PathLike):
        encoder = codecs.getincrementalencoder(style.encoding)()
        with replacing(path) as file:
            file.writelines(map(encoder.encode, pieces))
    elif hasattr(path, "write"):
        for piece in pieces:
            path.write(piece)
    else:
        raise TypeError(f"path must be a file's name or an open text file, not {show(path)}")


def lines(columns: Sequence[Any], style: Style) -> Iterator[str]:
    """The rows of the columns as text, a block of them at a time."""
    lengths = {len(column) for column in columns}
    if len(lengths) != 1:
        raise ValueError(f"columns must be one or more of one length, not of {sorted(lengths)}")
    return (
        _block([column[rows] for column in columns], style)
        for rows in blocks(lengths.pop(), len(columns), _BLOCK)
    )


def line(cells: Sequence[str], style: Style) -> str:
    """One row of cells that are already spelled. A lone empty cell is no blank line."""
    return (style.delimiter.join(cells) or '""') + style.newline


def cell(value: object, style: Style) -> str:
    """A value as the file spells it. A float has the fewest digits that read back as itself."""
    if value is None:
        return ""
    if isinstance(value, float | np.floating):
        text = repr(float(value)).replace(".", style.decimal)
        return quote(text) if style.delimiter in text else text
    if isinstance(value, numbers.Integral):
        return str(value)
    return quote(guard(str(value)))


def quote(text: str, special: re.Pattern[str] = _NEEDS_QUOTES) -> str:
    """Text in quotes, if it needs them."""
    return '"' + text.replace('"', '""') + '"' if special.search(text) else text


def _block(columns: Sequence[Any], style: Style) -> str:
    spelled = [_cells(column, style) for column in columns]
    return "".join(line(row, style) for row in zip(*spelled, strict=True))


def _cells(column: Any, style: Style) -> Iterable[str]:
    if isinstance(column, np.ndarray) and column.dtype.kind in "iuf" and style.decimal == ".":
        return map(str, column.tolist())
    return (cell(value, style) for value in column)
