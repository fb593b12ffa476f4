"""The command that says what the responses of some runs show."""

from __future__ import annotations

import argparse
import functools
from typing import Any

import numpy as np

import evenfill as ef
from evenfill._base.names import printable
from evenfill._cli import findings, picture, report, runs, screening
from evenfill._cli.factors import Factors, read_factors
from evenfill._cli.files import Files, stdout
from evenfill._cli.observed import observed_factors
from evenfill._cli.responses import Response
from evenfill._cli.space import described_space
from evenfill._cli.study import Results, Study, fit_study, read_results, tell_of_fit
from evenfill._screening.analysis import MAX_RUNS
from evenfill._table import names
from evenfill._table.errors import TableError
from evenfill._table.table import Table

_FOR_A_MODEL = (
    "constraint",
    "correlation",
    "minimize",
    "maximize",
    "limit",
    "quantile",
    "group",
    "report",
)


def analyze(options: argparse.Namespace, files: Files) -> None:
    picture.check(options.plot)
    report.check(options.report)
    modelled = ["--method model"] * (options.method == "model")
    modelled += [f"--{option}" for option in _FOR_A_MODEL if getattr(options, option)]
    if modelled and _asks_for_screening(options):
        raise ValueError(
            "--alpha and --method forward or contrast are for screening runs; leave them out "
            f"with {modelled[0]}"
        )
    if options.method != "contrast" and options.alpha == 0:
        raise ValueError("--alpha must be above 0, except with --method contrast")
    listed = None if options.factors is None else read_factors(files, options.factors)
    if listed is None and (options.constraint or options.correlation):
        raise ValueError("--constraint and --correlation need --factors")
    factors = listed.examined(options.ignore) if listed else {}
    results = read_results(options, files, factors, MAX_RUNS)
    table, responses, _ = results
    if options.plot and len(responses) > 1:
        raise ValueError("--plot draws one --response; run the command for each")

    screened = None if modelled else _by_screening(options, table, factors, responses)
    if screened is None:
        _by_model(options, files, listed, results)
        return
    if options.plot:
        picture.save(options.plot, "sensitivity", screened[0])
    if options.output is not None:
        files.write(_stacked(responses, list(map(screening.indices, screened))))
    _print(options, responses, screened)


def _print(
    options: argparse.Namespace, responses: list[Response], each: list[Any], *more: str
) -> None:
    titles = [f"{printable(response.name)}\n" * (len(responses) > 1) for response in responses]
    texts = (title + str(one) for title, one in zip(titles, each, strict=True))
    if options.output != "-":
        print(*texts, *more, sep="\n\n", file=stdout())


def _asks_for_screening(options: argparse.Namespace) -> bool:
    return options.method in ("forward", "contrast") or options.alpha is not None


def _stacked(responses: list[Response], tables: list[dict[str, Any]]) -> dict[str, Any]:
    """The indices of all responses in one table, which names them if there are several."""
    pairs = zip(responses, tables, strict=True)
    owners = [response.name for response, one in pairs for _ in one["factor"]]
    stacked = {k: [cell for one in tables for cell in one[k]] for k in tables[0]}
    return {"response": owners} | stacked if len(responses) > 1 else stacked


def _by_screening(
    options: argparse.Namespace,
    table: Table,
    factors: dict[str, Any],
    responses: list[Response],
) -> list[ef.Sensitivity] | None:
    """None for runs that are no screening design, unless an option says that they are."""
    insist, outputs = _asks_for_screening(options), [response.column for response in responses]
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
    return results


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
    options: argparse.Namespace, files: Files, listed: Factors | None, results: Results
) -> None:
    if listed is None:
        outputs = [response.column for response in results.responses]
        factors = observed_factors(results.table, outputs, options.ignore)
        _describe(options, files, ef.Space(factors), factors, results)
        return
    factors = listed.examined(options.ignore)
    with described_space(options, files, listed, factors) as space:
        _describe(options, files, space, factors, results)


def _describe(
    options: argparse.Namespace,
    files: Files,
    space: ef.Space,
    factors: dict[str, Any],
    results: Results,
) -> None:
    table, responses, goal = results
    groups = _groups(options.group, space)
    values = runs.factor_values(table, factors, outside=True)

    @functools.cache
    def study(*chosen: str) -> Study:
        own = [response for response in responses if response.name in chosen]
        return fit_study(table, space, values, own, noise=options.noise)

    # A response that only some runs have must not take those from the others.
    every = [response.name for response in responses]
    alike = len({np.isnan(response.values).tobytes() for response in responses}) == 1
    each = [
        findings.examine(study(*every) if alike else study(name), name, options.quantile, groups)
        for name in every
    ]
    outcome = None
    if goal.responses:
        outcome = findings.reach(study(*(every if alike else goal.responses)), goal)
    indices = [one.columns() for one in each if options.output is not None]

    if options.plot:
        if "total" in each[0].shares:
            picture.save(options.plot, "sensitivity", each[0].model.sobol(groups=groups or None))
        else:
            picture.save(options.plot, "fit", each[0].model)
    if options.report:
        report.write(options.report, each, outcome)
    if indices:
        files.write(_stacked(responses, indices))
        for one in each:
            tell_of_fit(one.study)
    _print(options, responses, each, *([str(outcome)] if outcome else []))


def _groups(given: list[str], space: ef.Space) -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {}
    for text in given:
        name, _, members = map(str.strip, text.partition("="))
        if not name or not members:
            raise ValueError(f"--group {text!r}: write it as loads=wind,snow")
        groups.setdefault(name, []).extend(names.chosen("--group", [members], space.names))
    return groups
