"""Telling screening runs from any others, and analysing them."""

from __future__ import annotations

import argparse
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

import evenfill as ef
from evenfill._base.args import show
from evenfill._base.errors import InputError
from evenfill._base.types import Floats
from evenfill._cli.lists import surviving_forms
from evenfill._cli.responses import Response
from evenfill._cli.runs import factor_values
from evenfill._screening.result import ranking
from evenfill._table import numerals
from evenfill._table.table import Table

_MOST = 0.8
"""With this share of cells on three values, and of runs mirrored, the rest may be slips."""


def can_screen(factor: object) -> bool:
    """Whether a screening design can hold the factor."""
    if isinstance(factor, ef.Categorical):
        weights = [1] * len(factor.values) if factor.weights is None else factor.weights
        return int(np.count_nonzero(weights)) <= 2
    return not isinstance(factor, ef.Conditional)


def screened_columns(table: Table, numeric: list[int], others: list[int]) -> list[int]:
    """The `numeric` columns with three levels, and the `others` that mirror with them."""
    found = [column for column in numeric if _has_three_levels(table, column)]
    if not found:
        return []
    groups: dict[bytes, list[int]] = {}
    coded = _coded(np.column_stack([table.numbers(column) for column in found]))
    for k, row in enumerate(coded):
        groups.setdefault(row.tobytes(), []).append(k)

    def mirrors(column: int) -> bool:
        if not table.names[column] or (first := _two_values(table, column)) is None:
            return False
        pairs = [(rows, groups.get((-coded[rows[0]]).tobytes())) for rows in groups.values()]
        return all(first[a].mean() + first[b].mean() == 1 for a, b in pairs if b)

    return sorted({*found, *filter(mirrors, others)})


def _two_values(table: Table, column: int) -> NDArray[np.bool_] | None:
    """Which cells differ from the first, in a column of two values however they are spelled."""
    texts = table.texts(column)
    if len(set(texts)) > 2:
        texts = [str(min(surviving_forms(text))) for text in texts]
    return np.array(texts) != texts[0] if len(set(texts)) == 2 and "" not in texts else None


def _has_three_levels(table: Table, column: int) -> bool:
    counts: Counter[float] = Counter()
    for text, count in Counter(table.texts(column)).items():
        if readings := numerals.readings(text):
            counts[float(readings.popitem()[1])] += count
    on_levels = sum(count for _, count in counts.most_common(3))
    return len(counts) >= 3 and on_levels >= _MOST * counts.total()


def screened_values(table: Table, columns: Mapping[str, int], factors: Mapping[str, Any]) -> Floats:
    """The runs as numbers, with a category as its index."""
    values: list[NDArray[Any]] = []
    for name, column in columns.items():
        texts = table.texts(column)
        if isinstance(factors.get(name), ef.Categorical) and not all(
            map(numerals.is_number, texts)
        ):
            values.append(factor_values(table, {name: factors[name]})[:, 0])
        elif not factors and (two := _two_values(table, column)) is not None:
            values.append(two)
        else:
            values.append(table.numbers(column))
    return np.column_stack(values).astype(np.float64)


def is_nearly_screening(runs: Floats) -> bool:
    """Whether one mistyped value, or a few missing runs, explain why the analysis was refused."""
    off_level = sum(len(runs) - _commonest(column)[1].sum() for column in runs.T)
    coded = _coded(runs)
    present = {row.tobytes() for row in coded}
    mirrored = sum((-row).tobytes() in present for row in coded)
    return off_level <= 1 and mirrored >= _MOST * len(runs)


def _commonest(column: Floats) -> tuple[Floats, Any]:
    """The three most frequent values, rising, and how often each comes."""
    values, counts = np.unique(column, return_counts=True)
    top = np.sort(np.argsort(-counts, kind="stable")[:3])
    return values[top], counts[top]


def _coded(runs: Floats) -> Any:
    """Each value as the nearest of its column's levels, which are symmetric about 0."""
    coded = np.empty(runs.shape, np.int8)
    for k, column in enumerate(runs.T):
        levels, _ = _commonest(column)
        rank = np.searchsorted(levels[:-1] / 2 + levels[1:] / 2, column)
        coded[:, k] = 2 * rank - (len(levels) - 1)
    return coded


def sensitivity(
    options: argparse.Namespace,
    table: Table,
    columns: Mapping[str, int],
    runs: Floats,
    response: Response,
) -> ef.Sensitivity:
    """The library's analysis, whose errors speak of the file's rows and names."""
    given = {"method": options.method, "alpha": options.alpha}
    keywords = {keyword: value for keyword, value in given.items() if value is not None}
    try:
        return ef.sensitivity(runs, response.values, names=list(columns), **keywords)
    except InputError as error:
        row, cause = None if error.row is None else table.rows[error.row], error.problem
        if error.argument == "y":
            way = "; --method model does without it" if row else ""
            raise table.error(row, f"{show(response.name)} {cause}{way}") from None
        if row and isinstance(error.column, str):
            cell = table.text(row, columns[error.column])
            cause = f"{show(error.column)} is {show(cell)}, {cause}"
        way = "" if options.factors else "; if a column is no factor, use --factors or --ignore"
        way += "; use the runs of 'evenfill screen', or --method model for any others"
        raise table.error(row, cause + way) from None
    except ValueError as error:
        raise table.error(None, str(error)) from None


def indices(result: ef.Sensitivity) -> dict[str, Any]:
    """The columns of -o."""
    order = ranking(result)
    return {
        "factor": [result.names[k] for k in order],
        "total": result.total[order],
        "linear": result.linear[order],
        "quadratic": result.quadratic[order],
        "interaction": result.interaction.sum(axis=1)[order],
        "active": ["yes" if rank < len(result.active) else "no" for rank in range(len(order))],
    }
