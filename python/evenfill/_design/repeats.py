"""Repeated runs among equally likely levels, which give way to combinations that are unused."""

from __future__ import annotations

import math

import numpy as np

from evenfill._base.types import Floats
from evenfill._design.constrained import constrained_search
from evenfill._design.existing import Existing
from evenfill._search import Search
from evenfill._spec import Spec

_LEAST_SECONDS = 0.05


def without_repeats(space: Spec, old: Existing, new: Floats, options: Search) -> Floats:
    """The `new` points, or a copy in which as few as possible repeat another or an old one.

    Balanced columns may leave no way around a repeat. Weights and correlations ask for repeats.
    """
    size = _combinations(space)
    if not size or not len(new):
        return new
    before = old.unit[old.inside]
    unit = np.vstack([before, space.unit(space.values(new))]) + 0.0
    first = np.unique(unit.view(f"V{8 * len(space)}").ravel(), return_index=True)[1]
    again = np.setdiff1d(np.arange(len(new)), first - len(before))[: size - len(first)]
    if not len(again):
        return new
    kept, every = unit[np.sort(first)], np.ones(len(first), np.bool_)
    made = Existing(space.factors, space.values(kept), kept, every, every, every)
    limit = options.time_limit and _LEAST_SECONDS
    plain = Search(time_limit=limit, restarts=1, workers=options.workers, rng=options.generator)
    new = new.copy()
    new[again] = constrained_search(space, made, len(again), "center", plain).points[len(kept) :]
    return new


def _combinations(space: Spec) -> int:
    """The number of different runs if all are equally likely, and otherwise 0."""
    counts = []
    for factor in space.factors.values():
        levels = factor.levels() if factor.has_cells and not factor.grid else None
        if factor.grid:
            counts.append(factor.grid.count)
        elif levels is not None and np.allclose(levels[1], levels[1][0], 1e-9, 0):
            counts.append(len(levels[1]))
        else:
            return 0
    return 0 if space.copula is not None else math.prod(map(int, counts))
