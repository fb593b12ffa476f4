"""From levels to points in the unit cube."""

from collections.abc import Sequence

import numpy as np

from evenfill import _core
from evenfill._base import args as _args
from evenfill._base.types import Floats, Ints

PLACEMENTS = ("center", "random", "edges", "gauss")

EDGE = 1e-9
"""A point this share of a stratum below an edge is on it, but for rounding."""


def check_placement(placement: object, counts: Sequence[int]) -> str:
    """The name of a placement that suits columns with these level counts."""
    name = _args.choice("placement", placement, PLACEMENTS)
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


def centroids(count: int, open_low: bool, open_high: bool) -> Floats:
    """A probability in each of `count` equal cells, which keeps the mean of an open tail.

    A cell's centre cuts a tail short. Here ``-ln(1 - u)`` has its mean over the cell if the upper
    end is open, which is exact for an exponential tail; ``ln u`` if the lower is; and their sum,
    the logit, if both are.
    """
    cells = np.arange(count)
    if not (open_low or open_high):
        return (cells + 0.5) / count
    # The geometric mean of u over cell i is (i + 1) (1 + 1/i)^i / (e count).
    rising: Floats = (cells + 1) * np.exp(cells * np.log1p(1 / np.maximum(cells, 1)) - 1) / count
    if open_low and open_high:
        return rising / (rising + rising[::-1])
    return rising if open_low else 1 - rising[::-1]


def strata(points: Floats, count: int) -> Ints:
    """The stratum of each entry, of `count` that include their lower edges."""
    return np.minimum((points * count + EDGE).astype(np.int64), count - 1)


def ranks(points: Floats) -> Ints:
    """Each entry's place among the different values of its column."""
    columns = [np.unique(column, return_inverse=True)[1] for column in points.T]
    return np.stack(columns, axis=1).astype(np.int64)
