"""A model of any runs: the command suggest, and what analyze says with it."""

from __future__ import annotations

import argparse
import dataclasses
import warnings
from typing import Any

import numpy as np

import evenfill as ef
from evenfill._base.args import show
from evenfill._base.names import printable
from evenfill._base.types import Floats
from evenfill._cli import runs
from evenfill._cli.factors import read_factors
from evenfill._cli.files import Files
from evenfill._cli.responses import Response, read_response, response_columns
from evenfill._cli.space import described_space
from evenfill._table.errors import located
from evenfill._table.table import Table

_LEVEL = 0.9


def suggest(options: argparse.Namespace, files: Files) -> None:
    factors = read_factors(files, options.factors)
    table = runs.read_some_runs(files, options.runs, factors.by_name, options.response)
    column, *more = response_columns(table, options.response, factors.by_name)
    if more:
        raise ValueError("suggest follows one --response; run it for each in turn")
    response = read_response(table, column)
    runs.check_addition(files, table, factors.by_name)
    values = runs.factor_values(table, factors.by_name, outside=True)
    with described_space(options, files, factors) as space:
        model = fit(options, table, space, values, response)
        pending = values[response.pending] if response.pending.any() else None
        new = space.complete(model.suggest(options.n, pending=pending, rng=options.seed))
    table.note(None, _accuracy(model, response))
    warn_of_doubts(model, response)
    runs.add_runs(files, table, new)


def fit(
    options: argparse.Namespace, table: Table, space: ef.Space, values: Floats, response: Response
) -> ef.Model:
    """The model of the runs that are not pending."""
    done = ~response.pending
    rows = [row for row, is_done in zip(table.rows, done, strict=True) if is_done]
    with runs.rows_named(dataclasses.replace(table, rows=rows)):
        model: ef.Model = ef.fit(
            values[done], response.values[done], space=space, noise=options.noise
        )
    if len(outside := np.flatnonzero(~space.feasible(values[done]))):
        cause = f"{len(outside)} of {len(rows)} runs, from this one on, lie outside the ranges"
        cause += " or break a constraint; the model learns from them all the same"
        warnings.warn(located(table.source.name, rows[outside[0]].number, cause), stacklevel=1)
    return model


def _accuracy(model: ef.Model, response: Response) -> str:
    return (
        f"the model's leave-one-out error is {model.error:.2g} deviations of {show(response.name)}"
    )


def warn_of_doubts(model: ef.Model, response: Response) -> None:
    """For output that has no room for the model's notes."""
    for note in model.notes:
        warnings.warn(f"{show(response.name)}: {note}", stacklevel=1)


def summary(model: ef.Model, response: Response, sobol: ef.SobolIndices | str) -> str:
    """The response's distribution, then each factor's indices or why there are none."""
    estimates = {"mean": model.mean(), "deviation": model.std()}
    estimates |= {f"{p:.0%} quantile": model.quantile(p) for p in (0.05, 0.5, 0.95)}
    rows = [["", "estimate", f"{_LEVEL:.0%} interval"]]
    rows += [[name, *_spelled(estimate, ".5g")] for name, estimate in estimates.items()]
    lines = [_accuracy(model, response), *_aligned(rows), ""]
    if isinstance(sobol, str):
        lines.append(sobol)
    else:
        rows = [["factor", "first", rows[0][2], "total", rows[0][2]]]
        rows += [
            [printable(name), *_spelled(sobol.first[name], ".1%"), *_spelled(total, ".1%")]
            for name, total in _ranked(sobol)
        ]
        lines += _aligned(rows)
    return "\n".join([*lines, *model.notes])


def _spelled(estimate: ef.Estimate, form: str) -> list[str]:
    low, high = estimate.interval(_LEVEL)
    return [f"{estimate.value:{form}}", f"{low:{form}} to {high:{form}}"]


def _aligned(rows: list[list[str]]) -> list[str]:
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return ["  ".join([row[0].ljust(first), *map(str.rjust, row[1:], widths)]) for row in rows]


def _ranked(sobol: ef.SobolIndices) -> list[tuple[str, ef.Estimate]]:
    return sorted(sobol.total.items(), key=lambda item: -item[1].value)


def indices(sobol: ef.SobolIndices) -> dict[str, Any]:
    """The columns of -o."""
    order = [name for name, _ in _ranked(sobol)]
    columns: dict[str, Any] = {"factor": order}
    for kind, estimates in ("first", sobol.first), ("total", sobol.total):
        low, high = np.transpose([estimates[name].interval(_LEVEL) for name in order])
        columns[kind] = [estimates[name].value for name in order]
        columns |= {f"{kind}_low": low, f"{kind}_high": high}
    return columns
