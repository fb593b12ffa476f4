"""What goes to the core's driver and what comes back, as plain data that can travel anywhere."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

_Item = TypeVar("_Item", bound=np.generic)


class Order(NamedTuple):
    effort: float | None
    exchanges: int | None
    seconds: float | None
    restarts: int | None
    share: tuple[int, int] | None
    """The first restart to run here and the one after the last, if not all."""
    seed: int
    workers: int
    scored: bool
    """Whether the caller will ask for the value, however long scoring takes."""


class Found(NamedTuple):
    """The best design of some restarts."""

    design: NDArray[Any]
    """Flat, in the engine's own form."""
    score: tuple[float, list[float]] | None
    """The value, and a key that is smaller for a better design."""
    history: list[tuple[int, float]]
    exchanges: int
    stop_reason: str


Outcome = tuple[NDArray[_Item], tuple[float, list[float]] | None, list[tuple[int, float]], int, str]
"""`Found`, as the core gives it."""

Report = Callable[[int, float | None, float | None], bool]
"""Takes the exchanges so far, those planned and the best value; True halts the search."""

Engine = Callable[[Any, Order, Report | None], Outcome[Any]]
"""A search of the core. Its first argument is its task, a named tuple."""
