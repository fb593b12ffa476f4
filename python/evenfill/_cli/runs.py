"""From a table with a row per run to the values of the factors."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from decimal import Decimal

import numpy as np

from evenfill._args import show
from evenfill._cli.files import Files
from evenfill._factors import Categorical
from evenfill._factors.factor import Factor
from evenfill._search.search import MAX_POINTS
from evenfill._table import names, numerals
from evenfill._table.source import Record
from evenfill._table.table import Table
from evenfill._types import Floats

_SUMMARIES = {"total", "totals", "grandtotal", "sum", "mean", "average", "median", "min", "max"}


def read_runs(
    files: Files,
    path: str,
    factors: Mapping[str, Factor],
    others: Iterable[str] = (),
    limit: int = MAX_POINTS,
) -> Table:
    """The table in a file, without the rows that are no runs. `factors` may be empty."""
    table = files.read(path, [*factors, *others])
    if len(table.rows) > limit:
        raise table.error(table.rows[limit], f"the table is past the limit of {limit:,} runs")
    columns = list(factor_columns(table, factors).values())
    categorical = [factor for factor in factors.values() if isinstance(factor, Categorical)]
    labels = {str(label) for factor in categorical for label in factor.values}
    # With one column, or one factor that has labels, a lone word is a whole run.
    has_remarks = len(table.names) > 1 and not len(categorical) == len(factors) == 1
    runs: list[Record] = []
    skipped: list[Record] = []
    for row in table.rows:
        empty = bool(columns) and not any(table.text(row, column) for column in columns)
        remark = has_remarks and _is_remark(row, labels)
        (skipped if empty or remark else runs).append(row)
    if skipped:
        more = f", nor are {len(skipped) - 1} more rows" if len(skipped) > 1 else ""
        table.note(skipped[0], f"not a run{more}")
    table.rows = runs
    if runs and 0 not in columns:
        _refuse_summary(table)
    return table


def _is_remark(row: Record, labels: Collection[str]) -> bool:
    filled = (cell for cell in row.cells if cell.strip())
    first = names.text(next(filled))
    return next(filled, None) is None and not numerals.is_number(first) and first not in labels


def _refuse_summary(table: Table) -> None:
    """A row of totals under a column of labels has numbers wherever a run has them."""
    last = table.text(table.rows[-1], 0)
    if names.key(last).rstrip(":") in _SUMMARIES and table.texts(0).count(last) == 1:
        cause = f"{show(last)} looks like a summary and not a run; delete the row, or relabel it"
        raise table.error(table.rows[-1], cause)


def factor_columns(table: Table, factors: Iterable[str]) -> dict[str, int]:
    """The column of each factor."""
    owners: dict[int, str] = {}
    for name in factors:
        column = table.require(name)
        if column in owners:
            both = f"{show(owners[column])} and {show(name)}"
            raise table.error(table.header, f"{both} need a column each, spelled exactly so")
        owners[column] = name
    return {name: column for column, name in owners.items()}


def factor_values(table: Table, factors: Mapping[str, Factor]) -> Floats:
    """The runs as an array that a `Space` of these factors takes, a category as its index."""
    values = np.empty((len(table.rows), len(factors)))
    for k, (name, column) in enumerate(factor_columns(table, factors).items()):
        factor = factors[name]
        if isinstance(factor, Categorical):
            values[:, k] = _indices(table, column, factor)
        else:
            values[:, k] = _unrounded(table, column, factor)
    return values


def _indices(table: Table, column: int, factor: Categorical) -> list[int]:
    labels = [str(label) for label in factor.values]
    known = {label: k for k, label in enumerate(labels)}
    alike: dict[str | float, set[int]] = {}
    for k, label in enumerate(labels):
        for form in _forms(label):
            alike.setdefault(form, set()).add(k)
    indices = []
    for row, text in zip(table.rows, table.texts(column), strict=True):
        if text not in known:
            found = {k for form in _forms(text) for k in alike.get(form, ())}
            if len(found) != 1:
                cause = f"{table.label(column)} is {show(text)}; use one of {names.listing(labels)}"
                raise table.error(row, cause)
            known[text] = found.pop()
        if factor.weights is not None and not factor.weights[known[text]]:
            raise table.error(row, f"{table.label(column)} is {show(text)}, whose weight is 0")
        indices.append(known[text])
    return indices


def _forms(label: str) -> Collection[str | float]:
    """What survives of a label in a spreadsheet, which makes TRUE of true and 7 of 007."""
    return [float(numeral) for numeral in numerals.readings(label).values()] or [names.key(label)]


def _unrounded(table: Table, column: int, factor: Factor) -> Floats:
    """A column's numbers. One that rounding took off the factor's values is put back on them."""
    values = table.numbers(column)
    nearest = factor._nearest(np.clip(values, *factor._support))
    strays = np.flatnonzero(~factor._takes(values))
    if len(strays):
        shown = [Decimal(table.numeral(row, column)).as_tuple() for row in table.rows]
        # A sheet rounds to so many decimals or to so many digits, and may drop trailing zeros.
        finest = min(int(number.exponent) for number in shown)
        digits = max(len(number.digits) for number in shown)
        for k in strays.tolist():
            leading = int(shown[k].exponent) + len(shown[k].digits)
            place = max(finest, leading - digits) if values[k] else finest
            slack = 0.5000001 * float(f"1e{place}")
            if not abs(float(nearest[k]) - float(values[k])) <= slack:
                raise table.error(table.rows[k], _not_taken(table, k, column, factor))
    return nearest


def _not_taken(table: Table, k: int, column: int, factor: Factor) -> str:
    low, high = factor._support
    value = table.number(table.rows[k], column)
    if value < low or value > high:
        why = f"below its low of {low:.12g}" if value < low else f"above its high of {high:.12g}"
    else:
        why = "not one of its values"
    found = show(table.text(table.rows[k], column))
    return f"{table.label(column)} is {found}, {why}; correct the run, or widen the factor"


def numeric_columns(table: Table, ignored: Collection[int]) -> list[int]:
    """The named columns that hold mostly numbers, apart from those that number the runs."""
    found = []
    for column, name in enumerate(table.names):
        if name and column not in ignored:
            texts = table.texts(column)
            numbers = sum(map(numerals.is_number, texts))
            if 2 * numbers >= len(texts) and not counts_runs(texts):
                found.append(column)
    return found


def counts_runs(texts: list[str]) -> bool:
    """Whether a column holds 0, 1, 2, ... or 1, 2, 3, ... in some order."""
    if len(texts) < 3 or not all(text.isdecimal() and len(text) < 10 for text in texts):
        return False
    numbers = sorted(map(int, texts))
    return numbers[0] <= 1 and numbers == list(range(numbers[0], numbers[0] + len(numbers)))
