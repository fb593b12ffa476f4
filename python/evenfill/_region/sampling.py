"""Random points from a space's distribution."""

from __future__ import annotations

import numpy as np

from evenfill._base.blocks import blocks
from evenfill._base.types import Floats
from evenfill._region import partition
from evenfill._spec import Spec


def feasible_points(
    space: Spec, needed: int, wanted: int, generator: np.random.Generator
) -> Floats:
    """From `needed` to `wanted` feasible random points of the unit cube."""

    def draw(size: int) -> Floats:
        unit = generator.random((size, len(space)))
        if space.copula is not None:
            space.copula.couple(unit)
        return unit

    if not space.constraints:
        unit = np.empty((wanted, len(space)))
        for rows in blocks(wanted, len(space), 2**20):
            unit[rows] = draw(rows.stop - rows.start)
        return unit
    return partition.draw(space, wanted, generator)
