"""Random points from a space's distribution."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from evenfill._blocks import blocks
from evenfill._space.constraints import linear_rows
from evenfill._space.region import partition
from evenfill._space.region.rejection import TooSmallError, by_rejection
from evenfill._types import Floats

if TYPE_CHECKING:
    from evenfill._space.space import Space


def feasible_points(
    space: Space, needed: int, wanted: int, generator: np.random.Generator
) -> Floats:
    """From `needed` to `wanted` feasible random points of the unit cube."""

    def draw(size: int) -> Floats:
        unit = generator.random((size, len(space)))
        if space._copula is not None:
            space._copula.couple(unit)
        return unit

    if not space._constraints:
        unit = np.empty((wanted, len(space)))
        for rows in blocks(wanted, len(space), 2**20):
            unit[rows] = draw(rows.stop - rows.start)
        return unit
    sums = [row for c in space._constraints for row in linear_rows(c, space.names) or ()]
    flat = any(
        row.low == row.high and not all(space._factors[k]._has_cells for k in row.coefficients)
        for row in sums
    )
    if space._is_plain and not flat:
        # These spaces keep the stream that rejection has always given them.
        try:
            return by_rejection(draw, space._feasible, len(space), needed, wanted)
        except TooSmallError:
            if not sums:
                raise
    return partition.draw(space, wanted, generator)
