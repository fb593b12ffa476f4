"""What goes to the core's driver and what comes back, as plain data that can travel anywhere."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple, TypedDict

from numpy.typing import NDArray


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


class Outcome(TypedDict):
    """`Found`, as the core gives it."""

    design: NDArray[Any]
    value: float | None
    rank: list[float] | None
    history: list[tuple[int, float]]
    exchanges: int
    stop_reason: str


class Score(NamedTuple):
    value: float
    rank: list[float]
    """Smaller for a better design."""


class Found(NamedTuple):
    """The best design of some restarts."""

    design: NDArray[Any]
    """Flat, in the engine's own form."""
    score: Score | None
    history: list[tuple[int, float]]
    exchanges: int
    stop_reason: str

    @classmethod
    def of(cls, outcome: Outcome) -> Found:
        value, rank = outcome["value"], outcome["rank"]
        score = None if value is None or rank is None else Score(value, rank)
        work = outcome["history"], outcome["exchanges"], outcome["stop_reason"]
        return cls(outcome["design"], score, *work)


Report = Callable[[int, float | None, float | None], bool]
"""Takes the exchanges so far, those planned and the best value; True halts the search."""

Engine = Callable[[Any, Order, Report | None], Outcome]
"""A search of the core. Its first argument is its task, a named tuple."""
