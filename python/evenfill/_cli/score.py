"""The command that measures how well runs fill the space."""

from __future__ import annotations

import argparse

import numpy as np

import evenfill as ef
from evenfill._base.args import show
from evenfill._base.types import Floats
from evenfill._cli import picture, runs
from evenfill._cli.factors import read_factors
from evenfill._cli.files import Files, stdout
from evenfill._table.table import Table


def score(options: argparse.Namespace, files: Files) -> None:
    picture.check(options.plot)
    design: ef.Design | Floats
    if options.factors is not None:
        listed = read_factors(files, options.factors)
        factors = listed.examined(options.ignore)
        table = runs.read_some_runs(files, options.runs, factors)
        values = runs.factor_values(table, factors)
        with runs.rows_named(table):
            design = ef.Space(listed.by_name).subspace(factors).complete(values)
        labels, points = list(factors), design.unit
    else:
        table = runs.read_some_runs(files, options.runs, {})
        found = runs.numeric_columns(table, runs.ignored_columns(table, options.ignore))
        if not found:
            raise table.error(None, "no column holds numbers; name the factors with --factors")
        labels = list(runs.taken_as_factors(table, found))
        design = points = np.column_stack([_unit_column(table, column) for column in found])
    try:
        report = ef.metrics.report(points)
    except ValueError as error:
        raise table.error(None, str(error)) from None
    if options.plot:
        picture.save(options.plot, "pairs", design, names=labels)
    print(report, file=stdout())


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
