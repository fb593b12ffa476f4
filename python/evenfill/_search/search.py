"""One call's search: its checked options, and the way to the core and back."""

from __future__ import annotations

import contextlib
import copy
import functools
import math
import time
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from evenfill import _core
from evenfill._base import args as _args
from evenfill._base.blocks import blocks
from evenfill._base.types import Floats, Ints, Seed
from evenfill._placement import check_placement, place, ranks
from evenfill._search.criteria import Criterion, as_criterion
from evenfill._search.order import Engine, Found, Order
from evenfill._search.progress import Bar, Reporter
from evenfill._search.result import Progress, SearchResult
from evenfill._search.task import FREE, Structure, Task

if TYPE_CHECKING:
    from concurrent.futures import Executor

MAX_POINTS = 200_000
MAX_DIMENSIONS = 1000
MAX_CELLS = 4_000_000
MAX_RESTARTS = 1_000_000
MAX_EXCHANGES = 10**15


class Search:
    """The search keywords, checked."""

    def __init__(
        self,
        *,
        criterion: str | Criterion = "representative",
        method: str = "auto",
        effort: float | None = None,
        exchanges: int | None = None,
        time_limit: float | None = None,
        restarts: int | None = None,
        workers: int | None = None,
        executor: Executor | None = None,
        progress: bool | Callable[[Progress], object] = False,
        rng: Seed = None,
    ) -> None:
        self._started = time.perf_counter()
        self.criterion = as_criterion(criterion)
        self.method = _args.choice("method", method, ("auto", "ese", "sa", "ta", "cp"))
        if effort is not None and exchanges is not None:
            raise ValueError(
                f"effort={_args.show(effort)} and exchanges={_args.show(exchanges)} both set the "
                "budget; give one of them"
            )
        if effort is not None:
            effort = _args.real("effort", effort, positive=True)
        if exchanges is not None:
            exchanges = _args.count("exchanges", exchanges, high=MAX_EXCHANGES)
        if time_limit is not None:
            time_limit = _args.real("time_limit", time_limit, positive=True)
        if restarts is not None:
            restarts = _args.count("restarts", restarts, low=1, high=MAX_RESTARTS)
        self.effort, self.exchanges = effort, exchanges
        self.time_limit, self.restarts = time_limit, restarts
        self.workers = _args.workers(workers)
        self.executor = None if executor is None else _as_executor(executor)
        if not (callable(progress) or isinstance(progress, bool | np.bool_)):
            raise TypeError(
                f"progress must be True, False or a callable, not {_args.show(progress)}"
            )
        self.progress = progress
        self._reporter: Reporter | None = None
        self.generator = _args.generator(rng)

    def shape(self, n: object, d: object) -> tuple[int, int]:
        """The `n` and `d` of a design, within the limits of a search."""
        rows = _args.count("n", n, high=MAX_POINTS)
        columns = _args.count("d", d, low=1, high=MAX_DIMENSIONS)
        if rows * columns > MAX_CELLS:
            raise ValueError(
                f"n * d is {rows:,} * {columns:,}, past the limit of a search; use at most "
                f"{MAX_CELLS:,} numbers, or an unoptimised design such as lhs or sobol"
            )
        self.criterion._check_size(rows, columns)
        return rows, columns

    def place(self, levels: Ints, counts: Sequence[int], placement: object) -> Floats:
        """Put each level in its cell."""
        name = check_placement(placement, counts if len(levels) else ())
        return place(levels, counts, name, _args.seed(self.generator) if name == "random" else 0)

    def value(self, points: Floats, nominal: Sequence[int] = ()) -> float:
        """The criterion of points in the unit cube."""
        return self.criterion._value(np.ascontiguousarray(points), nominal, self.workers)

    @contextlib.contextmanager
    def reporting(self) -> Iterator[Reporter | None]:
        """The searches within give one sequence of reports, with the first one's values."""
        if self._reporter or not (callable(self.progress) or self.progress):
            yield self._reporter
            return
        with contextlib.ExitStack() as stack:
            listener = self.progress
            if not callable(listener):
                listener = stack.enter_context(contextlib.closing(Bar()))
            self._reporter = Reporter(listener, self.time_limit)
            stack.callback(setattr, self, "_reporter", None)
            yield self._reporter
            self._reporter.finish()

    def finishing(self, found: Found, least: float) -> Search:
        """The options of a search that must follow `found`, whatever budget that had.

        It is one restart, here, at its default effort. It has the time that is left, or `least`
        seconds if that is more or if the user has ended the search.
        """
        other = copy.copy(self)
        other.effort, other.exchanges, other.restarts = 1, None, 1
        other.executor, other.progress = None, False
        soonest = time.perf_counter() - self._started + least
        if found.stop_reason == "callback":
            other.time_limit, other._reporter = soonest, None
        elif self.time_limit is not None:
            other.time_limit = max(self.time_limit, soonest)
        return other

    def drive(
        self, engine: Engine, task: Any, rows: int, *, scored: bool = False, share: float = 1
    ) -> Found:
        """Hand a task to the core's driver, here or on the executor.

        `share` is the part of the time that is left which this search may use.
        """
        seconds = self.time_limit
        if seconds is not None:
            seconds = share * (seconds - (time.perf_counter() - self._started))
        seed, scored = _args.seed(self.generator), scored or callable(self.progress)
        budget = self.effort, self.exchanges, seconds
        order = Order(*budget, self.restarts, None, seed, self.workers, scored)
        with self.reporting() as report:
            if report:
                report.begin(share)
            if self.executor is None:
                found = Found.of(engine(task, order, report))
            else:
                from evenfill._search.executor import run_on

                restarts = self.restarts or _core.driver.default_restarts(rows)
                found = run_on(self.executor, engine, task, order, restarts, report)
            if report:
                report.end(found.exchanges, found.score.value if found.score else None)
        return found

    def result(
        self, found: Found, points: Floats, levels: Ints, score: Callable[[], float]
    ) -> SearchResult:
        """The result of a search. Unless `found` has a score, `score` gives it on first use."""
        result = SearchResult(
            points=points,
            levels=levels,
            value=found.score.value if found.score else math.nan,
            exchanges=found.exchanges,
            seconds=time.perf_counter() - self._started,
            history=np.array(found.history, dtype=np.float64),
            stop_reason=found.stop_reason,
            criterion=self.criterion,
        )
        return result if found.score else result._defer(score)

    def scorer(self, points: Floats, nominal: Sequence[int] = ()) -> Callable[[], float]:
        """What scores a copy of these points later."""
        return functools.partial(self.criterion._value, points.copy("C"), nominal, self.workers)

    def rearrange(
        self,
        points: Floats,
        *,
        fixed: int = 0,
        nominal: Sequence[int] = (),
        shuffle: bool = True,
        structure: Structure = FREE,
        scored: bool = False,
        share: float = 1,
    ) -> Found:
        """Rearrange the values of each column over the rows from `fixed` on: see `rearranged`.

        The columns in `nominal` have no order. Unless `shuffle`, every restart begins with
        `points` as they are.
        """
        n, d = self.shape(*points.shape)
        self.criterion._check_values(points)
        description = self.criterion._describe(d)
        if n == 0:
            return Found(np.empty(0, np.uint32), None, [], 0, "trivial")
        points = np.ascontiguousarray(points)
        task = Task(points, nominal, fixed, shuffle, structure, description, self.method)
        return self.drive(_core.exchange.run, task, n, scored=scored or not shuffle, share=share)

    def run(self, points: Floats, *, fixed: int = 0, nominal: Sequence[int] = ()) -> SearchResult:
        """As `rearrange`, with the whole result."""
        points = rearranged(points, found := self.rearrange(points, fixed=fixed, nominal=nominal))
        return self.result(found, points, ranks(points), self.scorer(points, nominal))

    def output(
        self,
        full_output: object,
        points: Floats,
        levels: Ints | None,
        structure: Structure = FREE,
        *,
        fixed: int = 0,
        shuffle: bool = True,
    ) -> Floats | SearchResult:
        """The rearranged points or, for `full_output`, the result. `levels` move with them."""
        scored = _args.flag("full_output", full_output)
        found = self.rearrange(
            points, fixed=fixed, shuffle=shuffle, structure=structure, scored=scored
        )
        points = rearranged(points, found)
        if not scored:
            return points
        levels = ranks(points) if levels is None else rearranged(levels, found)
        return self.result(found, points, levels, self.scorer(points))


def _as_executor(executor: object) -> Executor:
    from concurrent.futures import Executor

    # A Dask client has `submit` too, but its futures are of another kind.
    if not isinstance(executor, Executor) and hasattr(executor, "get_executor"):
        executor = executor.get_executor()
    if not isinstance(executor, Executor):
        raise TypeError(
            f"executor must be a concurrent.futures.Executor or None, not {_args.show(executor)}"
        )
    return executor


def rearranged(values: NDArray[Any], found: Found) -> NDArray[Any]:
    """An array of the design's shape, with its entries moved as `Search.rearrange` found best."""
    origins, moved = found.design.reshape(values.shape), np.empty(values.shape, values.dtype)
    flat, d = values.ravel(), np.intp(values.shape[1])
    for rows in blocks(*values.shape):
        moved[rows] = flat.take(origins[rows].astype(np.intp) * d + np.arange(d))
    return moved
