"""One call's search: its checked options, and the way to the core and back."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from evenfill import _args, _core
from evenfill._placement import check_placement, place, ranks
from evenfill._search.criteria import Criterion, as_criterion
from evenfill._search.progress import Reporter
from evenfill._search.result import Progress, SearchResult
from evenfill._search.task import FREE, Found, Structure, Task, run_restarts
from evenfill._types import Floats, Ints, Seed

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
        criterion: str | Criterion = "allround",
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

    def reporter(self) -> Reporter | None:
        """A new reporter for `progress`, if it asks for one."""
        if callable(self.progress):
            return Reporter(self.progress, self.time_limit)
        return Reporter(None, self.time_limit) if self.progress else None

    def run(
        self,
        points: Floats,
        *,
        levels: Ints | None = None,
        fixed: int = 0,
        nominal: Sequence[int] = (),
        shuffle: bool = True,
        structure: Structure = FREE,
    ) -> SearchResult:
        """Rearrange the values of each column over the rows from `fixed` on.

        `levels` move with their values. The columns in `nominal` have no order. Unless `shuffle`,
        every restart begins with `points` as they are.
        """
        found = self._find(points, fixed, nominal, shuffle, structure, scored=True)
        return SearchResult(
            points=_rearranged(points, found),
            levels=_rearranged(ranks(points) if levels is None else levels, found),
            value=found.score[0] if found.score else math.nan,
            exchanges=found.exchanges,
            seconds=time.perf_counter() - self._started,
            history=np.array(found.history, dtype=np.float64),
            stop_reason=found.stop_reason,
            criterion=self.criterion,
        )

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
        """As `run`, or its points alone, which spares a large design its scoring."""
        if _args.flag("full_output", full_output):
            return self.run(
                points, levels=levels, fixed=fixed, shuffle=shuffle, structure=structure
            )
        return _rearranged(points, self._find(points, fixed, (), shuffle, structure, scored=False))

    def _find(
        self,
        points: Floats,
        fixed: int,
        nominal: Sequence[int],
        shuffle: bool,
        structure: Structure,
        *,
        scored: bool,
    ) -> Found:
        n, d = self.shape(*points.shape)
        self.criterion._check_values(points)
        unplanned = self.effort is None and self.exchanges is None and self.time_limit is None
        task = Task(
            np.ascontiguousarray(points),
            nominal,
            fixed,
            shuffle,
            structure,
            self.criterion._describe(d),
            self.method,
            1.0 if unplanned else self.effort,
            self.exchanges,
            _args.seed(self.generator),
            scored or callable(self.progress),
        )
        reporter = self.reporter()
        if reporter is None:
            return self._dispatch(task, n, None)
        try:
            found = self._dispatch(task, n, reporter)
            reporter.finish(found.exchanges, found.score[0] if found.score else math.nan)
        finally:
            reporter.close()
        return found

    def _dispatch(self, task: Task, n: int, reporter: Reporter | None) -> Found:
        if n == 0:
            value = self.value(task.points)
            return Found(np.empty(0, np.uint32), (value, []), [(0, value)], 0, "trivial")
        restarts = self.restarts or _core.search.default_restarts(n)
        seconds = self.time_limit
        if seconds is not None:
            seconds -= time.perf_counter() - self._started
        if self.executor is None:
            return run_restarts(task, range(restarts), seconds, self.workers, reporter)
        from evenfill._search.executor import run_on

        return run_on(self.executor, task, restarts, seconds, reporter)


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


def _rearranged(values: NDArray[Any], found: Found) -> NDArray[Any]:
    return values[found.origins.reshape(values.shape), np.arange(values.shape[1])]
