"""Adding one column to a design without a search."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from evenfill._base.types import Floats


def balanced_column(
    pool: Floats, earlier: Sequence[Floats], kept: Floats, rng: np.random.Generator
) -> Floats:
    """A column that starts with `kept` and goes on with values from the sorted `pool`.

    Rows that agree in all `earlier` columns form a group, and each group gets values that are as
    different as they can be. That keeps whole rows apart, and covers each branch of a search space.
    """
    n = len(pool)
    tied = [column for column in earlier if len(np.unique(column)) < n]
    groups = np.zeros(n, dtype=np.intp)
    if tied:
        groups = np.unique(np.column_stack(tied), axis=0, return_inverse=True)[1].reshape(n)
    rows = len(kept) + rng.permutation(n - len(kept))
    rows = rows[np.argsort(groups[rows], kind="stable")]

    values, quotas = np.unique(pool, return_counts=True)
    levels = np.empty(n, dtype=np.intp)
    levels[: len(kept)] = np.searchsorted(values[:-1] / 2 + values[1:] / 2, kept)
    quotas -= np.bincount(levels[: len(kept)], minlength=len(values))
    if len(values) == n:
        levels[rows] = _spread(groups[rows], np.flatnonzero(quotas > 0), rng)
    else:
        group = None
        for row in rows:
            if groups[row] != group:
                group = groups[row]
                old = levels[: len(kept)][groups[: len(kept)] == group]
                used = np.bincount(old, minlength=len(values))
            # The least used in the group; of those, the most left over; of those, any.
            cost = used * (n + 1) - quotas + rng.random(len(values))
            allowed = quotas > 0
            if len(kept) and used[allowed].all():
                # The kept rows were chosen for other groups. A new run matters more than balance.
                allowed |= used == 0
            levels[row] = level = np.where(allowed, cost, np.inf).argmin()
            used[level] += 1
            quotas[level] -= 1
    return np.concatenate([kept, values[levels[len(kept) :]]])


def _spread(
    groups: NDArray[np.intp], free: NDArray[np.intp], rng: np.random.Generator
) -> NDArray[np.intp]:
    """One of the `free` levels for each row, stratified within each of the sorted `groups`."""
    first = np.searchsorted(groups, groups)
    size = np.searchsorted(groups, groups, side="right") - first
    position = (np.arange(len(groups)) - first + rng.random(len(groups))) / size
    levels = np.empty_like(groups)
    levels[position.argsort()] = np.sort(rng.permutation(free)[: len(groups)])
    return levels
