"""From a table with a row per factor to a `Space`."""

from __future__ import annotations

import difflib
import math
import re
from dataclasses import dataclass
from typing import Any

from evenfill._args import MAX_DIMENSIONS, show
from evenfill._cli.distributions import COLUMNS, KINDS, LISTS, OTHER_KIND_NAMES, REMARKS
from evenfill._cli.files import Files
from evenfill._factors.factor import Factor
from evenfill._space import Space
from evenfill._table import names, numerals
from evenfill._table.errors import TableError
from evenfill._table.source import Record
from evenfill._table.table import Table

_SPELLINGS = [name for column, others in COLUMNS.items() for name in (column, *others)]
_NOTHING = ("", "-", "\u2013", "\u2014", "na", "n/a", "#n/a", "nan", "none", "null")
_OPEN = {"low": r"[-\u2212](inf|infinity|∞)", "high": r"\+?(inf|infinity|∞)"}


@dataclass(frozen=True)
class Factors:
    """The factors of a file, each with the row that it came from."""

    table: Table
    by_name: dict[str, Factor]
    rows: dict[str, Record]

    @property
    def space(self) -> Space:
        return Space(self.by_name)

    @property
    def varied(self) -> list[str]:
        """The names of the factors that are not held constant; there is at least one."""
        varied = [name for name, factor in self.by_name.items() if not factor._constant]
        if not varied:
            raise self.table.error(None, "every factor is constant; give one a range")
        return varied

    def error(self, name: str, cause: str) -> TableError:
        return self.table.error(self.rows[name], f"{show(name)} {cause}")


def read_factors(files: Files, path: str) -> Factors:
    """The factors in a file, or an error that names the row."""
    table = files.read(path, _SPELLINGS)
    columns = _columns(table)
    if not table.rows:
        raise table.error(None, "there is no factor under the header; add a row for each")
    if len(table.rows) > MAX_DIMENSIONS:
        raise table.error(None, f"the table is past the limit of {MAX_DIMENSIONS:,} factors")
    factors = Factors(table, {}, {})
    for row in table.rows:
        name = table.text(row, columns["name"])
        if not name.strip():
            raise table.error(row, "the factor has no name")
        if name in factors.rows:
            first = factors.rows[name].number
            raise table.error(row, f"{show(name)} is in row {first} too; rename one")
        if name.startswith("#"):
            table.note(row, f"{show(name)} is read as a factor; to leave it out, delete the row")
        factors.rows[name] = row
        factors.by_name[name] = _factor(table, row, name, columns)
    _refuse_total(factors)
    return factors


def _refuse_total(factors: Factors) -> None:
    """A factor may well be called "total", but hardly with the sum of the others' bounds."""
    *others, last = factors.by_name
    if len(others) > 1 and names.key(last).rstrip(":") in ("total", "totals", "grandtotal", "sum"):
        highs = [factor._support[1] for factor in factors.by_name.values()]
        if math.isfinite(highs[-1]) and math.isclose(highs[-1], sum(highs[:-1]), rel_tol=1e-3):
            raise factors.error(last, "looks like a sum and not a factor; delete or rename it")


def _columns(table: Table) -> dict[str, int]:
    """Where each known column is. A column's own name goes before the others that it goes by."""
    columns = {}
    for column, others in COLUMNS.items():
        found = (table.find(name) for name in (column, *others))
        if (position := next((k for k in found if k is not None), None)) is not None:
            columns[column] = position
    if "name" not in columns:
        there = names.listing(filter(None, table.names))
        cause = f"a factor table has the columns name, low and high; this one has {there}"
        raise table.error(table.header, cause)
    unused = []
    for position, name in enumerate(table.names):
        key = names.key(name)
        if position in columns.values() or key in REMARKS or not any(table.texts(position)):
            continue
        if "distribution" not in columns and difflib.get_close_matches(
            key, ["distribution"], cutoff=0.75
        ):
            raise table.error(table.header, f"a column is {show(name)}; write 'distribution'")
        unused.append(name or f"column {position + 1}")
    if unused:
        table.note(None, f"not used: {names.listing(unused)}")
    return columns


def _factor(table: Table, row: Record, name: str, columns: dict[str, int]) -> Factor:
    given = {
        column: position
        for column, position in columns.items()
        if table.text(row, position).lower() not in _NOTHING and column != "name"
    }
    kind = _kind(table, row, given)
    make, needs, takes = KINDS[kind]
    if kind == "normal":
        for usual, other in ("mean", "mu"), ("sd", "sigma"):
            if usual not in given and other in given:
                given[usual] = given.pop(other)
    for column, pattern in _OPEN.items():
        text = table.text(row, given[column]) if column in given else ""
        if column in takes and re.fullmatch(pattern, text, re.IGNORECASE):
            del given[column]

    what = f"{show(name)} is {kind}"
    if missing := [column for column in needs if column not in given]:
        hint = " (of the logarithm)" if kind == "lognormal" else ""
        raise table.error(row, f"{what}, which needs {' and '.join(missing)}{hint}")
    if extra := [position for column, position in given.items() if column not in needs + takes]:
        way = "empty the cell, or name a distribution that has one"
        raise table.error(row, f"{what}, which has no {table.label(extra[0])}; {way}")

    values = {column: _value(table, row, kind, column, given[column]) for column in given}
    positional = [values.pop(column) for column in needs]
    try:
        return make(*positional, **values)
    except (TypeError, ValueError) as error:
        raise table.error(row, f"{show(name)}: {error}") from None


def _kind(table: Table, row: Record, given: dict[str, int]) -> str:
    """The distribution's name. It takes the column out of `given`, which leaves the parameters."""
    if "distribution" not in given:
        if "values" not in given:
            return "uniform"
        numeric = all(map(numerals.is_number, _items(table, row, given["values"])))
        return "discrete" if numeric else "categorical"
    text = table.text(row, given.pop("distribution"))
    kind = OTHER_KIND_NAMES.get(names.key(text), names.key(text))
    if kind not in KINDS:
        raise table.error(row, f"{show(text)} is no distribution; use {', '.join(KINDS)}")
    return kind


def _value(table: Table, row: Record, kind: str, column: str, position: int) -> Any:
    if column not in LISTS:
        return table.number(row, position)
    items = _items(table, row, position)
    if (kind, column) == ("categorical", "values"):
        return [_label(item) for item in items]
    numbers = [table.number(row, position, item) for item in items]
    whole = all(number.is_integer() and abs(number) < 2**53 for number in numbers)
    return [int(number) for number in numbers] if whole else numbers


def _items(table: Table, row: Record, position: int) -> list[str]:
    """The entries of a cell such as A|B|C."""
    text = table.text(row, position)
    separator = next((mark for mark in ("|", ";", "\n", ", ", ",") if mark in text), None)
    # "0,5" and "mild steel" may each be one entry or two.
    unclear = " " in text if separator is None else separator == "," and _may_be_decimal(text)
    if unclear:
        way = "put | between entries, or after a single one"
        raise table.error(row, f"{table.label(position)} is {show(text)}; {way}")
    items = [item.strip() for item in text.split(separator or "|")]
    return [item for item in items if item]


def _may_be_decimal(text: str) -> bool:
    return any(map(numerals.is_number, text.split())) or bool(re.search(r",0[0-9]", text))


def _label(text: str) -> str | float:
    """A category such as -1 or 2.5 is a number, so that it reaches the simulator as one."""
    if numerals.is_number(text) and len(text) < 25:
        for kind in int, float:
            try:
                if str(kind(text)) == text:
                    return kind(text)
            except ValueError:
                continue
    return text
