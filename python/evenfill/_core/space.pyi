from collections.abc import Sequence

from evenfill._types import Floats, Ints

__all__ = ["correlate"]

def correlate(
    ranks: Floats,
    orders: Ints,
    matrix: Floats,
    leaders: Sequence[int],
    tolerance: float,
    others: Ints | None,
    seed: int,
) -> None: ...
