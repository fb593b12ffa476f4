"""Few new points for a design, one at a time, each in the largest gap.

The strata that a design leaves empty give few points hardly a choice: one point gets one place.
Here every wide gap of every column is a choice.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from evenfill._base.types import Floats
from evenfill._placement import EDGE
from evenfill._search.search import Search

MOST_POINTS = 64
_TRIES, _CLIMBS, _CHOICES = 256, 4, 32
"""Random points to try, the best of them to improve, and a column's values to compare."""
_WORK = 10_000_000
"""The most differences that the tries of one call take."""
_CATEGORY_GAP = 0.5


def gap_points(
    old: Floats,
    n: int,
    nominal: Sequence[int],
    levels: Sequence[Floats | None],
    options: Search,
    *,
    placement: str = "center",
) -> Floats | None:
    """`n` new points if they are few, else None.

    `levels[k]` is None for a continuous column. For one with steps it is the column that a design
    of all the runs would have, and the new points take the values that are still due.
    """
    m, d = old.shape
    few = 0 < n <= min(m - 1, MOST_POINTS) and n * n <= 2 * m and 5 * n * m * d <= _WORK
    if not few or _lacks_only_levels(old, n, levels):
        return None
    tries = min(_TRIES, _WORK // (n * m * d))
    columns = old.T.copy()
    for _ in range(n):
        choices = [
            _gaps(column, placement, options.generator) if due is None else _due(column, due)
            for column, due in zip(columns, levels, strict=True)
        ]
        point = _farthest(columns, choices, nominal, tries, options)
        columns = np.column_stack([columns, point])
    return columns[:, m:].T.copy()


def _lacks_only_levels(old: Floats, n: int, levels: Sequence[Floats | None]) -> bool:
    """Whether the old points are the first rows of a centred hypercube of all the points."""
    ranks = np.sort(old[:, [due is None for due in levels]], axis=0) * (len(old) + n) - 0.5
    centred = np.abs(ranks - ranks.round()) < 1000 * EDGE
    return bool(ranks.size and centred.all() and (np.diff(ranks, axis=0) > 0.5).all())


def _gaps(column: Floats, placement: str, generator: np.random.Generator) -> Floats:
    """A value in each gap that is among the wider half, and half as wide as the widest."""
    edges = np.concatenate([[0], np.sort(column), [1]])
    widths = np.diff(edges)
    wide = widths >= max(widths.max() / 2, np.median(widths) * (1 - EDGE))
    share = generator.uniform(0.25, 0.75, wide.sum()) if placement == "random" else 0.5
    values: Floats = edges[:-1][wide] + share * widths[wide]
    return values


def _due(column: Floats, due: Floats) -> Floats:
    values, counts = np.unique(due, return_counts=True)
    seen = np.sort(column)
    lacking = counts - np.searchsorted(seen, values, "right") + np.searchsorted(seen, values)
    return values[lacking >= min(1, lacking.max())]


def _farthest(
    columns: Floats, choices: list[Floats], nominal: Sequence[int], tries: int, options: Search
) -> Floats:
    """One of the choices of each column, as far from the nearest point as a short search finds."""
    generator = options.generator

    def squares(k: int, values: Floats) -> Floats:
        gaps: Floats = np.abs(values[:, None] - columns[k])
        if k in nominal:
            gaps = np.where(gaps > 0, _CATEGORY_GAP, 0.0)
        elif options.criterion._wraps:
            # Distances that wrap around the cube do not draw every point to its faces.
            gaps = np.minimum(gaps, np.maximum(1 - gaps, 1 / columns.shape[1]))
        return gaps * gaps

    points = np.array([generator.choice(values, tries) for values in choices])
    distances = np.zeros((tries, columns.shape[1]))
    for k, values in enumerate(points):
        distances += squares(k, values)
    best = np.argsort(-distances.min(axis=1), kind="stable")[: max(1, _CLIMBS * tries // _TRIES)]
    for i in best:
        for k in [*range(len(choices))] * 2:
            others = generator.permutation(choices[k])[: _CHOICES * tries // _TRIES]
            values = np.append(points[k, i], others)
            terms = squares(k, values)
            moved = distances[i] - terms[0] + terms
            winner = moved.min(axis=1).argmax()
            points[k, i], distances[i] = values[winner], moved[winner]
    point: Floats = points[:, best[distances[best].min(axis=1).argmax()]]
    return point
