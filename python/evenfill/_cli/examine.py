"""The commands that look at runs: analyze and score."""

from __future__ import annotations

import argparse
import re
from collections import Counter

import numpy as np

from evenfill import _screening, _space, metrics
from evenfill._args import show
from evenfill._cli import picture
from evenfill._cli.factors import read_factors
from evenfill._cli.files import Files, stdout
from evenfill._cli.runs import factor_columns, factor_values, numeric_columns, read_runs
from evenfill._factors.factor import Factor
from evenfill._screening.analysis import MAX_RUNS
from evenfill._screening.result import Sensitivity, ranking
from evenfill._search.search import MAX_POINTS
from evenfill._table import names, numerals, write_table
from evenfill._table.errors import TableError
from evenfill._table.table import Table
from evenfill._types import Floats

_ON_LEVELS = 0.8
"""A column with this share of its cells on three values is a factor, even if it has a typo."""


def analyze(options: argparse.Namespace, files: Files) -> None:
    picture.check(options.plot)
    if options.method == "forward" and options.alpha == 0:
        raise ValueError("--alpha must be above 0, except with --method contrast")
    table, factors = _read(options, files, [options.response], MAX_RUNS)
    response = table.require(options.response)
    if factors:
        columns = factor_columns(table, factors)
        if response in columns.values():
            raise table.error(table.header, f"{table.label(response)} is a factor, not a response")
    else:
        candidates = numeric_columns(table, {response} | _ignored(table, options))
        found = [column for column in candidates if _has_three_levels(table, column)]
        if not found:
            cause = "no column has a low, a middle and a high level, as in 'evenfill screen'"
            raise table.error(None, cause)
        columns = _taken(table, found, response)

    runs = np.column_stack([table.numbers(column) for column in columns.values()])
    y = _response(table, response)
    try:
        result = _screening.sensitivity(
            runs, y, method=options.method, alpha=options.alpha, names=list(columns)
        )
    except ValueError as error:
        raise _in_terms_of(table, columns, response, str(error), guessed=not factors) from None
    if options.plot:
        picture.save(options.plot, "sensitivity", result)
    if options.output is not None:
        write_table(files.output(), _indices(result))
    if options.output != "-":
        print(result, file=stdout())


def score(options: argparse.Namespace, files: Files) -> None:
    picture.check(options.plot)
    table, factors = _read(options, files, [], MAX_POINTS)
    if factors:
        labels = list(factors)
        runs = _space.Space(factors).complete(factor_values(table, factors))
        points = runs.unit
    else:
        found = numeric_columns(table, _ignored(table, options))
        if not found:
            raise table.error(None, "no column holds numbers; name the factors with --factors")
        labels = list(_taken(table, found))
        points = np.column_stack([_unit_column(table, column) for column in found])
    try:
        report = metrics.report(points)
    except ValueError as error:
        raise table.error(None, str(error)) from None
    if options.plot:
        picture.save(options.plot, "pairs", runs if factors else points, names=labels)
    print(report, file=stdout())


def _read(
    options: argparse.Namespace, files: Files, others: list[str], limit: int
) -> tuple[Table, dict[str, Factor]]:
    """The runs, and the factors to look at if a file lists them."""
    factors = {}
    if options.factors is not None:
        listed = read_factors(files, options.factors)
        ignored = set(names.chosen("--ignore", options.ignore, listed.by_name))
        factors = {name: listed.by_name[name] for name in listed.varied if name not in ignored}
        if not factors:
            raise ValueError("--ignore leaves no factor that varies")
    table = read_runs(files, options.runs, factors, others, limit)
    if not table.rows:
        raise table.error(None, "there is no run under the header")
    return table, factors


def _ignored(table: Table, options: argparse.Namespace) -> set[int]:
    return set(map(table.require, names.chosen("--ignore", options.ignore, table.names)))


def _taken(table: Table, found: list[int], *others: int) -> dict[str, int]:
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


def _has_three_levels(table: Table, column: int) -> bool:
    counts: Counter[float] = Counter()
    for text, count in Counter(table.texts(column)).items():
        if readings := numerals.readings(text):
            counts[float(readings.popitem()[1])] += count
    on_levels = sum(count for _, count in counts.most_common(3))
    return len(counts) >= 3 and on_levels >= _ON_LEVELS * counts.total()


def _response(table: Table, column: int) -> Floats:
    for row, text in zip(table.rows, table.texts(column), strict=True):
        if not numerals.is_number(text):
            found = f"{show(text)}, not a number" if text else "empty"
            way = "every run needs its response, so repeat a run that failed"
            raise table.error(row, f"{table.label(column)} is {found}; {way}")
    return table.numbers(column)


def _in_terms_of(
    table: Table, columns: dict[str, int], response: int, message: str, *, guessed: bool
) -> TableError:
    """An error of `sensitivity`, with the file's rows and names in place of its arguments."""
    for name, column in columns.items():
        if f"different values for factor {name!r}" in message:
            _, first, counts = np.unique(table.numbers(column), True, return_counts=True)
            row = table.rows[first[counts == counts.min()].min()]
            cause = (
                f"{show(name)} is {show(table.text(row, column))}, one of {len(first)} values; "
                "a screening design has a low, a middle and a high level of each factor"
            )
            break
    else:
        message = message.replace("definitive_screening(d)", "'evenfill screen'")
        message = re.sub("^design", "the table", message)
        cause = table.label(response) + message[1:] if message.startswith("y ") else message
        unpaired = re.search(r"row (\d+) has no mirror", cause)
        if not unpaired:
            return table.error(None, cause)
        row, cause = (
            table.rows[int(unpaired[1])],
            cause.replace(unpaired[0], "this run has no mirror"),
        )
    way = "; if a column is no factor, use --factors or --ignore" if guessed else ""
    return table.error(row, cause + way)


def _indices(result: Sensitivity) -> dict[str, object]:
    order = ranking(result)
    return {
        "factor": [result.names[k] for k in order],
        "total": result.total[order],
        "linear": result.linear[order],
        "quadratic": result.quadratic[order],
        "interaction": result.interaction.sum(axis=1)[order],
        "active": ["yes" if rank < len(result.active) else "no" for rank in range(len(order))],
    }


def _unit_column(table: Table, column: int) -> Floats:
    values = table.numbers(column)
    outside = np.flatnonzero((values < 0) | (values > 1))
    if len(outside):
        row = table.rows[outside[0]]
        raise table.error(
            row,
            f"{table.label(column)} is {show(table.text(row, column))}, outside the unit cube; "
            "give the factors' ranges with --factors, or leave the column out with --ignore",
        )
    return values
