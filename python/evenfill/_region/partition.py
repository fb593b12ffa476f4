"""A space's independent blocks, and random draws from all of them."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from evenfill._base.errors import ConstraintError
from evenfill._base.types import Floats
from evenfill._constraints.constraint import EQUAL, Constraint
from evenfill._region.block import Block
from evenfill._region.branch import SEARCH
from evenfill._region.choices import MAX_PATTERNS
from evenfill._region.rejection import TooSmallError
from evenfill._spec import Spec
from evenfill._spec.trial import factors_read

MAX_ROWS = 2000
MAX_TIED = 1000
"""The limits on the linear rows of a space, and on the factors of one block."""

UNSTEADY = (
    "constraints gave different answers for the same runs, or lose them to rounding; "
    "let a function judge each run by itself, and keep bounds near the region"
)


def partition(space: Spec, n: int, *, whole: bool = False) -> list[Block]:
    """The checked blocks, for about `n` runs. If `whole`, all factors make one."""
    index = {name: k for k, name in enumerate(space.names)}
    groups = [{k} for k in range(len(index))]

    def join(columns: Iterable[int]) -> set[int]:
        members = list(columns) or [0]
        joined = set().union(*{id(groups[k]): groups[k] for k in members}.values())
        for k in joined:
            groups[k] = joined
        return joined

    for k, parents in space.conditions.items():
        join([k, *parents])
    if space.copula is not None:
        for k in space.copula.linked.tolist():
            join(np.flatnonzero(space.copula.target[k]).tolist())
    reads = [factors_read(space, number, c) for number, c in enumerate(space.constraints)]
    if sum(map(len, reads)) > MAX_ROWS:
        raise ValueError(f"constraints has {sum(map(len, reads)):,} rows; use at most {MAX_ROWS:,}")
    homes = [[min(join(index[name] for name in names)) for names in each] for each in reads]
    if whole:
        join(range(len(index)))
    if max(map(len, groups)) > MAX_TIED:
        raise ValueError(
            f"constraints tie {max(map(len, groups)):,} factors together; use at most {MAX_TIED:,}"
        )
    own: dict[int, dict[int, Constraint]] = {min(group): {} for group in groups}
    for number, columns in enumerate(homes):
        for k in columns:
            own[min(groups[k])][number] = space.constraints[number]
    split = whole and space.copula is None
    blocks = [
        Block(space, sorted(groups[first]), each, n, split=split) for first, each in own.items()
    ]
    for block in blocks:
        block.check()
    return blocks


def draw(space: Spec, n: int, generator: np.random.Generator) -> Floats:
    """Random feasible points of the unit cube. Each feasible branch keeps its probability."""
    for whole in (False, True):
        unit = np.empty((n, len(space)))
        for block in partition(space, 0, whole=whole):
            unit[:, block.columns] = np.nan_to_num(_draw_block(block, n, generator), nan=0.5)
        # A function may read other factors than it did in its trial.
        if space.meets(unit, EQUAL).all():
            return unit
    raise ValueError(UNSTEADY)


def _draw_block(block: Block, n: int, generator: np.random.Generator) -> Floats:
    if block.free or not n:
        return generator.random((n, len(block.columns)))
    patterns = block.listed
    if patterns is None:
        patterns = block.choices.drawn(min(n + 200, 5 * MAX_PATTERNS), generator, balanced=False)
    branches, weights = list(map(block.branch, patterns)), np.array(list(patterns.values()))
    while weights.any():
        counts = generator.multinomial(n, weights / weights.sum())
        used = np.flatnonzero(counts).tolist()
        barren = [k for k in used if not branches[k].feasible]
        if not barren:
            parts = [branches[k].sample(int(counts[k]), generator) for k in used]
            return generator.permutation(np.vstack(parts))
        weights[barren] = 0
    raise barren_error(block, n)


def barren_error(block: Block, n: int) -> ValueError:
    """Why a block whose linear constraints agree has no run."""
    branches = list(block._branches.values())
    if all(branch.contradictory or branch.listing is not None for branch in branches):
        return ConstraintError(
            "no run is feasible: none of the factors' levels meets ",
            list(block.constraints),
            ", a share of 0; loosen the constraints, or widen the bounds",
        )
    return TooSmallError(n, 0, SEARCH * len(branches))
