"""The runs of a table with their responses, and the models of those."""

from __future__ import annotations

import argparse
import dataclasses
import warnings
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

import evenfill as ef
from evenfill._base.args import show
from evenfill._base.types import Floats, Ints
from evenfill._cli import runs
from evenfill._cli.files import Files
from evenfill._cli.goals import Goal, read_goal
from evenfill._cli.responses import Response, named_columns, read_response
from evenfill._model.notes import Wording
from evenfill._search.search import MAX_POINTS
from evenfill._table.errors import located
from evenfill._table.table import Table


class Results(NamedTuple):
    """A table of runs, and the responses and the goal that the options name in it."""

    table: Table
    responses: list[Response]
    goal: Goal


class Study(NamedTuple):
    """The runs of `table` are `values`. The `done` ones have the responses `y`, and `models`."""

    table: Table
    space: ef.Space
    values: Floats
    done: Ints
    y: dict[str, Floats]
    models: ef.Models

    @property
    def pending(self) -> Floats | None:
        waiting = np.delete(self.values, self.done, axis=0)
        return waiting if len(waiting) else None

    @property
    def numbers(self) -> list[int]:
        """The file's row of each run that is done."""
        return [self.table.rows[k].number for k in self.done]

    def notes(self, name: str) -> tuple[str, ...]:
        """A model's notes, with the rows as the file has them."""
        return self.models[name]._notes_in(Wording(number=self.numbers.__getitem__))


def read_results(
    options: argparse.Namespace, files: Files, factors: Mapping[str, Any], limit: int = MAX_POINTS
) -> Results:
    named = [*options.response, *options.minimize, *options.maximize]
    if not named + options.limit + options.near:
        raise ValueError("name a column of the runs with --response, or in a goal")
    table = runs.read_some_runs(files, options.runs, factors, named, limit)
    goal = read_goal(options, table)
    columns = named_columns(table, [*options.response, *goal.responses])
    for column in set(columns).intersection(runs.factor_columns(table, factors).values()):
        way = "; bound a factor in its table, or with --constraint" * bool(goal.limits)
        raise table.error(table.header, f"{table.label(column)} is a factor, not a response{way}")
    return Results(table, [read_response(table, column) for column in columns], goal)


def fit_study(
    table: Table, space: ef.Space, values: Floats, responses: list[Response], *, noise: bool
) -> Study:
    """A run is under way if a response is empty, unless another one marks it as failed."""
    empty = np.array([response.pending for response in responses])
    failed = np.isnan([response.values for response in responses]) & ~empty
    done = np.flatnonzero(failed.any(axis=0) | ~empty.any(axis=0))
    done_rows = dataclasses.replace(table, rows=[table.rows[k] for k in done])
    y = {response.name: response.values[done] for response in responses}
    for name, column in y.items():
        if (count := len({run.tobytes() for run in values[done][~np.isnan(column)]})) < 3:
            cause = f"{count} different runs have a number under {show(name)}; a model needs 3"
            raise table.error(None, cause)
    with runs.rows_named(done_rows):
        models = ef.fit(values[done], y, space=space, noise=noise)
    warn_of_outside(done_rows, space, values[done], "the model learns from them all the same")
    return Study(table, space, values, done, y, models)


def warn_of_outside(table: Table, space: ef.Space, values: Floats, outcome: str) -> None:
    if len(outside := np.flatnonzero(~space.feasible(values))):
        cause = f"{len(outside)} of {len(values)} runs, from this one on, lie outside the ranges"
        cause += f" or break a constraint; {outcome}"
        row = table.rows[outside[0]].number
        warnings.warn(located(table.source.name, row, cause), stacklevel=1)


def accuracy(name: str, model: ef.Model) -> str:
    return f"the model's leave-one-out error is {model.error:.2g} deviations of {show(name)}"


def tell_of_fit(study: Study) -> None:
    """For output that has no room for the models' errors and notes."""
    notes = {name: study.notes(name) for name in study.models}
    for name, model in study.models.items():
        study.table.note(None, accuracy(name, model))
        for note in notes[name]:
            # What is said of the runs holds for every response, and is printed once.
            shared = len(notes) > 1 and all(note in others for others in notes.values())
            warnings.warn(note if shared else f"{show(name)}: {note}", stacklevel=1)
