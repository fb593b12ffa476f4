"""Every point of a small region whose factors all have levels."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from evenfill._space.region.axis import Axis
from evenfill._types import Floats


def every_point(
    axes: Sequence[Axis], matrix: Floats, low: Floats, high: Floats, limit: int
) -> tuple[Floats, Floats] | None:
    """The points that the rows over the axes' values may allow, and their probabilities.

    They are built a column at a time, from the levels that can still lead to a point. None means
    that there are more than `limit` at some stage, or no end of them.
    """
    if not all(axis.fixed or axis.factor._stepped for axis in axes):
        return None
    levels = [axis.factor._levels() for axis in axes]
    if any(each is None for each in levels):
        return None
    ends = np.array([axis.factor._support for axis in axes])
    terms = matrix * ends[:, 0], matrix * ends[:, 1]
    least, most = np.minimum(*terms), np.maximum(*terms)
    off = 1e-9 * np.maximum(np.abs(least), np.abs(most)).sum(axis=1)
    sums, chances, links = np.zeros((1, len(matrix))), np.ones(1), []
    for k, (axis, each) in enumerate(zip(axes, levels, strict=True)):
        assert each is not None
        x, rows = axis.factor._from_unit(each[0]), np.flatnonzero(matrix[:, k])
        below = (low - off - most[:, k + 1 :].sum(axis=1) - sums)[:, rows] / matrix[rows, k]
        above = (high + off - least[:, k + 1 :].sum(axis=1) - sums)[:, rows] / matrix[rows, k]
        first = np.searchsorted(x, np.minimum(below, above).max(axis=1, initial=-np.inf))
        end = np.searchsorted(x, np.maximum(below, above).min(axis=1, initial=np.inf), "right")
        counts = np.maximum(end - first, 0)
        if counts.sum() > limit:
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
