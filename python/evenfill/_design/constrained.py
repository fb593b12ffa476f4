"""Designs in a space that has constraints or conditions."""

from __future__ import annotations

import math
import time
from functools import partial

import numpy as np

from evenfill import _core
from evenfill._base.types import Floats, Ints
from evenfill._constraints.constraint import EQUAL
from evenfill._design.allocation import allocate
from evenfill._design.existing import Existing
from evenfill._design.named import misses, refusal
from evenfill._design.pools import Stock, pool_size, stock
from evenfill._design.refinement import refined
from evenfill._design.stratified import new_values
from evenfill._design.task import Part, Pool, Target, Task, check_options, is_even, make_task, run
from evenfill._factors.conditional import Conditional
from evenfill._placement import ranks
from evenfill._region.block import Block, keys_of
from evenfill._region.deadline import Deadline
from evenfill._region.partition import UNSTEADY, partition
from evenfill._region.shape import Row
from evenfill._search import Search, SearchResult
from evenfill._search.order import Found, Order, Score
from evenfill._spec import Spec
from evenfill._spec.correlation import MET

_DRAWING = 0.25
"""The share of a time limit after which a pool that suffices grows no further."""
_TERMS = 2000
"""With more terms in the rows, the distance from the faces costs a search more than it gains."""
_AIMS = 12
"""The further searches that may try to meet the named correlations."""


def constrained_search(
    space: Spec,
    old: Existing,
    n: int,
    placement: str,
    options: Search,
    scales: Floats | None = None,
) -> SearchResult:
    """The `old` points of the unit cube, and then `n` feasible ones.

    `scales` are the lengths of the factors' unit intervals in a distance.
    """
    check_options(options, "a space with constraints or conditions")
    plan = _Plan(space, old, n, placement, options, scales)
    found, new = plan.search(whole=False)
    if whole := bool(not space.meets(new, EQUAL).all() or plan.repeats(new)):
        # A function read other factors than it did in its trial, or the blocks' values clashed.
        found, new = plan.search(whole=True)
        if not space.meets(new, EQUAL).all():
            raise ValueError(UNSTEADY)
        if repeats := plan.repeats(new):
            plan.too_many(n - repeats, counted=False)
    if space.copula is not None and len(old.unit):
        space.copula.check(drawn=False)
    elif space.copula is not None:
        found, new = _correlated(plan, space.copula.target, found, new, whole)
    unit = np.vstack([old.unit, new])
    if not old.near.all():
        found = found._replace(score=None)
    return options.result(found, unit, ranks(unit), partial(plan.value, new))


def _correlated(
    plan: _Plan, target: Floats, found: Found, new: Floats, whole: bool
) -> tuple[Found, Floats]:
    """The search again, aiming past the named correlations by its miss, until they are met."""
    space, nearest, least = plan.space, new, math.inf
    for turn in range(_AIMS + 1):
        values = space.values(new)
        off = misses(values, target)
        if not turn or (space.meets(new, EQUAL).all() and not plan.repeats(new)):
            if np.abs(off).max() <= MET or found.stop_reason in ("time_limit", "callback"):
                return found, new
            if np.abs(off).max() < least:
                nearest, least = values, np.abs(off).max()
        if turn < _AIMS:
            plan.aims = plan.aims - off * (1 + (np.abs(off) > 2 * MET))
            found, new = plan.search(whole=whole)
    raise refusal(nearest, target, space.names, tied=True)


class _Plan:
    """From a space to the core's task, and back."""

    def __init__(
        self,
        space: Spec,
        old: Existing,
        n: int,
        placement: str,
        options: Search,
        scales: Floats | None,
    ) -> None:
        self.space, self.n, self.placement, self.options = space, n, placement, options
        self.factors = list(space.factors.values())
        self.varies = np.array([not factor.constant for factor in self.factors])
        self.scales = self.varies * (1.0 if scales is None else scales)
        self.deadline = time.perf_counter() + _DRAWING * (options.time_limit or math.inf)
        self.end = Deadline(options.time_limit)
        self.inactive = space.inactive(old.values)
        self.old, self.unit = old, np.where(self.inactive, np.nan, old.unit)
        self.total = int(old.counted.sum()) + n
        self.few = _core.exchange.are_few(self.total - n, n, int(self.varies.sum()))
        self.aims = np.eye(0) if space.copula is None else space.copula.target
        self.last: tuple[Task, list[Stock], list[int]] | None = None
        if options.criterion.name == "maxpro":
            for name, factor in space.factors.items():
                if isinstance(factor, Conditional) or (factor.has_cells and not factor.constant):
                    raise _repeats_levels(name)

    def search(self, *, whole: bool) -> tuple[Found, Floats]:
        """What the core found, and the new runs in the unit cube."""
        blocks, sizes = self._blocks(whole)
        active = [block for block in blocks if self.varies[block.columns].any()]
        new = np.full((self.n, len(self.space)), 0.5)
        if not active:
            return Found(np.empty(0), Score(math.nan, []), [(0, math.nan)], 0, "trivial"), new
        columns = sorted(k for block in active for k in block.columns)
        size = pool_size(self.total, len(columns), self.options.time_limit)
        stocks = [
            self._stock(
                block, columns, size, math.prod(x for other, x in sizes if other is not block)
            )
            for block in active
        ]
        task = self._task(active, stocks, columns)
        found = self.options.drive(run, task, len(task.old) + self.n)
        found, runs = refined(task, stocks, found, self.options)
        for block, each, (z, origins) in zip(active, stocks, runs, strict=True):
            new[:, block.columns] = np.nan_to_num(each.unit(z, origins), nan=0.5)
        self.last = task, stocks, columns
        return found, new

    def repeats(self, new: Floats) -> int:
        """How many new runs equal another or an old one."""
        space = self.space
        keys = set(keys_of(space.unit(space.values(new))))
        return self.n - len(keys - set(keys_of(self.old.unit[self.old.inside])))

    def value(self, new: Floats) -> float:
        """The criterion of the old runs and these."""
        if self.options.criterion.name != "representative" or self.last is None:
            nominal = np.flatnonzero([not f.ordered for f in self.factors if not f.constant])
            unit = np.vstack([self.old.unit, new])[:, self.varies]
            return self.options.value(unit, nominal.tolist())
        task, _, columns = self.last
        idle = self.space.inactive(self.space.values(new))
        points = np.ascontiguousarray(np.where(idle, np.nan, new)[:, columns])
        branch = Part.frozen(len(columns), self.n, self.n)
        task = task._replace(pools=[Pool(list(range(len(columns))), [branch], points, True)])
        score = Found.of(run(task, Order(None, 0, None, 1, None, 0, 1, True), None)).score
        assert score is not None
        return score.value

    def _blocks(self, whole: bool) -> tuple[list[Block], list[tuple[Block, float]]]:
        """The blocks, and each one's number of different points."""
        blocks, limit = (
            partition(self.space, self.total, whole=whole, deadline=self.end),
            4 * self.total,
        )
        sizes = [(block, block.count(limit)) for block in blocks]
        for block, size in sizes:
            if size == 0:
                raise block.barren(self.n)
            if not block.free:
                self.unit[self._rows(block)] = block.recognised(*self._old_of(block))
        size = math.prod(size for _, size in sizes)
        if size <= limit and len(blocks) > 1:
            # So few runs are different that exchanges between blocks might not find them.
            return self._blocks(whole=True)
        used = len(set(keys_of(self.unit[self.old.counted]))) if size <= limit else 0
        if self.n > size - used:
            self.too_many(int(size), used)
        return blocks, sizes

    def _rows(self, block: Block) -> tuple[Ints, ...]:
        return np.ix_(np.flatnonzero(self.old.counted), np.array(block.columns))

    def _old_of(self, block: Block) -> tuple[Floats, Ints]:
        """The old runs that count, in a block's columns, and their patterns."""
        rows = self._rows(block)
        return self.unit[rows], block.choices.of(self.old.values[rows], self.inactive[rows])

    def too_many(self, size: int, used: int = 0, *, counted: bool = True) -> None:
        there = "the draws found" if not counted else "there is" if size == 1 else "there are"
        runs = "run" if size == 1 else "runs"
        message = f"n is {self.n:,}, but {there} only {size:,} different feasible {runs}"
        message += f", of which existing has {used:,}" if used else ""
        raise ValueError(f"{message}; ask for fewer, or use finer steps or wider bounds")

    def _stock(self, block: Block, columns: list[int], size: int, others: float) -> Stock:
        own, generator = [columns.index(k) for k in block.columns], self.options.generator
        old, codes = self._old_of(block)
        if block.free and self._keeps_strata(block):
            factor = block.ties.factors[0]
            values = new_values(factor, old[:, 0], self.n, self.placement, self.options)
            pool = Pool(own, [Part.frozen(1, self.n, self.n)], values[:, None].copy(), True)
            sample = factor.snap((generator.permutation(size) + 0.5) / size)
            return Stock(pool, [], sample[:, None])
        runs = allocate(block, self.n, codes, old, others, generator)
        if sum(runs.values()) < self.n:
            runs = allocate(block, self.n, codes, old, math.inf, generator)
        if not runs:
            raise block.barren(self.n)
        if self.options.criterion.name == "maxpro" and len(runs) > 1:
            raise _repeats_levels(block.ties.names[block.choices.columns[0]])
        avoided = old if others == 1 else old[:0]
        made = stock(block, own, runs, codes, avoided, size, generator, self.deadline)
        if made.distinct * others < self.n and block.single and not made.branches[0].listing:
            self.too_many(int(made.distinct * others), counted=False)
        return made

    def _keeps_strata(self, block: Block) -> bool:
        """Whether a free factor is Latin or balanced, rather than free to go anywhere."""
        factor, name = block.ties.factors[0], self.options.criterion.name
        if self.few or name == "entropy":
            return False
        return is_even(self.options) or name == "maxpro" or not factor.ordered

    def _task(self, blocks: list[Block], stocks: list[Stock], columns: list[int]) -> Task:
        sample = np.empty((len(stocks[0].sample), len(columns)))
        for each in stocks:
            sample[:, each.pool.columns] = each.sample
        outside = self.old.near & ~self.old.counted
        old = np.vstack([self.unit[outside], self.unit[self.old.counted]])[:, columns]
        nominal = [not self.factors[k].ordered for k in columns]
        stated = []
        if self.space.copula is not None:
            target = self.space.copula.target[np.ix_(columns, columns)]
            stated = [
                Target((a, b), float(self.aims[columns[a], columns[b]]), True)
                for a, b in np.argwhere(np.triu(target, 1)).tolist()
            ]
        faces = [face for each in stocks for face in _faces(each, sample, nominal)]
        pools, scales = [each.pool for each in stocks], self.scales[columns]
        return make_task(
            self.options, pools, sample, scales, nominal, old, int(outside.sum()), faces, stated
        )


def _faces(each: Stock, sample: Floats, nominal: list[bool]) -> list[Row]:
    """The flat parts of a block's boundary, in the task's columns."""
    if len(each.branches) > 1 or any(
        np.count_nonzero(x.rows.matrix) > _TERMS for x in each.branches
    ):
        return []
    columns = each.pool.columns
    spread = [k for k in columns if not nominal[k] and np.ptp(sample[:, k]) > 0]
    faces = [Row([(k, 1.0)], 0.0, 1.0) for k in spread]
    for branch in each.branches:
        first, last = np.transpose([axis.reach for axis in branch.axes])
        curved = np.array([axis.curved for axis in branch.axes])
        for row, low, high in zip(*branch.rows, strict=True):
            slopes, at = row * (last - first), math.fsum(row * first)
            if low < high and not row[curved].any() and (length := math.hypot(*slopes)):
                normal = [(columns[k], a) for k, a in enumerate((slopes / length).tolist()) if a]
                faces.append(Row(normal, (low - at) / length, (high - at) / length))
    return faces


def _repeats_levels(name: str) -> ValueError:
    return ValueError(
        f"criterion 'maxpro' divides by the gaps in every column, and factor {name!r} has repeated "
        "levels, so it is infinite; use criterion='representative'"
    )
