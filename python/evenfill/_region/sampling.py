"""Random points from a space's distribution, given that they are feasible."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable

import numpy as np

from evenfill._base.blocks import blocks
from evenfill._base.types import Floats, Ints
from evenfill._constraints.constraint import EQUAL
from evenfill._region.block import Block
from evenfill._region.branch import FAIR_SHARE, TRIAL, Branch
from evenfill._region.choices import MAX_PATTERNS, Pattern
from evenfill._region.partition import UNSTEADY, partition
from evenfill._region.rejection import PATIENCE, by_rejection
from evenfill._spec import Spec

_MOST_PATTERNS = 10_000
"""The most patterns that one call weighs, if it cannot list them all."""
_FEWEST_PATTERNS = 100
"""What those must be worth, in patterns of equal weight."""


def feasible_points(
    space: Spec, needed: int, wanted: int, generator: np.random.Generator
) -> Floats:
    """From `needed` to `wanted` feasible random points of the unit cube."""
    if not space.constraints:
        unit = np.empty((wanted, len(space)))
        for rows in blocks(wanted, len(space), 2**20):
            unit[rows] = generator.random((rows.stop - rows.start, len(space)))
            if space.copula is not None:
                space.copula.couple(unit[rows])
        return unit
    for whole in (False, True):
        unit = np.empty((wanted, len(space)))
        for block in partition(space, 0, whole=whole, exact=True):
            own = _of_block(block, needed, len(unit), generator)
            unit = unit[: len(own)]
            unit[:, block.columns] = np.nan_to_num(own, nan=0.5)
        # A function may read other factors than it did in its trial.
        if all(space.meets(unit[rows], EQUAL).all() for rows in blocks(*unit.shape)):
            return unit
    raise ValueError(UNSTEADY)


def _of_block(block: Block, needed: int, wanted: int, generator: np.random.Generator) -> Floats:
    ties, d = block.ties, len(block.columns)
    if block.free or not wanted:
        return generator.random((wanted, d))
    equated = (ties.system().low == ties.system().high).any()
    if equated and ties.copula is not None:
        raise ValueError(
            "correlation and an equality among the same factors leave no distribution to draw "
            "from; drop the correlation, or use design, which aims at it"
        )
    if not (block.single or equated or block.choices.thinned):
        trial = ties.meets_others(np.random.default_rng(0).random((TRIAL, d)))
        if trial.mean() > FAIR_SHARE / 10 or ties.copula is not None:
            return by_rejection(lambda size: _from_box(block, size, generator), d, needed, wanted)
    branches, shares = _branches(block, wanted, generator)
    sources: dict[int, Callable[[int], Floats]] = {}

    def draw(size: int) -> Floats:
        counts, parts = generator.multinomial(size, shares), []
        for k in np.flatnonzero(counts).tolist():
            if k not in sources:
                sources[k] = branches[k].source(generator, even=False)
            parts.append(sources[k](int(counts[k])))
        return generator.permutation(np.vstack(parts)) if len(parts) > 1 else parts[0]

    patience = branches[0].patience(even=False) if block.single else PATIENCE // 10
    return by_rejection(draw, d, needed, wanted, patience, first=wanted)


def _from_box(block: Block, size: int, generator: np.random.Generator) -> Floats:
    ties = block.ties
    unit = generator.random((size, len(ties.columns)))
    if ties.copula is not None:
        ties.copula.couple(unit)
    unit = unit[ties.meets_others(unit)]
    values = ties.values(unit)
    return unit[ties.meets_functions(lambda k: values[:, k], len(unit))]


def _branches(block: Block, n: int, generator: np.random.Generator) -> tuple[list[Branch], Floats]:
    """The branches that the rows allow, and the share of `n` draws that each should get."""
    ties, patterns = (
        block.ties,
        block.listed or block.choices.listed(max(min(4 * n, _MOST_PATTERNS), MAX_PATTERNS)),
    )
    if patterns is not None:
        found = {key: np.log([w]) for key, w in patterns.items() if w > 0}
        branches, shares = _weighed(block, found, n, generator)
        if not branches or (ties.functions and not any(branch.size for branch in branches)):
            raise block.barren(n)
        return branches, np.concatenate(shares)
    size, hits = min(4 * n + 10 * _FEWEST_PATTERNS, _MOST_PATTERNS), defaultdict(list)
    for _ in range(100):
        codes, logs = block.choices.drawn(size // 2, generator, lean=True, balanced=False)
        for pattern, log in zip(map(tuple, codes.tolist()), logs.tolist(), strict=True):
            hits[pattern].append(log)
        if sum(map(len, hits.values())) >= size:
            break
    branches, shares = _weighed(block, {key: np.array(x) for key, x in hits.items()}, n, generator)
    if not branches or (np.concatenate(shares) ** 2).sum() > 1 / _FEWEST_PATTERNS:
        raise ValueError(
            "constraints leave too few of the factors' many options and active sets for draws to "
            "cover them; use design, or fix some of the choices"
        )
    return branches, np.array([own.sum() for own in shares])


def _weighed(
    block: Block, patterns: dict[Pattern, Floats], n: int, generator: np.random.Generator
) -> tuple[list[Branch], list[Floats]]:
    """The feasible branches, and for each log weight of their patterns its share given the rows."""
    kept = [key for key in patterns if not block.branch(key).contradictory]
    branches = list(map(block.branch, kept))
    if not kept:
        return [], []
    sizes = [len(patterns[key]) for key in kept]
    logs = np.concatenate([patterns[key] for key in kept])
    shares, ends = np.exp(logs - logs.max()), np.cumsum(sizes)[:-1]
    # Under a correlation the rows reject, and so weigh the branches themselves.
    if len(kept) > 1 and block.ties.copula is None:
        prior, ranks = shares, np.repeat([branch.rank for branch in branches], sizes)
        masses, due = np.zeros(len(kept)), np.zeros(len(kept))
        for _ in range(2):
            for k, branch in enumerate(branches):
                if due[k] > 30 or not due.any():
                    masses[k] = branch.log_mass(due[k], generator)
            shares = _given_rows(prior, logs + masses.repeat(sizes), ranks)
            # The second time, ten times as exactly as the draws could tell.
            due = 10.0 * n * np.add.reduceat(shares, np.append(0, ends))
    return branches, np.split(shares / shares.sum(), ends)


def _given_rows(prior: Floats, logs: Floats, ranks: Ints) -> Floats:
    """A probability cannot be weighed against a density, so each rank keeps its `prior` share."""
    shares = np.empty(len(logs))
    for rank in np.unique(ranks):
        own = np.exp(logs[ranks == rank] - logs[ranks == rank].max())
        shares[ranks == rank] = own / own.sum() * prior[ranks == rank].sum() / prior.sum()
    return shares
