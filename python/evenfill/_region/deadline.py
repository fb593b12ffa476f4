"""When a region that has given no runs yet is refused for lack of time."""

from __future__ import annotations

import math
import time

_GRACE, _RENEWAL = 0.15, 0.1
"""The seconds past the limit, and those that follow once if something else has used them up."""


class Deadline:
    """It passes when both the clock and the CPU time say so, lest a busy machine be refused."""

    def __init__(self, time_limit: float | None = None) -> None:
        self._renewed = False
        self._start((time_limit or math.inf) + _GRACE)

    def _start(self, seconds: float) -> None:
        self._clock, self._cpu = time.perf_counter() + seconds, time.process_time() + seconds

    def left(self) -> float:
        """The seconds that the next step may take."""
        seconds = max(self._clock - time.perf_counter(), self._cpu - time.process_time())
        if seconds < _RENEWAL / 2 and not self._renewed:
            self._renewed = True
            self._start(seconds := _RENEWAL)
        return seconds


NEVER = Deadline()
