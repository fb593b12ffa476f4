"""Which values a factor takes, for code that holds a factor as its user gave it."""

from __future__ import annotations

from typing import Any

import numpy as np

from evenfill._base.types import Floats
from evenfill._factors.quantile import as_factor


def support(given: Any) -> tuple[float, float]:
    """The lowest and the highest value; infinite at an open end."""
    return as_factor("", given).support


def nearest(given: Any, x: Floats) -> Floats:
    """For each of `x`, the nearest value that the factor takes."""
    factor = as_factor("", given)
    return factor.nearest(np.clip(x, *factor.support))
