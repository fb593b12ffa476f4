"""Small moves where only a function knows what is feasible.

The core cannot ask the function, so there it only picks from the pool. Afterwards, a few short
searches each get a pool of feasible points close to the runs.
"""

from __future__ import annotations

import time

import numpy as np

from evenfill import _core
from evenfill._base import args as _args
from evenfill._base.types import Floats, Ints
from evenfill._design.pools import Stock
from evenfill._design.task import Pool, Task, run, unpack
from evenfill._search import Search
from evenfill._search.order import Found, Order

_ROUNDS = 3
"""The rounds for each factor that a function reads, but the first, which has one."""
_NEIGHBOURS = 24
_MOVES = 2
"""The points near each run, and the moves that a round has for each of them."""
_MAX_RUNS = 2000
"""Above this the pool is dense beside what moves would gain."""


def refined(
    task: Task, stocks: list[Stock], found: Found, options: Search
) -> tuple[Found, list[tuple[Floats, Ints]]]:
    """The search's result after the rounds, and its runs as `unpack` gives them."""
    runs = unpack(task, found.design)
    tied = [
        any(branch.ties.functions and branch.listing is None for branch in each.branches)
        for each in stocks
    ]
    n = len(runs[0][1])
    if not any(tied) or found.stop_reason == "callback" or len(task.old) + n > _MAX_RUNS:
        return found, runs
    widest = max(len(each.pool.columns) for each, own in zip(stocks, tied, strict=True) if own)
    rounds = min(1 + _ROUNDS * (min(widest, 10) - 1), found.exchanges // (_NEIGHBOURS * n))
    ends = time.perf_counter() + (
        0.1 if options.time_limit and found.stop_reason != "budget" else np.inf
    )
    spacing = (len(task.old) + n) ** (-1 / widest)
    for done in np.arange(rounds) / max(rounds, 1):
        seconds = ends - time.perf_counter()
        if seconds <= 0:
            break
        reach = spacing * (0.7 - 0.6 * done) ** 2
        nearby = [
            _nearby(each, *now, reach if own else 0, task.reference is None, options.generator)
            for each, now, own in zip(stocks, runs, tied, strict=True)
        ]
        pools, starts, origins = map(list, zip(*nearby, strict=True))
        local = task._replace(pools=pools, start=starts, cooled=0.7 + 0.3 * done)
        limit = None if seconds == np.inf else seconds
        order = Order(
            None, _MOVES * _NEIGHBOURS * n, limit, 1, None, _args.seed(options.generator), 1, False
        )
        better = Found.of(run(local, order, None))
        runs = [
            (z, first[at])
            for (z, at), first in zip(unpack(local, better.design), origins, strict=True)
        ]
        found = found._replace(score=better.score)
    if found.score and found.history:
        found = found._replace(
            history=[*found.history[:-1], (found.history[-1][0], found.score.value)]
        )
    return found, runs


def _nearby(
    each: Stock,
    z: Floats,
    origins: Ints,
    reach: float,
    to_boundary: bool,
    generator: np.random.Generator,
) -> tuple[Pool, list[int], Ints]:
    """A pool of the runs and points near them, the runs' places in it, and each point's origin."""
    numbers, start = each.branch_numbers(origins), np.empty(len(z), np.int64)
    points: list[Floats] = []
    described, sources = [], []
    for number, part in enumerate(each.pool.branches):
        rows = np.flatnonzero(numbers == number)
        start[rows] = sum(len(some) for some in points) + np.arange(part.runs)
        near = z[rows].repeat(_NEIGHBOURS if reach else 0, axis=0)
        if reach:
            _core.select.nudge(part.shape, near, reach, to_boundary, _args.seed(generator))
            near = near[each.branches[number].meets_after_steps(each.branches[number].unit(near))]
        points.append(np.vstack([z[rows], near]))
        sources.append(np.full(len(points[-1]), origins[rows[0]]))
        described.append(part._replace(size=len(points[-1])))
    pool = each.pool._replace(branches=described, points=np.vstack(points))
    return pool, start.tolist(), np.concatenate(sources)
