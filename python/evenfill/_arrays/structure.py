"""Whether points have the strength that is claimed for them, and on which cells."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from evenfill import _core
from evenfill._arrays.planning import check_counts
from evenfill._base import args as _args
from evenfill._base.types import Floats, Ints


@dataclass(frozen=True)
class Strata:
    """Equal cells on each axis, and the cell of each point."""

    counts: Ints
    cells: Ints


@dataclass(frozen=True)
class Structure:
    """The cells that balance single axes, and at strength 2 those that balance pairs."""

    axes: Strata
    pairs: Strata | None


def find_structure(points: Floats, strength: int, q: Any) -> Structure:
    """The structure of n >= 2 points in the unit cube, or an error if they lack the strength."""
    n, d = points.shape
    ranks = np.empty((n, d), dtype=np.int64)
    for k in range(d):
        ranks[np.argsort(points[:, k]), k] = np.arange(n)
    latin = _balanced(points, ranks, [n] * d, 1)
    if q is not None:
        strata = _balanced(points, ranks, check_counts(q, d), strength)
        if strata is None:
            raise ValueError(
                f"points do not have strength={strength} on q={_args.show(q)} cells per axis; "
                "give all the points of a sample, with the strength and q that made it"
            )
    elif strength == 1 and latin:
        strata = latin
    else:
        # Strength 2 implies strength 1. As in lhs, 2 cells are assumed only for 4 points.
        sizes = (p for p in range(math.isqrt(n), 1 if n == 4 else 2, -1) if n % (p * p) == 0)
        strata = next(filter(None, (_balanced(points, ranks, [p] * d, 2) for p in sizes)), None)
        if strata is None:
            way = (
                "they are Latin, so use strength=1" if latin else "make them with lhs or oa_sample"
            )
            raise ValueError(
                f"points do not have strength={strength}; {way}, or give the q of their array "
                "(2 and mixed levels are not guessed)"
            )
    return Structure(latin or strata, strata if strength == 2 else None)


def _balanced(points: Floats, ranks: Ints, counts: list[int], strength: int) -> Strata | None:
    n, d = points.shape
    if any(n % q for q in counts):
        return None
    cells = np.empty((n, d), dtype=np.int64)
    for k, q in enumerate(counts):
        # Going by rank settles a point on an edge, where rounding may have put it on either side.
        cells[:, k] = ranks[:, k] // (n // q)
        slack = min(1e-6 * q, 0.25)
        if np.abs(points[:, k] * q - cells[:, k] - 0.5).max() > 0.5 + slack:
            return None
    if strength > 1 and _core.array.strength(cells, strength) < min(strength, d):
        return None
    return Strata(np.array(counts, dtype=np.int64), cells)
