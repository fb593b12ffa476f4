"""Progress reports, and the bar that draws them."""

import math
import time
from collections.abc import Callable

import numpy as np

from evenfill._search.result import Progress


class Reporter:
    """Turns the core's counts into `Progress` reports for a callable, over searches in a row."""

    def __init__(self, listener: Callable[[Progress], object], limit: float | None) -> None:
        self._listener = listener
        self._limit = limit
        self._started = time.perf_counter()
        self._fraction = 0.0
        self._span = 0.0, 0.0
        """The fractions at which the current search begins and ends."""
        self._exchanges = 0
        """Those of the searches that have ended."""
        self._value: float | None = None
        """That of the first search, once it has ended. Later ones measure something else."""

    def begin(self, share: float) -> None:
        """A search begins that is this share of what is left."""
        done = self._span[1]
        self._span = done, done + share * (1 - done)

    def end(self, exchanges: int, value: float | None) -> None:
        self._exchanges += exchanges
        if self._value is None:
            self._value = math.nan if value is None else value

    def __call__(self, exchanges: int, planned: float | None, value: float | None) -> bool:
        seconds, (first, last) = time.perf_counter() - self._started, self._span
        counted = first + (last - first) * exchanges / (planned or math.inf)
        self._fraction = min(1.0, max(self._fraction, counted, seconds / (self._limit or math.inf)))
        value = next(x for x in (self._value, value, math.nan) if x is not None)
        report = Progress(self._fraction, self._exchanges + exchanges, seconds, value)
        answer = self._listener(report)
        # Only True stops: a listener may well return something else, such as a count written.
        return isinstance(answer, bool | np.bool_) and bool(answer)

    def finish(self) -> None:
        self._fraction = 1.0
        self(0, None, None)


class Bar:
    """A listener that draws on stderr."""

    def __init__(self) -> None:
        from tqdm import tqdm

        # Left to find the size itself, tqdm draws nothing on a terminal that reports none.
        self._bar = tqdm(
            total=1.0, ncols=79, nrows=20, bar_format="{l_bar}{bar:24}| {elapsed}{postfix}"
        )

    def __call__(self, report: Progress) -> None:
        self._bar.n = report.fraction
        self._bar.set_postfix_str("" if math.isnan(report.value) else f"best {report.value:.6g}")

    def close(self) -> None:
        self._bar.close()
