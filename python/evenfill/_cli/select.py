"""The command that chooses runs from a table of candidates."""

from __future__ import annotations

import argparse
import itertools
from typing import Any

import numpy as np

import evenfill as ef
from evenfill._base.args import show
from evenfill._cli import runs
from evenfill._cli.files import Files
from evenfill._cli.generate import search_options
from evenfill._cli.lists import label_finder
from evenfill._table import names
from evenfill._table.table import Table


def select(options: argparse.Namespace, files: Files) -> None:
    table = runs.read_some_runs(files, options.candidates, {})
    ignored = runs.ignored_columns(table, options.ignore)
    found = [
        k for k in range(len(table.names)) if k not in ignored and runs.describes_runs(table, k)
    ]
    if not found:
        raise table.error(None, "no column holds numbers, or labels that repeat")
    columns = runs.taken_as_factors(table, found)
    labels = {
        name: [] if runs.holds_numbers(table, column) else runs.labels_in(table, column)
        for name, column in columns.items()
    }
    counted = (f"{show(name)} has {len(own)}" for name, own in labels.items() if own)
    if categories := ", ".join(itertools.islice(counted, 8)):
        table.note(None, f"labels count as categories, of which {categories}")
    candidates = {name: _column(table, column, labels[name]) for name, column in columns.items()}
    old = existing = None
    if options.runs is not None:
        old = runs.read_runs(files, options.runs, {}, columns)
        placed = runs.factor_columns(old, columns)
        existing = {name: _column(old, column, labels[name]) for name, column in placed.items()}
    files.check_output([], table)
    with runs.rows_named(table, existing=old):
        rows = ef.select(candidates, options.n, existing=existing, **search_options(options))
    files.write_rows(table, [table.rows[row] for row in sorted(rows.tolist())])


def _column(table: Table, column: int, labels: list[str]) -> Any:
    texts = table.texts(column)
    if labels:
        find = label_finder(labels)
        known = [text or None if (k := find(text)) is None else labels[k] for text in texts]
        return np.array(known, dtype=object)
    cells = zip(table.rows, texts, strict=True)
    values = np.array(
        [np.nan if names.is_missing(t) else table.number(r, column) for r, t in cells]
    )
    for row in np.flatnonzero(np.isnan(values))[:1]:
        cause = f"{table.label(column)} has no number, so it counts as not applying"
        table.note(table.rows[row], cause)
    return values
