"""Many factors: the space, its constraints and its correlations."""

from evenfill._space.linear import AtMost, Linear, Ordered
from evenfill._space.scaling import scale
from evenfill._space.space import Space

__all__ = ["AtMost", "Linear", "Ordered", "Space", "scale"]
