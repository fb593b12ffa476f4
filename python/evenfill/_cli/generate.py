"""The commands that make runs without responses: lhs, design and screen."""

from __future__ import annotations

import argparse
import sys
from typing import Any

import numpy as np

import evenfill as ef
from evenfill._base.args import shape, show
from evenfill._base.types import Floats
from evenfill._cli.factors import Factors, read_factors
from evenfill._cli.files import Files
from evenfill._cli.runs import add_runs, check_addition, factor_values, read_runs, rows_named
from evenfill._cli.space import described_space
from evenfill._screening.analysis import MAX_FACTORS
from evenfill._table import names


def lhs(options: argparse.Namespace, files: Files) -> None:
    labels = [f"x{k}" for k in range(shape(options.n, options.d)[1])]
    files.check_output(labels)
    points = ef.optimal_lhs(options.n, options.d, **search_options(options))
    files.write(dict(zip(labels, points.T, strict=True)))


def design(options: argparse.Namespace, files: Files) -> None:
    factors = read_factors(files, options.factors)
    chosen = set(names.chosen("--vary", options.vary, factors.by_name)) or factors.by_name
    varied = {name: factor for name, factor in factors.by_name.items() if name in chosen}
    table = existing = None
    if options.runs is None:
        files.check_output(factors.by_name)
    else:
        table = read_runs(files, options.runs, factors.by_name)
        check_addition(files, table, factors.by_name)
        existing = factor_values(table, varied, outside=True) if table.rows else None

    with described_space(options, files, factors) as space, rows_named(table):
        part = space.subspace(varied) if options.vary else space
        runs = ef.design(part, options.n, existing=existing, **search_options(options)).new
        if options.vary:
            runs = space.complete(runs)
    if table is None:
        files.write(runs.to_columns())
    else:
        add_runs(files, table, runs)


def screen(options: argparse.Namespace, files: Files) -> None:
    factors = read_factors(files, options.factors)
    varied = factors.varied
    if len(varied) > MAX_FACTORS:  # more could be run, but not analysed
        raise factors.error(varied[MAX_FACTORS], f"is past the limit of {MAX_FACTORS:,} factors")
    for name, factor in factors.by_name.items():
        if isinstance(factor, ef.Conditional):
            cause = "has a condition, which screening cannot follow; use 'evenfill design'"
            raise factors.error(name, cause)
    levels = {name: _levels(factors, name) for name in varied}
    order = sorted(varied, key=lambda name: -len(levels[name]))
    two = sum(len(values) == 2 for values in levels.values())
    coded = ef.definitive_screening(len(varied) - two, categorical=two)
    values = [
        np.choose(column.astype(np.intp) + 1, levels[name][[0, 1, -1]])
        for name, column in zip(order, coded.T, strict=True)
    ]
    runs = ef.Space(factors.by_name).complete(np.column_stack(values), order)
    files.write(runs.to_columns())


def search_options(options: argparse.Namespace) -> dict[str, Any]:
    """The search keywords that were given. The library has the defaults of the others."""
    given = {
        "criterion": options.criterion,
        "effort": options.effort,
        "time_limit": options.time_limit,
        "workers": options.workers,
        "rng": options.seed,
        "progress": not options.quiet and sys.stderr is not None and sys.stderr.isatty(),
    }
    return {keyword: value for keyword, value in given.items() if value is not None}


def _levels(factors: Factors, name: str) -> Floats:
    """The two or three values to screen a factor at, a category as its index."""
    factor = factors.by_name[name]
    if isinstance(factor, ef.Categorical):
        used = np.flatnonzero(
            np.ones(len(factor.values)) if factor.weights is None else factor.weights
        )
        if len(used) > 2:
            way = "keep two, hold it at one, or use 'evenfill design'"
            raise factors.error(name, f"has {len(used)} categories, too many to screen; {way}")
        return used.astype(np.float64)
    space = ef.Space({name: factor})
    levels = np.unique(space.from_coded([[-1], [0], [1]]))
    if len(levels) < 2:
        raise factors.error(name, "has the same low and high level; widen it, or hold it constant")
    if len(levels) == 3 and abs(space.to_coded(levels[:, None])[1, 0]) > 1e-6:
        low, middle, high = (f"{level:g}" for level in levels)
        factors.table.note(
            factors.rows[name],
            f"{show(name)} runs at {low}, {middle} and {high}; as the middle is not halfway, "
            "part of a linear effect will show as quadratic",
        )
    return levels
