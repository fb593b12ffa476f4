"""From levels to points in the unit cube."""

from collections.abc import Sequence

import numpy as np

from evenfill import _core
from evenfill._base import args as _args
from evenfill._base.types import Floats, Ints

EDGE = 1e-9
"""A point this share of a stratum below an edge is on it, but for rounding."""


def check_placement(placement: object, counts: Sequence[int]) -> str:
    """The name of a placement that suits columns with these level counts."""
    name = _args.choice("placement", placement, ("center", "random", "edges", "gauss"))
    odd = next((q for q in counts if q % 2), None)
    if name == "gauss" and odd is not None:
        raise ValueError(
            f"placement='gauss' pairs the levels, so it needs an even number of them, not {odd}; "
            "use an even number or placement='center'"
        )
    return name


def place(levels: Ints, counts: Sequence[int], placement: str, seed: int) -> Floats:
    """Put each level in its cell. Column k has `counts[k]` levels."""
    points = np.empty(levels.shape)
    _core.placement.place(np.ascontiguousarray(levels), counts, placement, seed, points)
    return points


def strata(points: Floats, count: int) -> Ints:
    """The stratum of each entry, of `count` that include their lower edges."""
    return np.minimum((points * count + EDGE).astype(np.int64), count - 1)


def ranks(points: Floats) -> Ints:
    """Each entry's place among the different values of its column."""
    columns = [np.unique(column, return_inverse=True)[1] for column in points.T]
    return np.stack(columns, axis=1).astype(np.int64)
