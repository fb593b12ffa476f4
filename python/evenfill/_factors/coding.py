"""A factor's coded units: -1 and +1 at its bounds, as classical designs have them."""

from __future__ import annotations

import numpy as np

from evenfill._base.types import Floats
from evenfill._factors.factor import CENTRAL, LARGEST, Factor, between, share


def _has_two_labels(factor: Factor) -> bool:
    levels = factor.levels()
    return levels is not None and len(levels[0]) == 2


def _ends(name: str, factor: Factor) -> Floats:
    if not factor.ordered and not _has_two_labels(factor):
        raise ValueError(
            f"factor {name!r} is categorical with other than two labels, so it has no coded units; "
            "leave it out with subspace(), or use design()"
        )
    bounds = np.array(factor.coded_bounds)
    return np.where(np.isfinite(bounds), bounds, factor.from_unit(np.array(CENTRAL)))


def decode(name: str, factor: Factor, coded: Floats) -> Floats:
    """From coded units to the factor's own."""
    low, high = _ends(name, factor)
    if not factor.ordered and (np.abs(coded) != 1).any():
        raise ValueError(
            f"factor {name!r} is categorical, so it is coded as -1 or +1, "
            f"not {coded[np.abs(coded) != 1][0]:g}"
        )
    if low == high:
        return np.full(coded.shape, low)
    u = (coded + 1) / 2
    if factor.logarithmic:
        with np.errstate(all="ignore"):
            x = np.exp(between(np.log(low), np.log(high), u))
        x = np.where(u == 0, low, np.where(u == 1, high, x))
    else:
        x = between(low, high, u)
    x = np.where(np.abs(coded) <= 1, np.clip(x, low, high), np.clip(x, -LARGEST, LARGEST))
    return factor.nearest(x)


def encode(name: str, factor: Factor, x: Floats) -> Floats:
    """From the factor's own units to coded ones."""
    ends = _ends(name, factor)
    if ends[0] == ends[1]:
        return np.zeros(x.shape)
    if factor.logarithmic:
        if (x <= 0).any():
            raise ValueError(
                f"factor {name!r} is coded by its logarithm, so it must be above 0, not {x.min()}"
            )
        ends, x = np.log(ends), np.log(x)
    return 2 * share(ends[0], ends[1], x) - 1
