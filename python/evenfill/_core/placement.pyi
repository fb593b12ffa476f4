from collections.abc import Sequence

from evenfill._base.types import Floats, Ints

__all__ = ["place"]

def place(levels: Ints, counts: Sequence[int], placement: str, seed: int, out: Floats) -> None: ...
