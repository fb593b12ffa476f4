"""From the rows of a factor table to factors."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from typing import Any

import evenfill as ef
from evenfill._base.args import show
from evenfill._base.errors import PlacedError
from evenfill._cli import lists
from evenfill._cli.distributions import KINDS, LISTS, Form
from evenfill._cli.factor_table import FactorTable, kind_name, read_factor_table
from evenfill._cli.files import Files
from evenfill._factors.values import support
from evenfill._table import names, numerals
from evenfill._table.errors import TableError
from evenfill._table.source import Record
from evenfill._table.table import Table

_OPEN = {"low": r"[-\u2212](inf|infinity|∞)", "high": r"\+?(inf|infinity|∞)"}
_FROM_ZERO = ("exponential", "gamma", "beta", "weibull", "lognormal")
"""A location would shift these, so it must not be passed over."""
_COUNT = re.compile(r"(?!0$|0[.,])[0-9]+([.,]0)?")
_NEXT_CONDITION = re.compile(r"(?:&+|[;,]|\sand\s)(?=[^=&;,|]+=)")


@dataclass(frozen=True)
class Factors:
    """The factors of a file, each with the row that it came from."""

    table: Table
    by_name: dict[str, Any]
    rows: dict[str, Record]

    @property
    def varied(self) -> list[str]:
        """The names of the factors that are not held constant; there is at least one."""
        ends = {name: support(unconditional(factor)) for name, factor in self.by_name.items()}
        varied = [name for name, (low, high) in ends.items() if low < high]
        if not varied:
            raise self.table.error(None, "every factor is constant; give one a range")
        return varied

    def examined(self, ignore: list[str]) -> dict[str, Any]:
        """The factors that vary, without those that --ignore names."""
        ignored = set(names.chosen("--ignore", ignore, self.by_name))
        factors = {name: self.by_name[name] for name in self.varied if name not in ignored}
        if not factors:
            raise ValueError("--ignore leaves no factor that varies")
        return factors

    def error(self, name: str, cause: str) -> TableError:
        return self.table.error(self.rows[name], f"{show(name)} {cause}")


def unconditional(factor: Any) -> Any:
    """A factor as it is in the runs in which it is active."""
    return factor.factor if isinstance(factor, ef.Conditional) else factor


def read_factors(files: Files, path: str) -> Factors:
    """The factors in a file, or an error that names the row."""
    found = read_factor_table(files, path)
    table = found.table
    factors = Factors(table, {}, {})
    for row in table.rows:
        name = found.text(row, "name")
        if not name.strip():
            raise table.error(row, "the factor has no name")
        if name in factors.rows:
            first = factors.rows[name].number
            raise table.error(row, f"{show(name)} is in row {first} too; rename one")
        if name.startswith("#"):
            table.note(row, f"{show(name)} is read as a factor; to leave it out, delete the row")
        factors.rows[name] = row
        factors.by_name[name] = _factor(found, row, name)
    _refuse_total(found, factors)
    _add_conditions(found, factors)
    return factors


def _refuse_total(found: FactorTable, factors: Factors) -> None:
    """A factor may well be called "total", but hardly with the sum of the others' bounds."""
    *others, last = factors.rows
    is_total = names.key(last).rstrip(":") in ("total", "totals", "grandtotal", "sum")
    if len(others) < 2 or not is_total:
        return
    for columns in ["high"], ["high", "sigma", "scale"]:  # SALib has all three in one column
        highs = {
            name: found.table.number(row, found.columns[column], text)
            for name, row in factors.rows.items()
            for column in found.columns.keys() & columns
            if numerals.is_number(text := found.text(row, column))
        }
        if math.isclose(highs.pop(last, math.nan), sum(highs.values()), rel_tol=1e-3):
            raise factors.error(last, "looks like a sum and not a factor; delete or rename it")


def _factor(found: FactorTable, row: Record, name: str) -> Any:
    table, given = found.table, found.given(row)
    kind = _kind(found, row, given)
    for column in "distribution", "when":
        given.pop(column, None)
    form = max(KINDS[kind], key=lambda form: len(given.keys() & form.needs) - len(form.needs))
    own = {column for other in KINDS[kind] for column in other.needs}
    for column in list(given):
        text = found.text(row, column)
        is_open = column in _OPEN and re.fullmatch(_OPEN[column], text, re.IGNORECASE)
        shifts = column == "loc" and kind in _FROM_ZERO and numerals.is_number(text)
        unneeded = column in found.on_demand and column not in own and not shifts
        if (is_open and column in form.takes) or unneeded:
            del given[column]

    what = f"{show(name)} is {kind}"
    if missing := [column for column in form.needs if column not in given]:
        needs = " and ".join(missing)
        if kind == "lognormal":
            needs = "mu and sigma (of the logarithm), or mean and sd (of the factor itself)"
        raise table.error(row, f"{what}, which needs {needs}")
    if extra := [column for column in given if column not in form.needs + form.takes]:
        label = table.label(given[extra[0]])
        if extra[0] in own:
            cause = f"{' and '.join(form.needs)} and also {label}; empty one"
            raise table.error(row, f"{what}, and has {cause}")
        way = "empty the cell, or name a distribution that has one"
        raise table.error(row, f"{what}, which has no {label}; {way}")
    in_own_units = (kind, form.needs[0]) != ("lognormal", "mu")
    if in_own_units:
        found.check_units(given)

    values = {column: _value(found, row, kind, column) for column in given}
    if in_own_units:
        _refuse_relative(found, row, form, values)
    positional = [values.pop(column) for column in form.needs]
    try:
        factor = form.make(*positional, **values)
        ef.Space({name: factor})
    except (TypeError, ValueError) as error:
        cause = error.problem if isinstance(error, PlacedError) else str(error)
        raise table.error(row, f"{show(name)}: {cause}") from None
    return factor


def _kind(found: FactorTable, row: Record, given: dict[str, int]) -> str:
    if "distribution" in given:
        text = found.text(row, "distribution")
        if kind_name(text) not in KINDS:
            raise found.table.error(row, f"{show(text)} is no distribution; use {', '.join(KINDS)}")
        return kind_name(text)
    if "values" not in given:
        return "uniform"
    items = _items(found, row, "values")
    if all(map(numerals.is_number, items)):
        if len(items) == 2 and lists.is_bracketed(found.text(row, "values")):
            way = f"write {'|'.join(items)} for two values, or give low and high for a range"
            raise _cell_error(found, row, "values", way)
        return "discrete"
    if all(numerals.is_number(item) or lists.range_ends(item) for item in items):
        if len(items) == 1 and "|" not in found.text(row, "values"):
            raise _cell_error(found, row, "values", "give a range as low and high")
        found.table.note(
            row, "the values are read as labels; for ranges, the distribution is oneof"
        )
    elif any(map(numerals.is_number, items)):
        odd = next(item for item in items if not numerals.is_number(item))
        found.table.note(row, f"the values are read as labels, as {show(odd)} is no number")
    return "categorical"


def _value(found: FactorTable, row: Record, kind: str, column: str) -> Any:
    def number(text: str) -> float:
        return found.table.number(row, found.columns[column], text)

    if column not in LISTS:
        return number(found.text(row, column))
    items = _items(found, row, column)
    if column == "values" and kind != "oneof" and items == [found.text(row, column)]:
        found.table.note(row, f"every run has {show(items[0])}; put | between values")
    if (kind, column) == ("oneof", "values"):
        ranges = zip(items, map(lists.range_ends, items), strict=True)
        return [tuple(map(number, ends)) if ends else number(item) for item, ends in ranges]
    if (kind, column) == ("categorical", "values"):
        return [lists.label(item) for item in items]
    numbers = list(map(number, items))
    whole = all(number.is_integer() and abs(number) < 2**53 for number in numbers)
    return [int(number) for number in numbers] if whole else numbers


def _items(found: FactorTable, row: Record, column: str) -> list[str]:
    text = found.text(row, column)
    header = names.key(names.split_unit(found.table.names[found.columns[column]])[0])
    if header in ("levels", "categories", "choices") and _COUNT.fullmatch(text):
        way = f"list the levels, as in 1|2|3, or write {text}| for this one value"
        raise _cell_error(found, row, column, way)
    try:
        return lists.split_list(text)
    except ValueError as error:
        raise _cell_error(found, row, column, str(error)) from None


def _refuse_relative(found: FactorTable, row: Record, form: Form, values: dict[str, Any]) -> None:
    """5% is 0.05. Beside a mean of 100, or a range of 200, it may as well be meant as 5 or 10."""
    percent = {column for column in values if found.text(row, column).endswith(("%", "\uff05"))}
    if "step" in percent and "high" not in percent:
        column, whole = "step", values["high"] - values["low"]
    elif (centre := form.needs[0]) in ("mean", "mu", "mode", "loc") and centre not in percent:
        whole = values[centre]
        inside = values.get("low", -math.inf) <= whole <= values.get("high", math.inf)
        suspects = form.needs[1:] + (() if inside else ("low", "high"))
        column = next((column for column in suspects if column in percent), "")
    else:
        return
    if column and abs(whole) not in (0, 1):
        share = values[column]
        way = (
            f"write {share:g} if that is meant, or {share * abs(whole):g} for a share of {whole:g}"
        )
        raise _cell_error(found, row, column, way)


def _cell_error(found: FactorTable, row: Record, column: str, way: str) -> TableError:
    label = found.table.label(found.columns[column])
    return found.table.error(row, f"{label} is {show(found.text(row, column))}; {way}")


def _add_conditions(found: FactorTable, factors: Factors) -> None:
    conditional = [name for name, row in factors.rows.items() if "when" in found.given(row)]
    for name in conditional:
        when = _conditions(factors, name, found.text(factors.rows[name], "when"))
        factors.by_name[name] = ef.Conditional(factors.by_name[name], when=when)
    try:
        ef.Space(factors.by_name)
    except PlacedError as error:  # conditions that do not fit together
        raise factors.table.error(factors.rows.get(str(error.column)), str(error)) from None


def _conditions(factors: Factors, name: str, text: str) -> dict[str, list[Any]]:
    """What a cell such as "heating=ramp|pulse & layers=2" asks of other factors."""
    when: dict[str, list[Any]] = {}
    for condition in _NEXT_CONDITION.split(text):
        match = re.fullmatch(r"([^=<>!]+)==?([^=]+)", condition)
        if not match or not match[2].strip("| "):
            raise factors.error(name, f"has when {show(text)}; write it as factor=value|value")
        try:
            (parent,) = names.chosen("when", [match[1]], factors.by_name)
        except ValueError as error:
            raise factors.table.error(factors.rows[name], str(error)) from None
        if parent in when:
            raise factors.error(name, f"has {show(parent)} twice in when; put | between its values")
        entries = filter(None, map(str.strip, match[2].split("|")))
        when[parent] = [_parent_value(factors, name, parent, entry) for entry in entries]
    return when


def _parent_value(factors: Factors, name: str, parent: str, entry: str) -> Any:
    factor = unconditional(factors.by_name[parent])
    if isinstance(factor, ef.Categorical):
        if (index := lists.label_finder(factor.values)(entry)) is not None:
            return factor.values[index]
        way = f"use one of {names.listing(map(str, factor.values))}"
    else:
        if readings := numerals.readings(entry):
            return float(readings.get(factors.table.decimal or ".") or readings.popitem()[1])
        way = "give numbers, with | between them"
    raise factors.error(name, f"is for {show(parent)} = {show(entry)}; {way}")
