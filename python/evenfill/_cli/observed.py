"""The factors of runs that come without a factor table."""

from __future__ import annotations

import itertools
import warnings
from typing import Any

import numpy as np

import evenfill as ef
from evenfill._base.types import Floats
from evenfill._cli import runs
from evenfill._table import names
from evenfill._table.table import Table


def observed_factors(table: Table, outputs: list[int], ignore: list[str]) -> dict[str, Any]:
    """The columns before the responses, as factors that cover what the runs hold."""
    skipped = {*outputs, *runs.ignored_columns(table, ignore)}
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
