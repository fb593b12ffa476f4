"""Restarts on a `concurrent.futures.Executor`.

A restart depends on the seed and its own number alone, so it may run anywhere, and run again.
"""

import time
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait

import numpy as np

from evenfill._search.task import Found, Report, Task, run_restarts

MAX_FUTURES = 256
_POLL_SECONDS = 0.05
_STOP_REASONS = ("trivial", "budget", "time_limit", "callback")


def _run_remotely(task: Task, restarts: range, seconds: float | None, sent: float) -> Found:
    if seconds is not None:
        # The time in the queue counts. A worker's clock may be behind ours.
        seconds -= max(0.0, time.time() - sent)
    task = task._replace(points=np.require(task.points, requirements=["C", "A"]))
    return run_restarts(task, restarts, seconds, workers=1)


def run_on(
    executor: Executor, task: Task, restarts: int, seconds: float | None, report: Report | None
) -> Found:
    """What `run_restarts` would find."""
    task = task._replace(scored=task.scored or restarts > 1)
    size = -(-restarts // MAX_FUTURES)
    shares = [range(first, min(first + size, restarts)) for first in range(0, restarts, size)]
    pending: dict[Future[Found], range] = {}
    best: tuple[tuple[list[float], int], Found] | None = None
    exchanges, finished, reasons = 0, 0, set()
    try:
        for share in shares:
            pending[executor.submit(_run_remotely, task, share, seconds, time.time())] = share
        while best is None or (pending and "callback" not in reasons):
            for future in wait(pending, _POLL_SECONDS, FIRST_COMPLETED).done:
                share, found = pending.pop(future), future.result()
                key = (found.score[1] if found.score else [], share.start)
                if best is None or key < best[0]:
                    best = key, found
                exchanges, finished = exchanges + found.exchanges, finished + len(share)
                reasons.add(found.stop_reason)
            if report and pending and "callback" not in reasons:
                planned = exchanges * restarts / finished if exchanges else None
                if report(exchanges, planned, best[1].score[0] if best and best[1].score else None):
                    reasons.add("callback")
    finally:
        for future in pending:
            future.cancel()
    return best[1]._replace(exchanges=exchanges, stop_reason=max(reasons, key=_STOP_REASONS.index))
