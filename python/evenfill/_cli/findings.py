"""What models say, as rows of text for the terminal and the report."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

import evenfill as ef
from evenfill._base.args import show
from evenfill._base.names import printable
from evenfill._cli import goals, runs
from evenfill._cli.study import Study, accuracy

Rows: TypeAlias = list[list[str]]
"""A header, and the rows under it."""

LEVEL = 0.9
_INTERVAL = f"{LEVEL:.0%} interval"
_USUAL = (0.05, 0.5, 0.95)


@dataclass(frozen=True)
class Findings:
    """All that is said of one response."""

    study: Study
    name: str
    statistics: dict[str, ef.Estimate]
    shares: dict[str, dict[str, ef.Estimate]]
    """By kind of index and by factor, strongest first. Empty where there are none."""
    reason: str
    """Why there are none."""

    @property
    def model(self) -> ef.Model:
        return self.study.models[self.name]

    def number(self, value: float) -> str:
        """A value of the response, with digits down to those of its deviation."""
        size, spread = abs(self.statistics["mean"].value), self.statistics["deviation"].value
        offset = math.log10(max(size / spread, 1)) if spread else 0
        digits = int(min(5 + offset, 17))
        return f"{float(f'{value:.{digits}g}'):.{max(digits, 7)}g}"

    def statistics_rows(self) -> Rows:
        rows = [["", "estimate", _INTERVAL]]
        for name, estimate in self.statistics.items():
            form = "{:.5g}".format if name == "deviation" else self.number
            rows.append([name, *_spelled(estimate, form)])
        return rows

    def ranked(self) -> list[str]:
        *_, last = self.shares.values()
        return sorted(last, key=lambda name: -last[name].value)

    def share_rows(self) -> Rows:
        rows = [["factor", *(cell for kind in self.shares for cell in (kind, _INTERVAL))]]
        for name in self.ranked():
            own = (_spelled(kind[name], "{:.1%}".format) for kind in self.shares.values())
            rows.append([name, *(cell for pair in own for cell in pair)])
        return rows

    def columns(self) -> dict[str, Any]:
        """For -o."""
        if not self.shares:
            raise ValueError(f"-o has no indices to write: {self.reason}")
        columns: dict[str, Any] = {"factor": (order := self.ranked())}
        for kind, estimates in self.shares.items():
            low, high = np.transpose([estimates[name].interval(LEVEL) for name in order])
            columns[kind] = [estimates[name].value for name in order]
            columns |= {f"{kind}_low": low, f"{kind}_high": high}
        return columns

    def __str__(self) -> str:
        shares = aligned(self.share_rows()) if self.shares else [self.reason]
        lines = [accuracy(self.name, self.model), *aligned(self.statistics_rows()), ""]
        return "\n".join([*lines, *shares, *self.study.notes(self.name)])


def examine(
    study: Study, name: str, quantiles: Iterable[float], groups: dict[str, list[str]]
) -> Findings:
    model = study.models[name]
    statistics = {"mean": model.mean(), "deviation": model.std()}
    for p in sorted({*_USUAL, *quantiles}):
        statistics[f"{100 * p:.10g}% quantile"] = model.quantile(p)
    # The model says what ties factors together, and Shapley effects are for all but constraints.
    shares, reason = {}, ""
    try:
        sobol = model.sobol(groups=groups or None)
        shares = {"first": sobol.first, "total": sobol.total}
    except ValueError as error:
        if groups:
            raise ValueError(f"--group: {error}") from None
        if study.space.constraints:
            reason = f"{error}, with --group"
        else:
            shares = {"shapley": model.shapley()}
    return Findings(study, name, statistics, shares, reason)


class Best(NamedTuple):
    """The best run or the front: in a sentence, by position among the done runs, and in full."""

    summary: str
    found: list[int]
    rows: Rows


def best_runs(study: Study, goal: goals.Goal) -> Best:
    table, models = study.table, study.models
    found = models.best(**goal.keywords()).tolist()
    within = " within the limits" * bool(goal.limits)
    if not found:
        return Best(f"no run is{within}", [], [])
    columns = runs.factor_columns(
        table, [*dict.fromkeys([*goal.responses, *models]), *study.space.names]
    )
    records = [table.rows[study.done[k]] for k in found]
    rows = [["row", *columns]]
    rows += [[str(row.number), *(table.text(row, k) for k in columns.values())] for row in records]
    summary = f"{len(found)} runs{within} are on the front, where no other is better in every goal"
    if len(found) == 1:
        values = ", ".join(
            f"{show(name)} = {table.text(records[0], columns[name])}" for name in goal.objectives
        )
        summary = f"the best run{within} is in row {records[0].number}, with {values}"
    return Best(summary, found, rows)


def _chance(study: Study, goal: goals.Goal) -> str:
    """How much of the space's distribution meets the limits."""
    estimate = study.models.probability(goal.limits)
    # Near 1, the digits that matter are those of the chance of failing.
    digits = 3 + int(-math.log10(max(1 - estimate.value, 1e-7)))
    value, interval = _spelled(estimate, lambda p: f"{p:.{digits}g}")
    return f"the probability of {goals.spelled(goal.limits)} is {value} ({_INTERVAL} {interval})"


class Outcome(NamedTuple):
    """How the runs of a study stand toward a goal."""

    study: Study
    goal: goals.Goal
    best: Best | None
    chance: str

    def __str__(self) -> str:
        lines = [printable(self.chance)] if self.chance else []
        if self.best:
            rows = self.best.rows
            rows = [list(pair) for pair in zip(*rows, strict=True)][1:] if len(rows) == 2 else rows
            lines += [printable(self.best.summary), *(aligned(rows) if rows else [])]
        return "\n".join(lines)


def reach(study: Study, goal: goals.Goal) -> Outcome:
    best = best_runs(study, goal) if goal.objectives else None
    return Outcome(study, goal, best, _chance(study, goal) if goal.limits else "")


def aligned(rows: Rows) -> list[str]:
    rows = [list(map(printable, row)) for row in rows]
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return ["  ".join([row[0].ljust(first), *map(str.rjust, row[1:], widths)]) for row in rows]


def _spelled(estimate: ef.Estimate, form: Callable[[float], str]) -> list[str]:
    return [form(estimate.value), " to ".join(map(form, estimate.interval(LEVEL)))]
