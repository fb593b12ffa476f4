"""Progress reports, and the bar that draws them."""

import math
import sys
import time
from collections.abc import Callable

import numpy as np

from evenfill._search.result import Progress

_WIDTH = 24


class Reporter:
    """Turns the core's counts into `Progress` reports for a callable, or for the bar."""

    def __init__(self, listener: Callable[[Progress], object] | None, limit: float | None) -> None:
        self._listener = listener or self._draw
        self._limit = limit
        self._started = time.perf_counter()
        self._fraction = 0.0
        self._line = ""

    def __call__(self, exchanges: int, planned: float | None, value: float | None) -> bool:
        seconds = time.perf_counter() - self._started
        shares = (exchanges / (planned or math.inf), seconds / (self._limit or math.inf))
        self._fraction = min(1.0, max(self._fraction, *shares))
        report = Progress(self._fraction, exchanges, seconds, math.nan if value is None else value)
        answer = self._listener(report)
        # Only True stops: a listener may well return something else, such as a count written.
        return isinstance(answer, bool | np.bool_) and bool(answer)

    def finish(self, exchanges: int, value: float) -> None:
        self._fraction = 1.0
        self(exchanges, None, value)

    def close(self) -> None:
        if self._line:
            self._write("\n")

    def _draw(self, report: Progress) -> None:
        bar = "#" * int(report.fraction * _WIDTH)
        best = "" if math.isnan(report.value) else f"  best {report.value:.6g}"
        line = f"[{bar:<{_WIDTH}}] {report.fraction:4.0%}  {report.seconds:.1f} s{best}"
        self._line = line.ljust(len(self._line))
        self._write(f"\r{self._line}")

    @staticmethod
    def _write(text: str) -> None:
        if sys.stderr is not None:
            print(text, end="", file=sys.stderr, flush=True)
