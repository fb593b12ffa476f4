"""Cells that hold a list, such as A|B|C, and the labels in them."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterable

from evenfill._table import names, numerals

_BRACKETED = re.compile(r"c?[(\[{](?![^\W\d]\w*.$)([^()\[\]{}]*)[)\]}]")
"""A list as a program writes it. One word in brackets, such as (none), is a label."""
_RANGE = re.compile(r"(.*?[0-9%])\s*(?:\.{2,3}|\u2026|to|[-:\u2013])\s*([-+\u2212]?[.0-9].*)")


def split_list(text: str) -> list[str]:
    """The entries of a cell. A ValueError says how to write a cell that reads in two ways."""
    bracketed = _BRACKETED.fullmatch(text)
    inner = bracketed[1].strip() if bracketed else text
    separator = next((mark for mark in ("|", ";", "\n", ", ", ",") if mark in inner), None)
    if bracketed and (separator == "," or separator == ", "):
        items = inner.split("," if separator == "," or not re.search(r"\d,\d", inner) else ", ")
    elif bracketed and separator is None:  # as NumPy prints an array
        items = re.findall(r"'[^']*'|\S+", inner)
    elif " " in text if separator is None else separator == "," and _may_be_decimal(text):
        # "0,5" and "mild steel" may each be one entry or two.
        raise ValueError("put | between entries, or after a single one")
    else:
        items = inner.split(separator or "|")
    items = [item.strip() for item in items if item.strip()]
    if "..." in items or "\u2026" in items:
        raise ValueError("list every entry, or give low, high and step")
    if separator != "|" and any(re.search(r"[(\[{][^)\]}]*$", item) for item in items):
        raise ValueError("a bracket is not closed; write the entries alone, with | between them")
    if bracketed or separator != "|":
        items = [re.sub(r"""^(['"])(.+)\1$""", r"\2", item) for item in items]
    return items


def _may_be_decimal(text: str) -> bool:
    return any(map(numerals.is_number, text.split())) or bool(re.search(r",0[0-9]", text))


def is_bracketed(text: str) -> bool:
    return bool(_BRACKETED.fullmatch(text))


def range_ends(item: str) -> tuple[str, str] | None:
    """The two numbers of an entry such as 3..5, 3 to 5 or 3-5."""
    match = None if numerals.is_number(item) else _RANGE.fullmatch(item)
    return (match[1], match[2]) if match and all(map(numerals.is_number, match.groups())) else None


def label(text: str) -> str | float:
    """A category such as -1 or 2.5 is a number, so that it reaches the simulator as one."""
    if numerals.is_number(text) and len(text) < 25:
        for kind in int, float:
            try:
                if str(kind(text)) == text:
                    return kind(text)
            except ValueError:
                continue
    return text


def label_finder(labels: Iterable[object]) -> Callable[[str], int | None]:
    """A function that gives the index of the label that a cell spells, if just one fits."""
    exact = {str(label): k for k, label in enumerate(labels)}
    alike: dict[str | float, set[int]] = {}
    for text, k in exact.items():
        for form in surviving_forms(text):
            alike.setdefault(form, set()).add(k)

    def find(text: str) -> int | None:
        if text in exact:
            return exact[text]
        found = {k for form in surviving_forms(text) for k in alike.get(form, ())}
        return found.pop() if len(found) == 1 else None

    return find


def surviving_forms(text: str) -> Collection[str | float]:
    """What survives of a label in a spreadsheet, which makes TRUE of true and 7 of 007."""
    return [float(numeral) for numeral in numerals.readings(text).values()] or [names.key(text)]
