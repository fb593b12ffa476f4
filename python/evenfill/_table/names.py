"""Matching names that a person or a spreadsheet may have spelled a little differently."""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterable

from evenfill._base.args import show
from evenfill._base.names import unescape

_MISSING = ("", "-", "\u2013", "\u2014", "na", "n/a", "#n/a", "<na>", "nan", "none", "null")
_IGNORED = re.compile("^['#%]+|[\\s_\u200b\u200e\u200f\ufeff]+|(?<=[^\\W\\d])[-.](?=[^\\W\\d])")


def text(cell: str) -> str:
    """The text in a cell, without padding or the apostrophe that escapes a formula."""
    return unescape(cell.strip())


def is_missing(text: str) -> bool:
    """Whether a cell is empty, or says so as R, pandas or a spreadsheet would."""
    return text.lower() in _MISSING


def key(name: str) -> str:
    """A name without what varies between spellings: case, spaces and marks between words."""
    return _IGNORED.sub("", unicodedata.normalize("NFKC", name).casefold().strip())


def in_r(name: str) -> str:
    """A column's name as R's `read.csv` spells it: "load (N)" is load..N., and 2x is X2x."""
    return re.sub(r"\W", ".", name if re.match(r"[^\W\d_]", name) else "X" + name)


def split_unit(name: str) -> tuple[str, str]:
    """A name and the unit in brackets after it, as in "Min (mm)", or as R spells that."""
    match = re.fullmatch(r"(.*\S) ?[(\[]([^()\[\]]*)[)\]]", name)
    match = match or re.fullmatch(r"(\w+(?:\.\w+)*)\.\.([\w.]+)\.", name)
    return (match[1], match[2].strip()) if match else (name, "")


def listing(names: Iterable[str], most: int = 8) -> str:
    """A few names for a message."""
    every = list(names)
    rest = f" and {len(every) - most:,} more" if len(every) > most else ""
    return ", ".join(map(show, every[:most])) + rest


def chosen(option: str, given: Iterable[str], known: Collection[str]) -> list[str]:
    """The `known` names that an option lists, with commas between them or one at a time."""
    spellings = defaultdict(list)
    for name in filter(None, known):
        spellings[key(name)].append(name)
    found = []
    for entry in given:
        for part in [entry] if key(entry) in spellings else entry.split(","):
            alike = spellings.get(key(part), [])
            if part.strip() not in alike and len(set(alike)) != 1:
                choices = listing(alike or known)
                raise ValueError(f"{option} has {show(part)}; choose from {choices}")
            found.append(part.strip() if part.strip() in alike else alike[0])
    return found
