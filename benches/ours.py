"""evenfill's side of the comparisons."""

from __future__ import annotations

import functools
import math
import statistics
from dataclasses import dataclass
from typing import Any

import evenfill as ef
from harness import duration
from scores import Measure, Runs, repeat

REACH_NOTE = (
    "The time to reach a peer is the wall time of the whole call, with `workers=1, restarts=1`, "
    "at the smallest `exchanges` on a ladder of four rungs per doubling whose median reaches the "
    "peer's median."
)


def _repeat(n: int, d: int, seeds: int, **search: Any) -> Runs:
    ef.optimal_lhs(6, 2, exchanges=1, rng=0)  # Lazy imports are not part of the time.
    return repeat(lambda seed: ef.optimal_lhs(n, d, rng=seed, **search), seeds)


@functools.cache
def runs(n: int, d: int, seeds: int, **search: Any) -> Runs:
    """`optimal_lhs` with each seed. Suites share the result."""
    return _repeat(n, d, seeds, **search)


def single(n: int, d: int, seeds: int, exchanges: int, **search: Any) -> Runs:
    """One search on one thread."""
    return _repeat(n, d, seeds, exchanges=exchanges, workers=1, restarts=1, **search)


@dataclass(frozen=True)
class Reach:
    """What it takes to equal a peer. NaN stands for a ladder that ended short of it."""

    exchanges: int | None = None
    seconds: float = math.nan

    def __str__(self) -> str:
        if self.exchanges is None:
            return "not reached"
        return f"{duration(self.seconds)} ({self.exchanges:,})"


def reach(peer: Runs, measure: Measure, method: str = "auto") -> Reach:
    """See `REACH_NOTE`. The ladder ends where a call is slower than the peer's and than 0.1 s."""
    (n, d), seeds = peer.designs[0].shape, len(peer.designs)
    goal = measure.loss(peer.median(measure))
    for exchanges in sorted({round(2 ** (rung / 4)) for rung in range(4 * 30)}):
        attempt = functools.partial(
            single, n, d, seeds, exchanges, criterion=measure.criterion, method=method
        )
        result = attempt()
        if measure.loss(result.median(measure)) <= goal:
            return Reach(exchanges, statistics.median(attempt().seconds for _ in range(3)))
        if result.seconds > max(peer.seconds, 0.1):
            break
    return Reach()
