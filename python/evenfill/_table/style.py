"""How a table is spelled in a file."""

from __future__ import annotations

from typing import NamedTuple

DELIMITERS = ",;\t|"


class Style(NamedTuple):
    """The conventions of one file."""

    delimiter: str = ","
    decimal: str = "."
    newline: str = "\n"
    encoding: str = "utf-8"
