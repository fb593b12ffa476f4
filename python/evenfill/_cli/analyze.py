"""The command that says what the responses of some runs show."""

from __future__ import annotations

import argparse
import functools
import itertools
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

import evenfill as ef
from evenfill._base.names import printable
from evenfill._base.types import Floats
from evenfill._cli import model, picture, runs, screening
from evenfill._cli.factors import Factors, read_factors
from evenfill._cli.files import Files, stdout
from evenfill._cli.responses import Response, read_response, response_columns
from evenfill._cli.space import described_space
from evenfill._screening.analysis import MAX_RUNS
from evenfill._table import names
from evenfill._table.errors import TableError
from evenfill._table.table import Table


class _Analysis(NamedTuple):
    """One response's result: as it is printed, as columns for -o, and as --plot draws it."""

    text: str
    columns: dict[str, Any]
    draw: Callable[[str], None]


def analyze(options: argparse.Namespace, files: Files) -> None:
    picture.check(options.plot)
    modelled = options.method == "model" or options.constraint or options.correlation
    if modelled and _asks_for_screening(options):
        raise ValueError(
            "--alpha and --method forward or contrast are for screening runs; leave them out "
            "with --method model, --constraint or --correlation"
        )
    if options.method != "contrast" and options.alpha == 0:
        raise ValueError("--alpha must be above 0, except with --method contrast")
    listed = None if options.factors is None else read_factors(files, options.factors)
    if listed is None and (options.constraint or options.correlation):
        raise ValueError("--constraint and --correlation need --factors")
    factors = listed.examined(options.ignore) if listed else {}
    table = runs.read_some_runs(files, options.runs, factors, options.response, MAX_RUNS)
    outputs = response_columns(table, options.response, factors)
    if options.plot and len(outputs) > 1:
        raise ValueError("--plot draws one --response; run the command for each")
    responses = [read_response(table, column) for column in outputs]

    analyses = None if modelled else _by_screening(options, table, factors, outputs, responses)
    if analyses is None:
        analyses = _by_model(options, files, table, listed, outputs, responses)

    if options.plot:
        analyses[0].draw(options.plot)
    if options.output is not None:
        files.write(_stacked(responses, analyses))
    if options.output != "-":
        titles = [f"{printable(response.name)}\n" * (len(responses) > 1) for response in responses]
        texts = (title + one.text for title, one in zip(titles, analyses, strict=True))
        print("\n\n".join(texts), file=stdout())


def _asks_for_screening(options: argparse.Namespace) -> bool:
    return options.method in ("forward", "contrast") or options.alpha is not None


def _stacked(responses: list[Response], analyses: list[_Analysis]) -> dict[str, Any]:
    """The indices of all responses in one table, which names them if there are several."""
    pairs = zip(responses, analyses, strict=True)
    owners = [response.name for response, one in pairs for _ in one.columns["factor"]]
    stacked = {
        k: [cell for one in analyses for cell in one.columns[k]] for k in analyses[0].columns
    }
    return {"response": owners} | stacked if len(responses) > 1 else stacked


def _by_screening(
    options: argparse.Namespace,
    table: Table,
    factors: dict[str, Any],
    outputs: list[int],
    responses: list[Response],
) -> list[_Analysis] | None:
    """None for runs that are no screening design, unless an option says that they are."""
    insist = _asks_for_screening(options)
    if factors:
        columns = runs.factor_columns(table, factors)
        if not insist and not all(map(screening.can_screen, factors.values())):
            return None
    else:
        skipped = {*outputs, *runs.ignored_columns(table, options.ignore)}
        numeric = runs.numeric_columns(table, skipped)
        others = [k for k in range(len(table.names)) if k not in skipped]
        found = screening.screened_columns(table, numeric, others)
        if not found and insist:
            cause = "no column has a low, a middle and a high level, as in 'evenfill screen'"
            raise table.error(None, cause)
        if not found or not (insist or _explain_runs(table, found, numeric, min(outputs))):
            return None
        columns = runs.factor_columns(table, [table.names[column] for column in found])
    values = screening.screened_values(table, columns, factors)
    try:
        results = [screening.sensitivity(options, table, columns, values, y) for y in responses]
    except TableError:
        if insist or screening.is_nearly_screening(values):
            raise
        return None
    if not factors:
        runs.taken_as_factors(table, list(columns.values()), outputs)
    draw = functools.partial(picture.drawing, "sensitivity")
    return [_Analysis(str(one), screening.indices(one), draw(one)) for one in results]


def _explain_runs(table: Table, found: list[int], numeric: list[int], response: int) -> bool:
    """Whether three-level columns are the design, and not a few integers among other factors."""
    others = [column for column in numeric if column < response and column not in found]
    distinct = len(set(zip(*map(table.texts, found), strict=True)))
    return (
        not others
        or (len(others) < len(found) and 2 * distinct > len(table.rows))
        or distinct == len(table.rows)
    )


def _by_model(
    options: argparse.Namespace,
    files: Files,
    table: Table,
    listed: Factors | None,
    outputs: list[int],
    responses: list[Response],
) -> list[_Analysis]:
    def analyses(space: ef.Space, factors: dict[str, Any]) -> list[_Analysis]:
        values = runs.factor_values(table, factors, outside=True)
        return [
            _modelled(options, model.fit(options, table, space, values, y), y) for y in responses
        ]

    if listed is None:
        observed = _observed_factors(options, table, outputs)
        return analyses(ef.Space(observed), observed)
    with described_space(options, files, listed) as space:
        examined = listed.examined(options.ignore)
        return analyses(
            space if len(examined) == len(space) else space.subspace(examined), examined
        )


def _modelled(options: argparse.Namespace, fitted: ef.Model, response: Response) -> _Analysis:
    try:
        sobol = fitted.sobol()
    except ValueError as error:
        if options.output is not None:
            raise ValueError(f"-o has no indices to write: {error}") from None
        text = model.summary(fitted, response, str(error))
        return _Analysis(text, {}, picture.drawing("fit", fitted))
    if options.output is not None:
        model.warn_of_doubts(fitted, response)
    text = model.summary(fitted, response, sobol)
    return _Analysis(text, model.indices(sobol), picture.drawing("sensitivity", sobol))


def _observed_factors(
    options: argparse.Namespace, table: Table, outputs: list[int]
) -> dict[str, Any]:
    """The columns before the responses, as factors that cover what the runs hold."""
    skipped = {*outputs, *runs.ignored_columns(table, options.ignore)}
    found = [
        k for k in range(len(table.names)) if k not in skipped and runs.describes_runs(table, k)
    ]
    numeric = [column for column in found if runs.holds_numbers(table, column)]
    if numeric and numeric[0] < min(outputs):
        found = [column for column in found if column < min(outputs)]
    factors: dict[int, Any] = {}
    spread = {}
    for column in found:
        texts = table.texts(column)
        if column not in numeric:
            if all(texts) and 1 < len(set(texts)) <= len(texts) / 2:
                factors[column] = ef.Categorical(runs.labels_in(table, column))
        elif "" in texts:
            way = "give --factors if it applies in some runs only, or name it in --ignore"
            raise table.error(table.rows[texts.index("")], f"{table.label(column)} is empty; {way}")
        elif np.ptp(values := table.numbers(column)):
            factors[column] = ef.Uniform(values.min(), values.max())
            spread[table.names[column]] = values
    if not factors:
        raise table.error(None, "no column could be taken as a factor; name them with --factors")
    taken = runs.taken_as_factors(table, list(factors), outputs)
    table.note(
        None,
        f"taken as factors, each uniform over its range in the runs: {names.listing(taken)}; "
        "--factors gives their distributions",
    )
    if dependent := _dependent(spread):
        warnings.warn(
            f"{names.listing(dependent)} depend on each other in the runs, but the results take "
            "them as independent; name another response in --ignore, or give --factors with "
            "--constraint or --correlation",
            stacklevel=1,
        )
    return {name: factors[column] for name, column in taken.items()}


def _dependent(columns: dict[str, Floats]) -> list[str]:
    """The columns of whose variance the others explain a quarter, and more than chance would."""
    from scipy import special

    x = np.array(list(columns.values()))
    if len(x) < 2 or x.shape[1] <= len(x):
        return []
    d, n = x.shape
    correlation = np.corrcoef(x / np.abs(x).max(axis=1, keepdims=True))
    left = np.minimum(1 / np.diag(np.linalg.inv(correlation + 1e-10 * np.eye(d))), 1)
    chance = special.betainc((n - d) / 2, (d - 1) / 2, left)
    return list(itertools.compress(columns, (left < 0.75) & (chance < 1e-3 / d)))
