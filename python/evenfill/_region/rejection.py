"""Draws that meet the constraints, by throwing the others away."""

from __future__ import annotations

import math
import time
from collections.abc import Callable

import numpy as np

from evenfill._base.types import Floats

PATIENCE = 2_000_000
"""The draws after which a region's share is judged."""
MAX_DRAWS = 50_000_000
"""Sampling gives up if it would take more draws than this, plus 100 per run."""
_BATCH = 2**18
"""The numbers in one batch, which bounds the memory and the wait for Ctrl-C."""


class TooSmallError(ValueError):
    """Too few draws meet the constraints."""

    def __init__(self, needed: int, found: int, drawn: int) -> None:
        super().__init__(needed, found, drawn)

    def __str__(self) -> str:
        needed, found, drawn = self.args
        return (
            f"the constraints leave too small a region for n={needed:,}: {found:,} of {drawn:,} "
            f"draws met them, a share of {found / drawn:.2g}; write sums, totals and orders as "
            "Linear or Ordered, over ranges or steps, narrow the bounds to the region, or "
            "compute one factor from the others (no draw meets a function that is an equality)"
        )


def by_rejection(
    draw: Callable[[int], Floats],
    d: int,
    needed: int,
    wanted: int,
    patience: int = PATIENCE,
    deadline: float = math.inf,
    first: int = 1024,
) -> Floats:
    """At least `needed` feasible draws, and as many as `wanted` if they come easily and in time.

    `draw` gives the feasible ones of so many draws. The batches double, from the size `first`.
    """
    kept = np.empty((wanted, d))
    found = drawn = 0
    while found < wanted:
        if found >= needed and drawn and (drawn >= patience or time.perf_counter() > deadline):
            break
        if drawn >= patience and needed * drawn > found * (MAX_DRAWS + 100 * needed):
            raise TooSmallError(needed, found, drawn)
        size = max(1, min(max(first, drawn), _BATCH // d))
        if found == drawn:
            size = min(size, wanted - found)
        drawn += size
        good = draw(size)[: wanted - found]
        kept[found : found + len(good)] = good
        found += len(good)
    return kept[:found]
