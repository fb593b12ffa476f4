"""Draws whose levels meet an equality exactly.

A walk trades whole steps between two factors. Where the steps differ in worth, such a trade may not
fit within the bounds, and the walk would stay in a small part of the region.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np

from evenfill._base.blocks import blocks
from evenfill._base.types import Floats, Ints
from evenfill._region.axis import Axis

_MAX_LEVELS = 2000
_MAX_SUMS = 10**7
"""The limits on the levels of all the row's axes, and on the table of sums."""


def conditioner(
    axes: Sequence[Axis], row: Floats, total: float, work: int
) -> Callable[[Floats], None] | None:
    """What maps uniform points in place, so that their levels follow the axes' given the total.

    None if the walk will do, or if it takes more than `work` additions.
    """
    moving = [k for k in np.flatnonzero(row).tolist() if not axes[k].fixed]
    strides = {abs(row[k]) * grid.step if (grid := axes[k].grid) else None for k in moving}
    if len(strides) < 2 and None not in strides:
        return None
    levels = [each for k in moving if (each := axes[k].factor.levels()) is not None]
    count = sum(len(places) for places, _ in levels)
    if len(levels) < len(moving) or count > _MAX_LEVELS:
        return None
    terms = [row[k] * axes[k].factor.from_unit(u) for k, (u, _) in zip(moving, levels, strict=True)]
    held = [a * axis.reach[0] for a, axis in zip(row, axes, strict=True) if axis.fixed]
    rest = total - math.fsum([*held, *(x.min() for x in terms)])
    whole = _in_whole_units([*(x - x.min() for x in terms), np.array([rest])])
    if whole is None:
        return None
    *worths, (goal,) = whole
    if not 0 <= goal <= min(work // count, _MAX_SUMS // len(moving)):
        return None
    # ways[j, s] is how likely the axes from the j-th on are to sum to s. A last 0 stands for s < 0.
    ways = np.zeros((len(moving) + 1, goal + 2))
    ways[-1, 0] = 1
    for j in reversed(range(len(moving))):
        for worth, chance in zip(worths[j], levels[j][1], strict=True):
            ways[j, worth:-1] += chance * ways[j + 1, : max(goal + 1 - worth, 0)]
        ways[j] /= ways[j].max() or 1

    def condition(unit: Floats) -> None:
        for rows in blocks(len(unit), count):
            left = np.full(len(unit[rows]), goal)
            for k, worth, (u, chances), after in zip(moving, worths, levels, ways[1:], strict=True):
                rising = (chances * after[np.maximum(left[:, None] - worth, -1)]).cumsum(axis=1)
                level = (rising <= unit[rows, k, None] * rising[:, -1:]).sum(axis=1)
                unit[rows, k], left = u[level], left - worth[level]

    return condition if ways[0, goal] else None


def _in_whole_units(amounts: list[Floats]) -> list[Ints] | None:
    """As multiples of the largest unit that divides them all, if there is a simple one."""
    gaps = np.abs(np.concatenate(list(map(np.diff, amounts))))
    ratios = np.unique((gaps / gaps.min()).round(10)).tolist()
    parts = math.lcm(*(Fraction(x).limit_denominator(10**4).denominator for x in ratios))
    scaled = [x / gaps.min() * min(parts, _MAX_SUMS) for x in amounts]
    if any(np.abs(x - np.rint(x)).max() > 1e-6 or np.abs(x).max() > 1e15 for x in scaled):
        return None
    return [np.rint(x).astype(np.int64) for x in scaled]
