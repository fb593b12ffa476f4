"""Progress reports, and the bar that draws them."""

import math
import time
from collections.abc import Callable

import numpy as np

from evenfill._search.result import Progress


class Reporter:
    """Turns the core's counts into `Progress` reports for a callable."""

    def __init__(self, listener: Callable[[Progress], object], limit: float | None) -> None:
        self._listener = listener
        self._limit = limit
        self._started = time.perf_counter()
        self._fraction = 0.0

    def __call__(self, exchanges: int, planned: float | None, value: float | None) -> bool:
        seconds = time.perf_counter() - self._started
        shares = (exchanges / (planned or math.inf), seconds / (self._limit or math.inf))
        self._fraction = min(1.0, max(self._fraction, *shares))
        report = Progress(self._fraction, exchanges, seconds, math.nan if value is None else value)
        answer = self._listener(report)
        # Only True stops: a listener may well return something else, such as a count written.
        return isinstance(answer, bool | np.bool_) and bool(answer)

    def finish(self, exchanges: int, value: float | None) -> None:
        self._fraction = 1.0
        self(exchanges, None, value)


class Bar:
    """A listener that draws on stderr."""

    def __init__(self) -> None:
        from tqdm import tqdm

        self._bar = tqdm(total=1.0, bar_format="{l_bar}{bar:24}| {elapsed}{postfix}")

    def __call__(self, report: Progress) -> None:
        self._bar.n = report.fraction
        self._bar.set_postfix_str("" if math.isnan(report.value) else f"best {report.value:.6g}")

    def close(self) -> None:
        self._bar.close()
