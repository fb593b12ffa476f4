"""Restarts on a `concurrent.futures.Executor`.

A restart depends on the seed and its own number alone, so it may run anywhere, and run again.
"""

import time
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, wait
from typing import Any

import numpy as np

from evenfill._search.order import Engine, Found, Order, Report

MAX_FUTURES = 256
_POLL_SECONDS = 0.05
_STOP_REASONS = ("trivial", "budget", "time_limit", "callback")


def _run_remotely(engine: Engine, task: Any, order: Order, sent: float) -> Found:
    if order.seconds is not None:
        # The time in the queue counts. A worker's clock may be behind ours.
        order = order._replace(seconds=order.seconds - max(0.0, time.time() - sent))
    # An array that has travelled may have lost its alignment.
    fields = (np.require(x, None, ["C", "A"]) if isinstance(x, np.ndarray) else x for x in task)
    return Found.of(engine(task._make(fields), order, None))


def run_on(
    executor: Executor,
    engine: Engine,
    task: Any,
    order: Order,
    restarts: int,
    report: Report | None,
) -> Found:
    """What the engine would find here."""
    size = -(-restarts // MAX_FUTURES)
    shares = [range(first, min(first + size, restarts)) for first in range(0, restarts, size)]
    pending: dict[Future[Found], range] = {}
    best: tuple[tuple[list[float], int], Found] | None = None
    exchanges, finished, reasons = 0, 0, set()
    try:
        for share in shares:
            part = order._replace(share=(share.start, share.stop), workers=1)
            pending[executor.submit(_run_remotely, engine, task, part, time.time())] = share
        while best is None or (pending and "callback" not in reasons):
            # `wait` never wakes for a future that a shutdown cancelled.
            if any(future.cancelled() for future in pending):
                raise CancelledError("executor cancelled the search's restarts; keep it open")
            for future in wait(pending, _POLL_SECONDS, FIRST_COMPLETED).done:
                share, found = pending.pop(future), future.result()
                key = (found.score.rank if found.score else [np.inf] * 3, share.start)
                if best is None or key < best[0]:
                    best = key, found
                exchanges, finished = exchanges + found.exchanges, finished + len(share)
                reasons.add(found.stop_reason)
            if report and pending and "callback" not in reasons:
                planned = exchanges * restarts / finished if exchanges else None
                score = best[1].score if best else None
                if report(exchanges, planned, score.value if score else None):
                    reasons.add("callback")
    finally:
        for future in pending:
            future.cancel()
    return best[1]._replace(exchanges=exchanges, stop_reason=max(reasons, key=_STOP_REASONS.index))
