"""A search as plain data, which the core reads and an executor can send anywhere."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evenfill import _core
from evenfill._types import Floats, Ints


class Structure(NamedTuple):
    """What the search must keep: "free", "symmetric", "sliced" or "symbols"."""

    kind: str = "free"
    counts: Sequence[int] = ()
    """The number of slices, or of symbols in each column."""
    spare: Ints | None = None
    """The unused columns of the array."""


FREE = Structure()


class Task(NamedTuple):
    points: Floats
    nominal: Sequence[int]
    fixed: int
    shuffle: bool
    structure: Structure
    criterion: tuple[str, float, float, list[float]]
    method: str
    effort: float | None
    exchanges: int | None
    seed: int
    scored: bool


class Found(NamedTuple):
    """The best design of some restarts."""

    origins: NDArray[np.uint32]
    """For each entry, the row of the task's points that its value came from."""
    score: tuple[float, list[float]] | None
    """The value, and a key that is smaller for a better design."""
    history: list[tuple[int, float]]
    exchanges: int
    stop_reason: str


Report = Callable[[int, float | None, float | None], bool]
"""Takes the exchanges so far, those planned and the best value; True halts the search."""


def run_restarts(
    task: Task, restarts: range, seconds: float | None, workers: int, report: Report | None = None
) -> Found:
    return Found(*_core.search.run(task, restarts.start, len(restarts), seconds, workers, report))
