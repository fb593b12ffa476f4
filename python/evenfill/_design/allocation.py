"""How many of a design's runs each branch of a block gets."""

from __future__ import annotations

import math
from collections import Counter

import numpy as np

from evenfill._base.types import Floats, Ints
from evenfill._region.block import Block, keys_of
from evenfill._region.choices import INACTIVE, ZERO, Pattern

_MANY = 8
"""From this many runs a pattern, they are given out several at a time."""
_RARE = 0.01
"""A pattern with less than this share of the likeliest one's weight waits for its turn."""
_GOLDEN = (math.sqrt(5) - 1) / 2


def allocate(
    block: Block, n: int, old: Ints, old_unit: Floats, others: float, generator: np.random.Generator
) -> dict[Pattern, int]:
    """The new runs of each branch, given the `old` runs' patterns; fewer than `n` if none is left.

    Each run goes where the counts are furthest behind the probabilities, both of whole patterns and
    of each column's codes, and first to what has not been tried. Each point of a branch can be
    combined with `others` points of the other blocks.
    """
    found = block.patterns(generator)
    patterns = list(found)
    if block.single:
        return {pattern: n for pattern in patterns if block.branch(pattern).feasible}
    if block.listed is not None:
        # Ties go to the first, and in this order any first few are spread over a factor's levels.
        order = np.argsort(
            (np.arange(len(patterns)) + generator.random()) * _GOLDEN % 1, kind="stable"
        )
        patterns = [patterns[k] for k in order]
    weights = np.array([found[pattern] * block.choices.need(pattern) for pattern in patterns])
    columns, numbers = block.choices.columns, dict[object, int]()

    def traits(pattern: Pattern) -> list[int]:
        own = [(k, pattern[k]) for k in columns if pattern[k] not in (ZERO, INACTIVE)]
        return [numbers.setdefault(trait, len(numbers)) for trait in [*own, pattern]]

    lists = list(map(traits, patterns))
    known = len(numbers)
    # The last trait is padding, and counts nothing.
    table = np.full((len(lists), max(map(len, lists), default=1)), known)
    for row, each in zip(table, lists, strict=True):
        row[: len(each)] = each
    before = Counter(map(tuple, old.tolist()))
    counts = np.zeros(known + 1)
    for pattern, times in before.items():
        counts[[trait for trait in traits(pattern) if trait < known]] += times

    sets = [tuple(code == INACTIVE for code in pattern) for pattern in [*patterns, *before]]
    kinds, old_kinds = np.split(
        np.unique(sets, axis=0, return_inverse=True)[1].ravel(), [len(patterns)]
    )

    runs, room = np.zeros(len(patterns), np.int64), np.full(len(patterns), -1.0)
    taken, seen = Counter(keys_of(old_unit)), set[bytes]()

    def look(k: int) -> None:
        """Find out whether a branch is feasible, and how many runs it has room for."""
        branch = block.branch(patterns[k])
        weights[k] *= branch.feasible
        room[k] = math.inf
        if branch.feasible and branch.listing is not None and others < math.inf:
            keys = set(keys_of(branch.listing[0])) - seen
            room[k] = sum(max(others - taken[key], 0) for key in keys)
            seen.update(keys)

    if n >= _MANY * len(patterns):
        for k in range(len(patterns)):
            look(k)
        due = (len(old) + n) * weights / (weights.sum() or 1) - [before[p] for p in patterns]
        due = np.maximum(due, 0) * n / max(np.maximum(due, 0).sum(), n)
        # The runs that are held back suffice to try every branch.
        runs += np.minimum(np.maximum(due * (1 - len(patterns) / n) - 1, 0), room).astype(np.int64)
        counts += np.bincount(table.ravel(), runs.repeat(table.shape[1]), known + 1)
    while runs.sum() < n and (open_ := (weights > 0) & (room != runs)).any():
        size = max(1, (n - int(runs.sum())) // (_MANY * len(patterns)))
        shares = (
            np.bincount(table.ravel(), weights.repeat(table.shape[1]), known + 1) / weights.sum()
        )
        # Half of what one more run adds to the squared distance of the counts from their shares.
        excess = counts + size / 2 - (len(old) + runs.sum() + size) * shares
        untried = counts == 0
        excess[known], untried[known] = 0, False
        # Under conditions a new value of a parent opens more than a new combination of old ones.
        new = np.minimum(untried[table].sum(axis=1), 2 if block.ties.conditions else 1)
        new[weights < _RARE * weights.max()] = 0
        # And a new set of active factors opens the most.
        new += 2 * ~np.isin(kinds, np.append(old_kinds, kinds[runs > 0]))
        costs = np.where(open_, excess[table].sum(axis=1).round(9) - 1e6 * new, np.inf)
        k = int(costs.argmin())
        if room[k] < 0:
            look(k)
            continue
        size = int(min(size, room[k] - runs[k]))
        runs[k] += size
        counts[table[k]] += size
    return {pattern: int(count) for pattern, count in zip(patterns, runs, strict=True) if count}
