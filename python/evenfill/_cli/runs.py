"""From a table with a row per run to the values of the factors."""

from __future__ import annotations

import contextlib
import dataclasses
import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from decimal import Decimal
from typing import Any

import numpy as np

import evenfill as ef
from evenfill._base.args import show
from evenfill._base.errors import InputError
from evenfill._base.types import Floats
from evenfill._cli.distributions import REMARKS
from evenfill._cli.factors import unconditional
from evenfill._cli.files import Files
from evenfill._cli.lists import label_finder
from evenfill._factors.factor import ROUNDING
from evenfill._factors.values import nearest, support
from evenfill._search.search import MAX_POINTS
from evenfill._table import names, numerals
from evenfill._table.source import Record
from evenfill._table.table import Table

_RUN_NUMBER = re.compile(r"|evalid|run(id|no|number)?|id|index|no|case|trial|unnamed:0")
_SUMMARIES = {"total", "totals", "grandtotal", "sum", "mean", "average", "median", "min", "max"}


def read_runs(
    files: Files,
    path: str,
    factors: Mapping[str, Any],
    others: Iterable[str] = (),
    limit: int = MAX_POINTS,
) -> Table:
    """The table in a file, without the rows that are no runs. `factors` may be empty."""
    table = files.read(path, [*factors, *others])
    if len(table.rows) > limit:
        raise table.error(table.rows[limit], f"the table is past the limit of {limit:,} runs")
    columns = list(factor_columns(table, factors).values())
    plain = map(unconditional, factors.values())
    categorical = [factor for factor in plain if isinstance(factor, ef.Categorical)]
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
    table = dataclasses.replace(table, rows=runs)
    if 0 < len(marked := [row for row in runs if row.cells[0].startswith("#")]) < len(runs):
        table.note(marked[0], "read as a run in spite of its #; to leave it out, delete the row")
    if runs and 0 not in columns:
        _refuse_summary(table)
    return table


def read_some_runs(
    files: Files,
    path: str,
    factors: Mapping[str, Any],
    others: Iterable[str] = (),
    limit: int = MAX_POINTS,
) -> Table:
    """As `read_runs`, for a command that needs at least one."""
    table = read_runs(files, path, factors, others, limit)
    if not table.rows:
        raise table.error(None, "there is no run under the header")
    return table


@contextlib.contextmanager
def rows_named(table: Table | None, **others: Table | None) -> Iterator[None]:
    """Within the block, an error about one run names its row in the file.

    `others` are the tables behind the library's arguments that do not come from `table`.
    """
    try:
        yield
    except InputError as error:
        table = others.get(error.argument, table)
        if table is None or error.row is None:
            raise
        raise table.error(table.rows[error.row], error.problem) from None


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


def factor_values(table: Table, factors: Mapping[str, Any], *, outside: bool = False) -> Floats:
    """The runs as an array that a `Space` of these factors takes, a category as its index.

    An inactive value is NaN. With `outside`, a number need not be one that its factor takes.
    """
    values = np.full((len(table.rows), len(factors)), np.nan)
    for k, (name, column) in enumerate(factor_columns(table, factors).items()):
        factor = unconditional(factors[name])
        labels = set(map(str, factor.values)) if isinstance(factor, ef.Categorical) else set()
        active = [
            factor is factors[name] or not names.is_missing(text) or text in labels
            for text in table.texts(column)
        ]
        rows = [row for row, is_active in zip(table.rows, active, strict=True) if is_active]
        if labels:
            values[active, k] = _indices(table, rows, column, factor)
        else:
            values[active, k] = _unrounded(table, rows, column, factor, outside=outside)
    return values


def _indices(table: Table, rows: list[Record], column: int, factor: ef.Categorical) -> list[int]:
    find = label_finder(factor.values)
    indices = []
    for row in rows:
        text = table.text(row, column)
        if (index := find(text)) is None:
            way = f"use one of {names.listing(map(str, factor.values))}"
            raise table.error(row, f"{table.label(column)} is {show(text)}; {way}")
        if factor.weights is not None and not factor.weights[index]:
            raise table.error(row, f"{table.label(column)} is {show(text)}, whose weight is 0")
        indices.append(index)
    return indices


def _unrounded(
    table: Table, rows: list[Record], column: int, factor: Any, *, outside: bool
) -> Floats:
    """A column's numbers. One that rounding took off the factor's values is put back on them."""
    values = np.array([table.number(row, column) for row in rows], dtype=np.float64)
    allowed = nearest(factor, values).copy()
    with np.errstate(over="ignore"):
        distance = np.abs(allowed - values)
    inexact = np.flatnonzero(distance > ROUNDING * np.abs(values))
    if len(inexact):
        shown = [Decimal(table.numeral(row, column)).as_tuple() for row in rows]
        # A sheet rounds to so many decimals or to so many digits, and may drop trailing zeros.
        finest = min(int(number.exponent) for number in shown)
        digits = max(len(number.digits) for number in shown)
        for k in inexact.tolist():
            leading = int(shown[k].exponent) + len(shown[k].digits)
            place = max(finest, leading - digits) if values[k] else finest
            if not distance[k] <= 0.5000001 * float(f"1e{place}"):
                if not outside:
                    raise table.error(rows[k], _not_taken(table, rows[k], column, factor))
                allowed[k] = values[k]
    return allowed


def _not_taken(table: Table, row: Record, column: int, factor: Any) -> str:
    low, high = support(factor)
    value = table.number(row, column)
    if value < low or value > high:
        why = f"below its low of {low:.12g}" if value < low else f"above its high of {high:.12g}"
    else:
        why = "not one of its values"
    found = show(table.text(row, column))
    return f"{table.label(column)} is {found}, {why}; correct the run, or widen the factor"


def numeric_columns(table: Table, ignored: Collection[int]) -> list[int]:
    """The named columns that hold mostly numbers, apart from those that number the runs."""
    found = []
    for column, name in enumerate(table.names):
        if name and column not in ignored:
            texts = table.texts(column)
            numbers = sum(map(numerals.is_number, texts))
            counts = numerals.counts_rows(texts) or (
                numbers_runs(table, column) and len(set(texts)) > 3
            )
            if 2 * numbers >= len(texts) and not counts:
                found.append(column)
    return found


def describes_runs(table: Table, column: int) -> bool:
    """Not so remarks, or a column that only tells the runs apart by a number or a name."""
    texts = _present(table, column)
    if names.key(table.names[column]) in ("", *REMARKS) or not texts or numbers_runs(table, column):
        return False
    # Further right and out of order, 1 to n is rather an integer factor of a hypercube.
    counts = len(table.names) > 1 and numerals.counts_rows(texts)
    if counts and (column == 0 or texts == sorted(texts, key=int)):
        return False
    return len(set(texts)) < len(texts) or holds_numbers(table, column)


def holds_numbers(table: Table, column: int) -> bool:
    """Whether most of a column's values are numbers, and not labels."""
    texts = _present(table, column)
    return 2 * sum(map(numerals.is_number, texts)) > len(texts)


def _present(table: Table, column: int) -> list[str]:
    return [text for text in table.texts(column) if not names.is_missing(text)]


def ignored_columns(table: Table, given: Iterable[str]) -> set[int]:
    """The columns that --ignore names."""
    return set(map(table.require, names.chosen("--ignore", given, table.names)))


def taken_as_factors(table: Table, found: list[int], others: Iterable[int] = ()) -> dict[str, int]:
    """The columns that were taken for factors, by name. A note tells of the rest."""
    used = {*found, *others}
    rest = [
        name or f"column {k + 1}"
        for k, name in enumerate(table.names)
        if k not in used and (name or any(table.texts(k)))
    ]
    if rest:
        table.note(None, f"not taken as factors: {names.listing(rest)}")
    return factor_columns(table, [table.names[column] for column in found])


def numbers_runs(table: Table, column: int) -> bool:
    """Whether a column has a name such as "run" or none, and a different number for each run."""
    if not _RUN_NUMBER.fullmatch(names.key(table.names[column])):
        return False
    texts = _whole(table, column)
    return all(map(numerals.is_count, texts)) and len(set(texts)) == len(texts)


def _whole(table: Table, column: int) -> list[str]:
    """A column's cells without the .0 that a data frame of floats gives whole numbers."""
    return [re.sub(r"[.,]0$", "", text) for text in table.texts(column)]


def labels_in(table: Table, column: int) -> list[str]:
    """A column's categories. Spellings that differ only as names may are one, with a note."""
    spellings = list(dict.fromkeys(filter(None, table.texts(column))))
    labels: dict[str, str] = {}
    for text in spellings:
        if (first := labels.setdefault(names.key(text), text)) != text:
            table.note(None, f"{show(text)} counts as {show(first)} in {table.label(column)}")
    return list(labels.values())


def check_addition(files: Files, table: Table, factors: Iterable[str]) -> None:
    """Refuses, before a search, an output that `add_runs` would refuse after it."""
    columns = factor_columns(table, factors).values()
    filled = [*_identifiers(table, 0, min(columns)), *columns]
    files.check_output([table.names[column] for column in filled], table)


def add_runs(files: Files, table: Table, runs: ef.Design) -> None:
    """Writes the table and then `runs`."""
    new = runs.to_columns()
    placed = {column: new[name] for name, column in factor_columns(table, new).items()}
    files.write_extended(table, _identifiers(table, len(runs), min(placed)) | placed)


def _identifiers(table: Table, count: int, first_factor: int) -> dict[int, Any]:
    """For so many new runs: the next run numbers, and the interface in Dakota's table."""
    new: dict[int, Any] = {}
    for column, name in enumerate(table.names):
        # After the factors, whole numbers under "NO", "index" or no name may be responses.
        leads = column < first_factor and bool(name or table.rows)
        if numbers_runs(table, column) and (leads or numerals.counts_rows(_whole(table, column))):
            new[column] = np.arange(count) + max(map(int, _whole(table, column)), default=0) + 1
        elif name == "interface" and names.key(table.names[0]) == "evalid" and table.rows:
            new[column] = [table.text(table.rows[-1], column)] * count
    return new
