import numpy as np
from numpy.typing import NDArray

from evenfill._types import Floats

__all__ = ["exchange", "mean_distances"]

def mean_distances(points: Floats, sample: Floats, workers: int, out: Floats) -> None: ...
def exchange(
    points: Floats,
    whitening: Floats,
    sample: Floats,
    knots: Floats,
    correlation: Floats,
    exchanges: int,
    seed: int,
) -> NDArray[np.uintp]: ...
