"""How a table is spelled in a file, and how text is kept from being taken for a formula."""

from __future__ import annotations

import re
from typing import NamedTuple

DELIMITERS = ",;\t|"

# Text that already looks guarded is guarded again, so that `unguard` is an exact inverse.
_FORMULA = r"'*[=+\-@\s]"


class Style(NamedTuple):
    """The conventions of one file."""

    delimiter: str = ","
    decimal: str = "."
    newline: str = "\n"
    encoding: str = "utf-8"


def guard(text: str) -> str:
    """Text with an apostrophe in front, if a spreadsheet would otherwise evaluate it."""
    return "'" + text if re.match(_FORMULA, text) else text


def unguard(cell: str) -> str:
    """The text that `guard` was given."""
    return cell[1:] if cell.startswith("'") and re.match(_FORMULA, cell[1:]) else cell
