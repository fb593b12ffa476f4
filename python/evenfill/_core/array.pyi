from evenfill._types import Floats, Ints

def fill_hypercube(
    beneath: tuple[Ints, int] | None, placement: str, seed: int, out: Floats
) -> None: ...
