"""`Space`, the front of a `Spec` that users see, and `scale`."""

from evenfill._space.scaling import scale
from evenfill._space.space import Space
from evenfill._space.space import as_space as as_space
from evenfill._space.space import spec_of as spec_of

__all__ = ["Space", "scale"]
