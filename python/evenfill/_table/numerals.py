"""Numbers as people and spreadsheets spell them."""

from __future__ import annotations

import re
from collections.abc import Iterable

_PLAIN = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]{1,4})?")
_TWO_WAYS = re.compile(r"[+-]?[1-9][0-9]{0,2}\.[0-9]{3}")
_LONGEST = 400

# Typographic minus signs, spaces and apostrophes, and the full-width forms of ASCII.
_ASCII = {
    **dict.fromkeys((0x2212, 0x2013, 0x2011, 0x2010), "-"),
    **dict.fromkeys((0xA0, 0x2009, 0x202F), " "),
    **dict.fromkeys((0x200B, 0x200E, 0x200F, 0xFEFF), ""),
    0x2019: "'",
    **{code + 0xFEE0: chr(code) for code in range(0x21, 0x7F)},
}


def _pattern(decimal: str, separators: str) -> re.Pattern[str]:
    groups = r"[1-9]\d{0,2}(?P<by>[SEP])(?:\d{3}(?P=by))*\d{3}|[1-9]\d?(?:[SEP]\d\d)+[SEP]\d{3}"
    return re.compile(
        rf"'?(?P<sign>[+-]?) ?(?P<whole>\d*|{groups.replace('SEP', separators)})"
        rf"(?:[{decimal}](?P<fraction>\d*))?"
        r"(?:[eEdD](?P<exponent>[+-]?\d{1,4}))?(?P<percent> ?%)?",
        re.ASCII,
    )


_PATTERNS = {".": _pattern(".", ", '"), ",": _pattern(",", ". '")}


def readings(cell: str) -> dict[str, str]:
    """What a cell means under each decimal mark that can read it, spelled as Python would.

    >>> readings("1.234,5"), readings("12%")["."], readings("n/a")
    ({',': '1234.5e0'}, '12.e-2', {})
    """
    found: dict[str, str] = {}
    if len(cell) > _LONGEST:
        return found
    text = (cell if cell.isascii() else cell.translate(_ASCII)).strip()
    for decimal, pattern in _PATTERNS.items():
        match = pattern.fullmatch(text)
        if match and (match["whole"] or match["fraction"]):
            whole = "".join(filter(str.isdigit, match["whole"]))
            exponent = int(match["exponent"] or 0) - (2 if match["percent"] else 0)
            found[decimal] = f"{match['sign']}{whole}.{match['fraction'] or ''}e{exponent}"
    return found


def is_plain(cell: str) -> bool:
    """Whether `float` reads the cell rightly, whatever the rest of the table looks like."""
    return bool(_PLAIN.fullmatch(cell)) and not _TWO_WAYS.fullmatch(cell)


def is_number(cell: str) -> bool:
    """Whether the cell is a number under either decimal mark."""
    return bool(_PLAIN.fullmatch(cell) or readings(cell))


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that the cells prove to be in use: 0,5 proves one, 1,500 and 2 do not."""
    marks: set[str] = set()
    for cell in cells:
        if "." in cell and is_plain(cell):
            marks.add(".")
        elif ("," in cell or "." in cell) and len(found := readings(cell)) == 1:
            marks.update(found)
    return marks


def counts_rows(cells: list[str]) -> bool:
    """Whether three or more cells hold 0, 1, 2, ... or 1, 2, 3, ... in some order."""
    if len(cells) < 3 or not all(map(is_count, cells)):
        return False
    numbers = sorted(map(int, cells))
    return numbers[0] <= 1 and numbers == list(range(numbers[0], numbers[0] + len(numbers)))


def is_count(cell: str) -> bool:
    """Whether the cell is a whole number without a sign, short enough to number a row."""
    return cell.isdecimal() and len(cell) < 10
