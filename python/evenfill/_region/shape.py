"""A polytope, as the core's search takes it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple


class Row(NamedTuple):
    """``low <= sum(a * z[k] for k, a in terms) <= high``."""

    terms: list[tuple[int, float]]
    low: float
    high: float


class Coordinate(NamedTuple):
    """Equal bounds mean that no step changes it."""

    low: float = 0.0
    high: float = 0.0
    whole: bool = False
    knots: Sequence[float] = ()
    places: Sequence[float] = ()
    """The knots' places in the unit interval. Without any, the coordinate is the place."""


class Shape(NamedTuple):
    axes: list[Coordinate]
    rows: list[Row]
