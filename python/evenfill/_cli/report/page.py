"""The sections of the report."""

from __future__ import annotations

import importlib.resources
import os
from collections.abc import Callable, Iterator
from xml.etree.ElementTree import Element, tostring

import numpy as np

import evenfill as ef
from evenfill._base.types import Floats
from evenfill._cli import goals
from evenfill._cli.findings import LEVEL, Findings, Outcome
from evenfill._cli.report import charts
from evenfill._cli.report.direction import directions
from evenfill._cli.report.markup import sentence, table, tag
from evenfill._table import numerals
from evenfill._table.atomic import replacing

_POLICY = "default-src 'none'; style-src 'unsafe-inline'"
_PROBABILITIES = (0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.95, 0.98)


def check(path: str | None) -> None:
    """Refuses, before any work, a name that may be a table's."""
    if path is not None and not path.lower().endswith((".html", ".htm")):
        raise ValueError(f"--report {path}: end the name in .html")


def write(path: str, each: list[Findings], outcome: Outcome | None) -> None:
    study = each[0].study
    title = f"Study of {os.path.basename(study.table.source.name)}"
    style = Element("style")
    style.text = importlib.resources.files(__package__).joinpath("style.css").read_text("utf-8")
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("meta", http_equiv="Content-Security-Policy", content=_POLICY),
        tag("title", title),
        style,
    )
    body = tag("body", tag("h1", title), tag("p", _overview(each), class_="aside"))
    if outcome:
        body.extend(_goal(outcome, {one.name: one for one in each}))
    for one in each:
        body.extend(_response(one, outcome.goal.limits.get(one.name, ()) if outcome else ()))
    page = tostring(tag("html", head, body, lang="en"), "unicode", method="html")
    with replacing(path) as file:
        file.write(f"<!DOCTYPE html>\n{page}\n".encode())


def _overview(each: list[Findings]) -> str:
    study, every = each[0].study, np.arange(len(each[0].study.values))
    failed = {k for one in each for k in one.study.done[one.model.failed]}
    waiting = {k for one in each for k in np.delete(every, one.study.done)} - failed
    counts = {"failed": len(failed), "under way": len(waiting)}
    more = "".join(f", {count} {what}" for what, count in counts.items() if count)
    return (
        f"{len(study.values)} runs of {len(study.space)} factors{more}. Rows count as in a "
        f"spreadsheet. Made by evenfill {ef.__version__}."
    )


def _goal(outcome: Outcome, each: dict[str, Findings]) -> Iterator[Element]:
    study, goal, best, chance = outcome
    yield tag("h2", "Goal")
    aims = [f"minimize {name}" for name in goal.minimize]
    aims += [f"maximize {name}" for name in goal.maximize]
    yield sentence(", ".join(aims + [f"keep {goals.spelled(goal.limits)}"] * bool(goal.limits)))
    if chance:
        yield sentence(f"over the factors' distributions, {chance}")
    if not best:
        return
    yield sentence(best.summary)
    if best.rows:
        yield table([best.rows[0], *(list(map(_short, row)) for row in best.rows[1:])])

    numbers = np.array(study.numbers, dtype=np.float64)
    axes: list[tuple[str, Floats, Callable[[float], str]]] = [("row", numbers, "{:.0f}".format)]
    axes += [(name, study.y[name], each[name].number) for name in goal.objectives[:2]]
    across, up = axes[-2:]
    chart = charts.Chart("The runs", charts.Axis.over(*across), charts.Axis.over(*up))
    within = np.ones(len(numbers), np.bool_)
    for name, (low, high) in goal.limits.items():
        within &= (low <= study.y[name]) & (study.y[name] <= high)
    others = np.setdiff1d(np.flatnonzero(np.isfinite(across[1] + up[1])), best.found)
    for k in [*others, *best.found]:
        kind = "marked" if k in best.found else "run" if within[k] else "outside"
        chart.dot(across[1][k], up[1][k], kind, f"row {numbers[k]:.0f}")
    caption = "The best runs are orange." + " Hollow ones break a limit." * bool(goal.limits)
    yield tag("figure", chart.svg, tag("figcaption", caption))


def _response(one: Findings, limits: tuple[float, ...]) -> Iterator[Element]:
    yield tag("h2", one.name)
    yield from (tag("p", note, class_="doubt") for note in one.study.notes(one.name))
    yield tag("div", _fit(one), _distribution(one, limits), class_="beside")
    if len(one.model.suspects):
        numbers, y = one.study.numbers, one.study.y[one.name]
        rows = [
            [str(numbers[k]), f"{y[k]:.15g}", one.number(one.model.left_out[k])]
            for k in one.model.suspects
        ]
        yield tag("h3", "Suspect rows")
        yield table([["row", one.name, "the other runs predict"], *rows])
    yield tag("h3", "Statistics")
    yield table(one.statistics_rows())
    yield tag("h3", "What it depends on")
    yield from _factors(one)


def _fit(one: Findings) -> Element:
    y, predicted = one.study.y[one.name], one.model.left_out
    axis = charts.Axis.over(one.name, np.concatenate([y, predicted]), one.number)
    chart = charts.Chart("The fit", axis, axis._replace(label="predicted from the other runs"))
    chart.line([(axis.low, axis.low), (axis.high, axis.high)], "guide")
    for k, number in enumerate(one.study.numbers):
        if not np.isnan(y[k]):
            kind = "marked" if k in one.model.suspects else "run"
            chart.dot(y[k], predicted[k], kind, f"row {number}")
    caption = (
        f"A good model's runs lie on the diagonal. Its error is {one.model.error:.2g} standard "
        "deviations: 0 is exact, and 1 no better than the mean."
    )
    return tag("figure", tag("h3", "Fit"), chart.svg, tag("figcaption", caption))


def _distribution(one: Findings, limits: tuple[float, ...]) -> Element:
    quantiles = list(map(one.model.quantile, _PROBABILITIES))
    low, high = np.transpose([quantile.interval(LEVEL) for quantile in quantiles])
    axis = charts.Axis.over(one.name, np.concatenate([low, high]), one.number)
    chart = charts.Chart(
        "The distribution", axis, charts.Axis("share below", 0, 1, "{:.0%}".format)
    )
    outline = zip([*low, *high[::-1]], _PROBABILITIES + _PROBABILITIES[::-1], strict=True)
    chart.line(outline, "band")
    chart.line(zip(map(float, quantiles), _PROBABILITIES, strict=True), "curve")
    shown = [limit for limit in limits if axis.low < limit < axis.high]
    for limit in shown:
        chart.line([(limit, 0), (limit, 1)], "limit")
    caption = f"As the factors vary over their distributions, with a {LEVEL:.0%} band."
    caption += " A dashed line is a limit." * bool(shown)
    return tag("figure", tag("h3", "Distribution"), chart.svg, tag("figcaption", caption))


def _factors(one: Findings) -> Iterator[Element]:
    trends = directions(one.model)
    if not one.shares:
        yield table([("factor", "", "direction"), *((name, *trends[name]) for name in trends)])
        yield tag("p", one.reason, class_="aside")
        return
    kind, shares = list(one.shares.items())[-1]
    rows: list[list[Element | str]] = [
        ["factor", "", "share", f"{LEVEL:.0%} interval", "", "direction"]
    ]
    for name, *_, share, interval in one.share_rows()[1:]:
        bar = charts.bar(shares[name].value, *shares[name].interval(LEVEL))
        rows.append([name, bar, share, interval, *trends.get(name, ("", ""))])
    yield table(rows)
    meaning = "its total Sobol index, so interactions count for each factor in them"
    if kind == "shapley":
        meaning = "its Shapley effect, which splits what correlated factors have in common"
    text = f"A factor's share of the variance is {meaning}. A curve is the mean response along it."
    yield tag("p", text, class_="aside")


def _short(cell: str) -> str:
    """A cell without the many decimals that a program writes."""
    return (
        f"{float(cell):.7g}"
        if len(cell) > 14 and numerals.is_plain(cell) and abs(float(cell)) < 1e6
        else cell
    )
