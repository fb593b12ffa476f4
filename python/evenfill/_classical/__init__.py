"""Classical designs, coded around 0 with factorial points at -1 and +1."""

from evenfill._classical.factorial import fractional_factorial, full_factorial
from evenfill._classical.screening import definitive_screening, plackett_burman
from evenfill._classical.surface import box_behnken, central_composite

__all__ = [
    "box_behnken",
    "central_composite",
    "definitive_screening",
    "fractional_factorial",
    "full_factorial",
    "plackett_burman",
]
