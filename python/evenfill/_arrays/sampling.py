"""Random Latin hypercubes."""

from __future__ import annotations

import numpy as np

from evenfill import _args, _core
from evenfill._placement import check_placement
from evenfill._types import Floats, Placement, Seed


def lhs(n: int, d: int, *, placement: Placement = "random", rng: Seed = None) -> Floats:
    """A random Latin hypercube: each axis has one point in each of its `n` cells."""
    n, d = _args.shape(n, d)
    where = check_placement(placement, [n])
    seed = _args.seed(rng)
    points = np.empty((n, d))
    _core.array.fill_hypercube(None, where, seed, points)
    return points
