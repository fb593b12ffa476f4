"""Every point of a small region whose factors have levels, or follow from those that do."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

import numpy as np

from evenfill._base.types import Floats
from evenfill._region.axis import Axis


def every_point(
    axes: Sequence[Axis], matrix: Floats, low: Floats, high: Floats, limit: int
) -> tuple[Floats, Floats] | None:
    """The points that the rows over the axes' values may allow, and their probabilities.

    None means that there are more than `limit`, or no end of them.
    """
    smooth = np.array([not (axis.fixed or axis.factor.stepped) for axis in axes])
    if not smooth.any():
        return _on_levels(axes, matrix, low, high, limit)
    equal, stepped = low == high, list(itertools.compress(axes, ~smooth))
    if equal.sum() < smooth.sum() or all(axis.fixed for axis in stepped):
        return None
    # Where the equalities leave the continuous axes no freedom, the levels decide them.
    following = list(itertools.compress(axes, smooth))
    ends = np.array([axis.reach for axis in following])
    terms = matrix[:, smooth] * ends[:, 0], matrix[:, smooth] * ends[:, 1]
    least, most = np.minimum(*terms).sum(axis=1), np.maximum(*terms).sum(axis=1)
    sizes = np.where(most > least, most - least, 1)[equal, None]
    widths = ends[:, 1] - ends[:, 0]
    scaled = matrix[np.ix_(equal, smooth)] * widths / sizes
    if np.linalg.matrix_rank(scaled) < len(following):
        return None
    found = _on_levels(stepped, matrix[:, ~smooth], low - most, high - least, limit)
    if found is None:
        return None
    points, chances = np.empty((len(found[0]), len(axes))), found[1]
    points[:, ~smooth] = found[0]
    known = np.nan_to_num([axis.values(u) for axis, u in zip(stepped, found[0].T, strict=True)])
    rest = (low[equal, None] - matrix[np.ix_(equal, ~smooth)] @ known) / sizes
    rest[np.abs(rest) < 1e-15] = 0
    solved = np.linalg.pinv(scaled) @ rest * widths[:, None]
    for k, axis, x in zip(np.flatnonzero(smooth), following, solved, strict=True):
        u = axis.factor.to_unit(np.clip(x, *axis.reach))
        points[:, k] = axis.place(u)
        below, above = np.maximum(u - 1e-6, 0), np.minimum(u + 1e-6, 1)
        density = (above - below) / (axis.factor.from_unit(above) - axis.factor.from_unit(below))
        chances = chances * density / density.max(initial=0)
    return points, chances


def _on_levels(
    axes: Sequence[Axis], matrix: Floats, low: Floats, high: Floats, limit: int
) -> tuple[Floats, Floats] | None:
    """They are built a column at a time, from the levels that can still lead to a point."""
    levels = [each for axis in axes if (each := axis.factor.levels()) is not None]
    if len(levels) < len(axes):
        return None
    ends = np.array([axis.reach for axis in axes])
    terms = matrix * ends[:, 0], matrix * ends[:, 1]
    least, most = np.minimum(*terms), np.maximum(*terms)
    off = 1e-9 * np.maximum(np.abs(least), np.abs(most)).sum(axis=1)
    sums, chances, links = np.zeros((1, len(matrix))), np.ones(1), []
    for k, (axis, each) in enumerate(zip(axes, levels, strict=True)):
        x, rows = axis.factor.from_unit(each[0]), np.flatnonzero(matrix[:, k])
        below = (low - off - most[:, k + 1 :].sum(axis=1) - sums)[:, rows] / matrix[rows, k]
        above = (high + off - least[:, k + 1 :].sum(axis=1) - sums)[:, rows] / matrix[rows, k]
        first = np.searchsorted(x, np.minimum(below, above).max(axis=1, initial=-np.inf))
        end = np.searchsorted(x, np.maximum(below, above).min(axis=1, initial=np.inf), "right")
        counts = np.maximum(end - first, 0)
        # The levels of an open end are only listed up to some point.
        endless = math.isinf(axis.factor.support[1]) and (end[counts > 0] == len(x)).any()
        if endless or counts.sum() > limit:
            return None
        before = np.repeat(np.arange(len(sums)), counts)
        level = first[before] + np.arange(len(before)) - (np.cumsum(counts) - counts)[before]
        sums = sums[before] + x[level, None] * matrix[:, k]
        chances = chances[before] * (each[1] / each[1].max())[level]
        links.append((before, axis.place(each[0])[level]))
    points, at = np.empty((len(sums), len(axes))), np.arange(len(sums))
    for k, (before, unit) in reversed(list(enumerate(links))):
        points[:, k], at = unit[at], before[at]
    return points, chances
