"""The feasible points of a block from which a search takes its runs."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from evenfill._base.types import Floats, Ints
from evenfill._design.task import Part, Pool
from evenfill._region.block import Block, keys_of
from evenfill._region.branch import Branch
from evenfill._region.choices import Pattern

_SECONDS = 3e-6
"""The time limit that each number of a pool needs, for the search to have most of it."""
_FEWEST = 32
"""The points that a branch has at least, however few its runs."""


class Stock(NamedTuple):
    """A block's pool, and what the search's result is read with."""

    pool: Pool
    branches: list[Branch]
    """Empty where the coordinates are those of the unit cube."""
    sample: Floats
    """Points of the unit cube with the distribution that all the runs should have."""
    distinct: float = math.inf
    """The number of different points, if the draws gave a branch fewer than it has runs."""

    def branch_numbers(self, origins: Ints) -> Ints:
        ends = np.cumsum([part.size for part in self.pool.branches])
        return np.searchsorted(ends, origins, side="right").astype(np.int64)

    def unit(self, z: Floats, origins: Ints) -> Floats:
        """From the runs' coordinates in their branches to the unit cube."""
        unit, numbers = z.copy(), self.branch_numbers(origins)
        order = np.argsort(numbers, kind="stable")
        groups = np.split(order, np.cumsum([part.runs for part in self.pool.branches])[:-1])
        for branch, rows in zip(self.branches, groups, strict=False):
            unit[rows] = branch.unit(z[rows])
        return unit


def pool_size(n: int, d: int, time_limit: float | None) -> int:
    """How many feasible points show a region well enough for `n` runs, if there is the time."""
    size = max(2 * n, min(2000 + 60 * n, 20_000 + n, 4_000_000 // d))
    return int(min(size, max(2000, (time_limit or math.inf) / (_SECONDS * d))))


def stock(
    block: Block,
    columns: list[int],
    runs: Mapping[Pattern, int],
    old: Ints,
    avoided: Floats,
    size: int,
    generator: np.random.Generator,
    deadline: float,
) -> Stock:
    """About `size` points for branches with these `runs`, and none of the `avoided` ones."""
    totals = np.array(
        [count + (old == pattern).all(axis=1).sum() for pattern, count in runs.items()]
    )
    edges = np.cumsum(np.append(0, totals)) * size // totals.sum()
    branches = list(map(block.branch, runs))
    described, pools, samples, distinct = [], [], [], math.inf
    taken = set(keys_of(avoided))
    for branch, count, share in zip(branches, runs.values(), np.diff(edges).tolist(), strict=True):
        finite = all(axis.fixed or axis.factor.stepped for axis in branch.axes)
        if branch.listing is None:
            # Draws on a grid repeat each other.
            spare = 3 * count if finite else 0
            points = branch.pool(count, max(share, count + spare, _FEWEST), generator, deadline)
            chances = np.ones(len(points))
        else:
            points, chances = branch.listing
        rising = np.cumsum(chances)
        samples.append(
            points[np.searchsorted(rising, (np.arange(share) + 0.5) / share * rising[-1])]
        )
        if finite or branch.listing:
            points = _distinct(points, count, taken if len(runs) > 1 or taken else None)
            distinct = len(points) if len(points) < count else distinct
        z = branch.coordinates(points)
        complete = not branch.cut and (len(z) > count or branch.listing is None)
        described.append(Part(branch.shape(z), complete, len(z), count))
        pools.append(z)
    pool = Pool(columns, described, np.vstack(pools))
    return Stock(pool, branches, generator.permutation(np.vstack(samples)), distinct)


def _distinct(points: Floats, count: int, taken: set[bytes] | None) -> Floats:
    """The different points, and of those the ones not `taken` if they are enough for the runs."""
    rows = np.ascontiguousarray(points).view(f"V{points.itemsize * points.shape[1]}").ravel()
    points = points[np.sort(np.unique(rows, return_index=True)[1])]
    if taken is None or len(points) > 100 * (count + len(taken)):
        return points
    keys = keys_of(points)
    unused = np.array([key not in taken for key in keys])
    if len(points) <= 2 * count:
        taken.update(keys)
    return points[unused] if unused.sum() >= count else points
