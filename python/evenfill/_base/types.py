"""Type aliases that the modules share."""

from typing import Literal, SupportsIndex, TypeAlias, Union

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Placement: TypeAlias = Literal["center", "random", "edges", "gauss"]
# Quoted, so that importing evenfill does not load numpy.random.
Seed: TypeAlias = Union[
    SupportsIndex, "np.random.SeedSequence", "np.random.Generator", "np.random.RandomState", None
]
