"""The commands that make runs: lhs, design and screen."""

from __future__ import annotations

import argparse
import sys
from typing import Any

import numpy as np

from evenfill import _classical, _design, _search, _space
from evenfill._args import show
from evenfill._cli.factors import Factors, read_factors
from evenfill._cli.files import Files
from evenfill._cli.runs import counts_runs, factor_columns, factor_values, read_runs
from evenfill._screening.analysis import MAX_FACTORS
from evenfill._table import names, write_table
from evenfill._table.append import write_extended
from evenfill._table.table import Table

_RUN_NUMBERS = ("", "run", "runid", "runno", "runnumber", "id", "index", "no", "case", "trial")


def lhs(options: argparse.Namespace, files: Files) -> None:
    points = _search.optimal_lhs(options.n, options.d, **_search_options(options))
    write_table(files.output(), {f"x{k}": column for k, column in enumerate(points.T)})


def design(options: argparse.Namespace, files: Files) -> None:
    factors = read_factors(files, options.factors)
    chosen = set(names.chosen("--vary", options.vary, factors.by_name)) or factors.by_name
    varied = {name: factor for name, factor in factors.by_name.items() if name in chosen}
    table = None if options.runs is None else read_runs(files, options.runs, factors.by_name)
    existing = factor_values(table, varied) if table and table.rows else None

    runs = _design.design(
        _space.Space(varied), options.n, existing=existing, **_search_options(options)
    )
    if options.vary:
        runs = factors.space.complete(runs)
    new = {name: runs[name][len(runs) - options.n :] for name in runs.names}
    if table is None:
        write_table(files.output(), new)
    else:
        placed = {column: new[name] for name, column in factor_columns(table, new).items()}
        write_extended(files.output(), table, _run_numbers(table, options.n) | placed)


def screen(options: argparse.Namespace, files: Files) -> None:
    factors = read_factors(files, options.factors)
    varied = factors.varied
    if len(varied) > MAX_FACTORS:  # more could be run, but not analysed
        raise factors.error(varied[MAX_FACTORS], f"is past the limit of {MAX_FACTORS:,} factors")
    for name in varied:
        _check_levels(factors, name)
    coded = _classical.definitive_screening(len(varied))
    space = factors.space
    runs = space.complete(space.subspace(varied).from_coded(coded), varied)
    write_table(files.output(), {name: runs[name] for name in runs.names})


def _search_options(options: argparse.Namespace) -> dict[str, Any]:
    return {
        "criterion": options.criterion,
        "effort": options.effort,
        "time_limit": options.time_limit,
        "workers": options.workers,
        "rng": options.seed,
        "progress": not options.quiet and sys.stderr is not None and sys.stderr.isatty(),
    }


def _run_numbers(table: Table, count: int) -> dict[int, Any]:
    """The next numbers for each column that numbers the runs."""
    return {
        column: np.arange(count) + max(map(int, table.texts(column))) + 1
        for column, name in enumerate(table.names)
        if names.key(name) in _RUN_NUMBERS and counts_runs(table.texts(column))
    }


def _check_levels(factors: Factors, name: str) -> None:
    """Says before the simulations what would spoil their analysis."""
    factor = factors.by_name[name]
    way = "hold it at one value, or use 'evenfill design'"
    if not factor._ordered:
        raise factors.error(name, f"is categorical, so it has no middle level to screen; {way}")
    space = _space.Space({name: factor})
    levels = space.from_coded([[-1], [0], [1]])
    if len(np.unique(levels)) < 3:
        raise factors.error(name, f"has no value between its low and its high to screen; {way}")
    if factor._stepped and abs(space.to_coded(levels)[1, 0]) > 1e-9:
        low, middle, high = (f"{level:g}" for level in levels[:, 0])
        factors.table.note(
            factors.rows[name],
            f"{show(name)} runs at {low}, {middle} and {high}; as the middle is not halfway, "
            "part of a linear effect will show as quadratic",
        )
