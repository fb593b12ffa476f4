"""A space's independent blocks, and their limits."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from evenfill._constraints.constraint import MAX_ROWS, Constraint
from evenfill._region.block import Block
from evenfill._region.deadline import NEVER, Deadline
from evenfill._region.ties import Ties
from evenfill._spec import Spec
from evenfill._spec.trial import factors_read

MAX_TIED = 1000
"""The limit on the factors of one block."""

UNSTEADY = (
    "constraints gave different answers for the same runs, or lose them to rounding; "
    "let a function judge each run by itself, and keep bounds near the region"
)


def partition(
    space: Spec, n: int, *, whole: bool, exact: bool = False, deadline: Deadline = NEVER
) -> list[Block]:
    """The checked blocks, for about `n` runs. If `whole`, all factors make one.

    `exact` ones are for draws that follow the distribution, and the others for designs.
    """
    index = {name: k for k, name in enumerate(space.names)}
    groups = [{k} for k in range(len(index))]

    def join(columns: Iterable[int]) -> set[int]:
        members = list(columns) or [0]
        if groups[members[0]].issuperset(members):
            return groups[members[0]]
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
    homes = [[min(join(map(index.__getitem__, names))) for names in each] for each in reads]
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
        Block(Ties(space, sorted(groups[first]), each, deadline), n, split=split, exact=exact)
        for first, each in own.items()
    ]
    for block in blocks:
        block.check()
    return blocks
