"""The file of --correlation: a matrix with the factors' names, or a row per pair."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from typing import TypeAlias

from evenfill._base.args import show
from evenfill._cli.files import Files
from evenfill._table import names, numerals
from evenfill._table.source import Record
from evenfill._table.table import Table

_PAIRS = "factor1,factor2,correlation"
_COEFFICIENT = ("correlation", "corr", "r", "rho", "spearman")
_ROUNDING = 1e-7

_Entry: TypeAlias = tuple[Record, int, tuple[str, str]]
"""The row and column of a number, and the names of its pair as they are spelled."""


def read_correlation(
    files: Files, path: str, factors: Collection[str]
) -> dict[tuple[str, str], float]:
    """The correlation of each pair that the file gives."""
    # The factors' names stand in every row, so they show no header.
    table = files.read(path, ["correlation"])
    keys = set(map(names.key, factors))

    def mostly(column: int, test: Callable[[str], bool]) -> bool:
        return 2 * sum(map(test, table.texts(column))) >= len(table.rows) > 0

    every = range(len(table.names))
    labels = [k for k in every if mostly(k, lambda text: names.key(text) in keys)]
    numeric = [k for k in every if any(map(numerals.is_number, table.texts(k))) and k not in labels]
    named = [k for k in every if names.key(table.names[k]) in keys]
    if any(map(numerals.is_number, table.names)) or len(set(labels) & set(named)) > 1:
        cause = f"this is no header; start with the row {_PAIRS}, and give each pair a number"
        raise table.error(table.header, cause)
    if not numeric:
        raise table.error(None, "there is no correlation under the header")
    if len(labels) > 1:
        entries = _pairs(table, labels, numeric)
    elif named:
        entries = _matrix(table, labels, sorted({*numeric, *named} - {*labels}))
    else:
        cause = f"give the factors' names above a matrix, or under the header {_PAIRS}"
        raise table.error(table.header, f"{cause}; they are {names.listing(factors)}")

    known = {name: name for name in factors}
    found: dict[tuple[str, str], float] = {}
    for row, column, pair in entries:
        for name in pair:
            if name not in known:
                try:
                    (known[name],) = names.chosen("the table", [name], factors)
                except ValueError as error:
                    raise table.error(row, str(error)) from None
        first, second = sorted(known[name] for name in pair)
        r = table.number(row, column)
        expected = 1.0 if first == second else found.setdefault((first, second), r)
        if abs(r) > 1 + _ROUNDING or abs(r - expected) > _ROUNDING:
            why = "it must lie from -1 to 1" if abs(r) > 1 else f"it must be {expected:g}"
            why += " as above" if abs(r) <= 1 and first != second else ""
            raise table.error(row, f"{show(first)} and {show(second)} have {r:g}; {why}")
    return found


def _pairs(table: Table, labels: list[int], numeric: list[int]) -> Iterator[_Entry]:
    found = [k for k in numeric if table.names[k]]
    if len(found) > 1:
        found = [k for k in found if names.key(table.names[k]) in _COEFFICIENT]
    if len(found) != 1:
        raise table.error(table.header, "name one column of numbers 'correlation'")
    if names.key(table.names[found[0]]) not in _COEFFICIENT:
        table.note(None, f"{table.label(found[0])} is read as Spearman's correlation")
    for row in table.rows:
        yield row, found[0], (table.text(row, labels[0]), table.text(row, labels[1]))


def _matrix(table: Table, labels: list[int], columns: list[int]) -> Iterator[_Entry]:
    """Either triangle may be left empty. Rows without names are in the order of the columns."""
    columns = [k for k in columns if table.names[k]]
    owners = table.texts(labels[0]) if labels else [table.names[k] for k in columns]
    if len(owners) != len(table.rows):
        cause = f"there are {len(table.rows)} rows for {len(owners)} columns"
        raise table.error(None, f"{cause}; put each row's factor in the first column")
    if not labels and not all(numerals.is_number(text) for text in table.texts(0) if text):
        owners = table.texts(0)
    for row, owner in zip(table.rows, owners, strict=True):
        for column in columns:
            if not names.is_missing(table.text(row, column)):
                yield row, column, (owner, table.names[column])
