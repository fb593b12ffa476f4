"""A rearrangement within columns, as the core's exchange engine takes it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from evenfill._base.types import Floats, Ints


class Structure(NamedTuple):
    """What the search must keep: "free", "symmetric", "sliced" or "symbols"."""

    kind: str = "free"
    counts: Sequence[int] = ()
    """The number of slices, or of symbols in each column."""
    spare: Ints | None = None
    """The unused columns of the array."""


FREE = Structure()


class Description(NamedTuple):
    """A criterion and its parameters."""

    name: str
    p: float
    t: float
    theta: list[float]


class Task(NamedTuple):
    points: Floats
    nominal: Sequence[int]
    fixed: int
    shuffle: bool
    structure: Structure
    criterion: Description
    method: str
