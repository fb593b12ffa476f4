"""A column's options: the parts into which a choice cuts its factor."""

from __future__ import annotations

import itertools
from typing import TypeAlias

import numpy as np

from evenfill._factors.bounded import Uniform
from evenfill._factors.discrete import Discrete
from evenfill._factors.factor import Factor, between
from evenfill._factors.one_of import OneOf
from evenfill._region.axis import Axis

Options: TypeAlias = list[tuple[Axis, float]]
"""Each with its probability, in rising order."""


def levels_of(factor: Factor) -> Options:
    """An option for each level."""
    levels = factor.levels()
    assert levels is not None
    axes = map(Axis.held, factor.from_unit(levels[0]).tolist(), levels[0].tolist())
    return list(zip(axes, levels[1].tolist(), strict=True))


def parts_of(factor: Factor, summed: bool, *, at_zero: bool) -> Options:
    """An option for each part of a `OneOf`. If `at_zero`, a level of 0 is one of its own too."""
    axes = [Axis(part, summed, cell) for part, cell in _cut(factor, (0, 1), at_zero)]
    for a, b in itertools.pairwise(axes):
        if a.factor.support[1] == b.factor.support[0]:
            a.shared, b.shared = (a.shared[0], b.factor.has_cells), (True, False)
    return [(axis, axis.cell[1] - axis.cell[0]) for axis in axes]


def _cut(
    factor: Factor, cell: tuple[float, float], at_zero: bool
) -> list[tuple[Factor, tuple[float, float]]]:
    if isinstance(factor, OneOf):
        parts, edges = factor.parts
    elif at_zero and not factor.constant and has_zero(factor):
        parts = _around_zero(factor)
        edges = np.append(0, factor.probability(np.array([part.support[1] for part in parts])))
        edges[-1] = 1
    else:
        return [(factor, cell)]
    cells = itertools.pairwise(between(*cell, edges).tolist())
    return [x for part, own in zip(parts, cells, strict=True) for x in _cut(part, own, at_zero)]


def _around_zero(factor: Factor) -> list[Factor]:
    low, high = factor.support
    sides: list[list[Factor]]
    if grid := factor.grid:
        before, after = factor.nearest(np.array([-grid.step, grid.step])).tolist()
        ranges = (low, before), (after, high)
        sides = [[Uniform(a, b, step=grid.step)] if a <= b else [] for a, b in ranges]
    else:
        levels = factor.levels()
        assert levels is not None
        x = factor.from_unit(levels[0])
        sides = [[Discrete(x[own], levels[1][own])] if own.any() else [] for own in (x < 0, x > 0)]
    return [*sides[0], Uniform(0, 0), *sides[1]]


def has_zero(factor: Factor) -> bool:
    """Whether the factor is 0 with some probability."""
    if isinstance(factor, OneOf):
        return any(map(has_zero, factor.parts[0]))
    listed = factor.has_cells and (factor.grid is not None or factor.levels() is not None)
    return listed and bool(factor.takes(np.zeros(1))[0])
