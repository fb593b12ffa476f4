"""How a table is spelled in a file, and how text is kept from being taken for a formula."""

from __future__ import annotations

import re
from typing import NamedTuple

DELIMITERS = ",;\t|"

# Text that already looks escaped is escaped again, so that `unescape` is an exact inverse.
_FORMULA = r"'*[=+\-@\s]"


class Style(NamedTuple):
    """The conventions of one file."""

    delimiter: str = ","
    decimal: str = "."
    newline: str = "\n"
    encoding: str = "utf-8"


def escape(text: str) -> str:
    """Text with an apostrophe in front, if a spreadsheet would otherwise evaluate it."""
    return "'" + text if re.match(_FORMULA, text) else text


def unescape(cell: str) -> str:
    """The text that `escape` was given."""
    return cell[1:] if cell.startswith("'") and re.match(_FORMULA, cell[1:]) else cell
