from collections.abc import Sequence
from typing import final

from evenfill._types import Floats, Ints

__all__ = ["Selection", "correlate"]

def correlate(
    ranks: Floats,
    orders: Ints,
    matrix: Floats,
    leaders: Sequence[int],
    tolerance: float,
    others: Ints | None,
    seed: int,
) -> None: ...

@final
class Selection:
    def __new__(
        cls,
        start: Floats,
        fixed: int,
        samples: Floats,
        nominal: Sequence[int],
        pairs: Sequence[tuple[int, int, float]],
        matched: bool,
    ) -> Selection: ...
    def offer(self, candidates: Floats, temperature: float, seed: int, out: Floats) -> float: ...
