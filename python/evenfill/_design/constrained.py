"""Designs in a space that has constraints."""

from __future__ import annotations

import math
import time

import numpy as np

from evenfill import _args
from evenfill._design.feasible import feasible_region
from evenfill._design.region import MAX_RUNS, Annealing, Region, default_budget
from evenfill._design.scoring import score
from evenfill._placement import ranks
from evenfill._search import AllRound, Maximin, Search, SearchResult
from evenfill._search.search import MAX_EXCHANGES
from evenfill._space.space import Space
from evenfill._types import Floats

_REPORT_SECONDS = 0.05


def constrained_search(space: Space, old: Floats, n: int, options: Search) -> SearchResult:
    """The `old` points of the unit cube, and then `n` feasible ones."""
    _check(options, len(old) + n)
    started = time.perf_counter()
    region = feasible_region(space, n, options.generator)
    driver = _Driver(space, region, options, started)
    try:
        return driver.run(old, n)
    finally:
        if driver.reporter:
            driver.reporter.close()


def _check(options: Search, total: int) -> None:
    why = "cannot apply to a space with constraints, which has a search of its own"
    if options.criterion not in (AllRound(), Maximin()):
        raise ValueError(f"criterion={options.criterion!r} {why}; use 'allround' or 'maximin'")
    if options.method != "auto":
        raise ValueError(f"method={options.method!r} {why}; use 'auto'")
    if options.executor is not None:
        raise ValueError(f"executor {why} that calls them in this process; leave it out")
    _args.count("the number of runs under constraints", total, high=MAX_RUNS)


class _Driver:
    """Holds the region's search to the budget, the restarts, the time limit and the listener."""

    def __init__(self, space: Space, region: Region, options: Search, started: float) -> None:
        self.space, self.region, self.options, self.started = space, region, options, started
        self.reporter = options.reporter()
        self.deadline = started + (options.time_limit or math.inf)
        self.restarts = options.restarts or 1
        self.tried, self.reported, self.stop_reason = 0, -math.inf, "budget"

    def run(self, old: Floats, n: int) -> SearchResult:
        options = self.options
        budget = options.exchanges
        if budget is None and (options.effort or options.time_limit is None):
            default = default_budget(self.region, len(old), n)
            budget = math.ceil(min((options.effort or 1) * default, MAX_EXCHANGES))
        # Correlations hold only as long as the margins do.
        matched = options.criterion == AllRound() or bool(self.region.pairs)
        best = None
        for restart in range(self.restarts):
            search = Annealing(self.region, old, n, matched, options.generator)
            history = self._anneal(search, budget, self.restarts - restart)
            if best is None or search.loss < best[0].loss:
                best = search, history
            if self.stop_reason != "budget":
                break
        assert best is not None
        search, history = best
        if budget is None and self.stop_reason == "budget":
            self.stop_reason = "time_limit"
        if self.reporter:
            self.reporter.finish(self.tried, history[-1][1])
        return SearchResult(
            points=search.best,
            levels=ranks(search.best),
            value=history[-1][1],
            exchanges=self.tried,
            seconds=time.perf_counter() - self.started,
            history=np.array(history, dtype=np.float64),
            stop_reason=self.stop_reason,
            criterion=options.criterion,
        )

    def _anneal(self, search: Annealing, budget: int | None, left: int) -> list[tuple[int, float]]:
        """One of the `left` restarts that remain, and its history."""
        history = [(0, score(self.space, search.best, self.options))]
        if search.trivial:
            self.stop_reason = "trivial"
            return history
        began = time.perf_counter()
        # Scoring a design costs as much as a candidate per run.
        entries = max(1, min(32, 20_000 // len(search.best) - 1))
        for size in search.sizes(budget):
            now = time.perf_counter()
            if now >= self.deadline:
                self.stop_reason = "time_limit"
                break
            done = (
                search.tried / budget if budget else (now - began) / (self.deadline - began) * left
            )
            if done >= 1:
                break
            if done * entries >= len(history):
                history.append((search.tried, score(self.space, search.best, self.options)))
            search.step(size, done)
            self.tried += size
            if self.reporter and now >= self.reported + _REPORT_SECONDS:
                self.reported = now
                if self.reporter(self.tried, budget and budget * self.restarts, history[-1][1]):
                    self.stop_reason = "callback"
                    break
        if search.tried > history[-1][0]:
            history.append((search.tried, score(self.space, search.best, self.options)))
        return history
