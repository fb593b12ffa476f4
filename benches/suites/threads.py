"""What a second thread gains, and how well a time limit is kept."""

from __future__ import annotations

import statistics
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

import evenfill as ef
from harness import Options, Table, at_least, at_most, duration, median_time, timed


def threads(calls: dict[str, Callable[..., object]]) -> Table:
    table = Table(
        "One restart on one thread and on two",
        "Medians of 5 calls, taken in turn. The designs are equal, bit for bit. Side by side is "
        "what the machine allows: the gain of two one-thread calls at once.",
        ["Design", "One thread", "Two threads", "Times as fast", "Side by side", "Share of that"],
    )
    for label, function in calls.items():
        alone, shared = (partial(function, restarts=1, workers=w, rng=0) for w in (1, 2))

        def beside(alone: Callable[[], object] = alone) -> None:
            with ThreadPoolExecutor(1) as other:
                other.submit(alone)
                alone()

        runs = [timed(each) for each in (alone, shared, beside) * 5]
        if not np.array_equal(runs[0][0], runs[1][0]):
            raise AssertionError(f"workers changed the design of {label}")
        one, two, both = (statistics.median(t for _, t in runs[k::3]) for k in range(3))
        gains = f"{one / two:.2f}", f"{2 * one / both:.2f}", at_least(both / two / 2, 0.9, ".2f")
        table.add(label, duration(one), duration(two), *gains)
    return table


def hypercubes(sizes: list[tuple[int, int]], *criteria: str) -> dict[str, Callable[..., object]]:
    return {
        f"{n:,} x {d}, {name}": partial(ef.optimal_lhs, n, d, criterion=name)
        for n, d in sizes
        for name in criteria
    }


def limits(n: int) -> Table:
    table = Table(
        f"`time_limit` at {n:,} x 10",
        "Wall times in seconds. The target is the limit, plus 10%, plus 0.3 s.",
        ["Call", "Limit 0.2 s", "Limit 1 s"],
    )
    box, old = [(0, 1)] * 10, ef.lhs(n, 10, rng=0)
    named = {f"x{k}": (0, 1) for k in range(10)}
    halved = ef.Space(named, constraints=[lambda x: x["x0"] + x["x1"] <= 1])
    correlated = ef.Space(named, correlation={("x0", "x1"): 0.5})
    calls = {
        "`optimal_lhs`, `full_output`": lambda **k: ef.optimal_lhs(n, 10, full_output=True, **k),
        "maximin, 4 restarts": lambda **k: ef.optimal_lhs(
            n, 10, criterion="maximin", restarts=4, **k
        ),
        "`optimize`": lambda **k: ef.optimize(old, **k),
        "`augment`": lambda **k: ef.augment(old[: n // 2], n // 2, **k),
        "`design`": lambda **k: ef.design(box, n, **k),
        "`design`, correlated": lambda **k: ef.design(correlated, n, **k),
        "`design`, constrained": lambda **k: ef.design(halved, n, **k),
    }
    wide = ef.Space([(0, 1)] * 400, correlation=0.5 + np.eye(400) / 2)
    calls["`design`, 500 x 400, all correlated"] = lambda **k: ef.design(wide, 500, **k)
    for label, function in calls.items():
        cells = []
        for limit in (0.2, 1):
            seconds = median_time(
                lambda f=function, t=limit: f(time_limit=t, rng=0), 1, warm_up=False
            )
            cells.append(at_most(seconds, round(1.1 * limit + 0.3, 2), ".2f"))
        table.add(label, *cells)
    return table


def run(options: Options) -> list[Table]:
    if options.quick:
        return [threads(hypercubes([(300, 4)], "representative")), limits(500)]
    sizes = [(1000, 10), (2000, 20), (5000, 10), (100_000, 5), (2000, 200)]
    calls = hypercubes(sizes, "representative") | hypercubes(sizes[:2], "allround", "maximin")
    calls |= hypercubes([(1000, 10)], "maxpro")
    return [threads(calls), limits(50_000)]
