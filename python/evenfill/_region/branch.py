"""A block's region once its choices are made: a polytope, less what functions cut from it."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from evenfill import _core
from evenfill._base import args as _args
from evenfill._base.types import Floats
from evenfill._constraints.constraint import EQUAL
from evenfill._region.axis import Axis
from evenfill._region.choices import MAX_PATTERNS
from evenfill._region.listing import every_point
from evenfill._region.rejection import PATIENCE, by_rejection
from evenfill._region.system import System
from evenfill._region.totals import conditioner
from evenfill._samplers import halton

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from evenfill._region.block import Block

Rows: TypeAlias = list[tuple[list[tuple[int, float]], float, float]]
Shape: TypeAlias = tuple[list[tuple[float, float, bool, list[float], list[float]]], Rows]
"""A polytope as the core takes it: each axis's bounds, wholeness and table, and the rows."""

_TRIAL, _FAIR_SHARE = 512, 0.1
"""Where this share of so many draws meets the rows, rejection is quicker than a walk."""
_EVEN_UP_TO = 12
"""In more dimensions a pool of Halton points is no more even than a random one."""
SEARCH = 50_000
"""The draws in which one of several branches must show a feasible run."""
_WALK_WORK = 2 * 10**7
"""The steps of a walk for a pool, past which its points are less far apart."""
_TOTAL_WORK = 2 * 10**8
"""The additions that the branches of a block may spend on tables of sums."""


def sparse_rows(matrix: Floats, low: Floats, high: Floats) -> Rows:
    """Rows as the core takes them."""
    return [
        (list(zip(np.flatnonzero(a).tolist(), a[a != 0].tolist(), strict=True)), first, last)
        for a, first, last in zip(matrix, low.tolist(), high.tolist(), strict=True)
        if a.any()
    ]


class Branch:
    """Its points are in the unit cube of the block's columns, with NaN for an inactive factor."""

    def __init__(self, block: Block, axes: Sequence[Axis]) -> None:
        self.block, self.axes = block, axes
        self._start: Floats | None = None

    @cached_property
    def rows(self) -> tuple[Floats, Floats, Floats]:
        """The matrix and the bounds of the linear constraints, over the axes' values."""
        empty = {name for name, axis in zip(self.block.names, self.axes, strict=True) if axis.empty}
        names = self.block.space.names
        rows = [
            row
            for constraint in self.block.linear.values()
            for row in constraint.rows(names, empty) or ()
            if self.block.owns(row)
        ]
        return self.block.dense(rows)

    @cached_property
    def summed(self) -> list[bool]:
        """Which axes are in a row."""
        return [bool(column.any()) for column in self.rows[0].T]

    @property
    def _in_rows(self) -> list[Axis]:
        return list(itertools.compress(self.axes, self.summed))

    def _within_rows(self, unit: Floats) -> NDArray[np.bool_]:
        matrix, low, high = self.rows
        if not len(low):
            return np.ones(len(unit), np.bool_)
        sums, sizes = np.zeros((2, len(matrix), len(unit)))
        for k in np.flatnonzero(matrix.any(axis=0)).tolist():
            rows = np.flatnonzero(matrix[:, k])
            terms = matrix[rows, k, None] * self.axes[k].values(unit[:, k])
            sums[rows] += terms
            sizes[rows] += np.abs(terms)
        slack = sizes * np.where(low == high, 1e-12, 2e-15)[:, None]
        if (low == high).any() and any(not (a.fixed or a.factor.stepped) for a in self._in_rows):
            # A continuous value that was solved for has been through the unit interval.
            slack = sizes * EQUAL / 2
        return np.asarray(((low[:, None] - slack <= sums) & (sums <= high[:, None] + slack)).all(0))

    def meets_functions(self, unit: Floats) -> NDArray[np.bool_]:
        met = self.block.meets_functions(lambda k: self.axes[k].values(unit[:, k]), len(unit))
        # A step into a gap ends at its edge, where the rows may not hold.
        return met & self._within_rows(unit) if self._gapped else met

    @cached_property
    def _gapped(self) -> bool:
        return any(axis.curved and axis.factor.has_gaps for axis in self.axes)

    @property
    def cut(self) -> bool:
        """Whether some of its polytope is not feasible."""
        return bool(self.block.functions) or self._gapped

    def _meets(self, unit: Floats) -> NDArray[np.bool_]:
        met = self._within_rows(unit)
        if self.block.functions:
            met[met.copy()] = self.meets_functions(unit[met] if len(self.rows[0]) else unit)
        return met

    @cached_property
    def _system(self) -> System | None:
        """The rows over the coordinates. A listed axis stands for any value in its range."""
        matrix, low, high = self.rows
        lines = np.array(
            [
                (0, 0) if not summed else (0, 1) if axis.listed else axis.line
                for axis, summed in zip(self.axes, self.summed, strict=True)
            ]
        )
        ends = [
            axis.reach if axis.listed and slope else axis.bounds
            for axis, slope in zip(self.axes, lines[:, 1], strict=True)
        ]
        at, whole = (matrix * lines[:, 0]).sum(axis=1), [bool(axis.grid) for axis in self.axes]
        first, last = np.array(ends, dtype=np.float64).T
        # What the held values leave of a bound may be nothing but their rounding.
        off = 1e-14 * np.abs(matrix * lines[:, 0]).sum(axis=1)
        low, high = (np.where(np.abs(end - at) <= off, 0, end - at) for end in (low, high))
        idle = ~(matrix * lines[:, 1]).any(axis=1)
        if ((low > 0) | (high < 0))[idle].any():
            return None
        rows = (matrix * lines[:, 1])[~idle], low[~idle], high[~idle]
        return System(*rows, first, last, np.array(whole)).tightened()

    @cached_property
    def _walkable(self) -> bool:
        return not any(axis.listed for axis in self._in_rows)

    @cached_property
    def _total(self) -> Callable[[Floats], None] | None:
        """What makes draws meet the equality, if there is just one, and on levels."""
        matrix, low, high = self.rows
        if (low == high).sum() != 1 or self.block.copula is not None:
            return None
        k, work = (
            (low == high).argmax(),
            _TOTAL_WORK // len(self.block.listed or range(MAX_PATTERNS)),
        )
        return conditioner(self.axes, matrix[k], low[k], work)

    @cached_property
    def _share(self) -> float:
        """The share of some draws that meets the rows."""
        _, low, high = self.rows
        if not len(low) or ((low == high).any() and not self._total):
            return not len(low)
        trial = self._drawer(np.random.default_rng(0), even=False)(_TRIAL)
        return float(self._within_rows(trial).mean())

    @property
    def _roomy(self) -> bool:
        return self._share >= _FAIR_SHARE

    @cached_property
    def _inner(self) -> tuple[System, Floats] | None:
        return self.block.solved(self._system) if self._system else None

    @cached_property
    def listing(self) -> tuple[Floats, Floats] | None:
        """Every feasible point and its probability, if they are few."""
        found = None
        if self.block.copula is None:
            found = every_point(self.axes, *self.rows, self.block.most_listed)
        if found is None and self._is_one_point():
            assert self._inner is not None
            points = self._from_walk(self._inner[1][None])
            met = self.meets_functions(points)
            return points[met], np.ones(1)[met]
        if found is None:
            return None
        met = self._meets(found[0])
        return found[0][met], found[1][met]

    def _is_one_point(self) -> bool:
        if any(axis.listed for axis in self.axes) or self._roomy or self._inner is None:
            return False
        system = self._inner[0]
        free = system.last > system.first
        equal = (
            system.matrix[system.low == system.high][:, free] * (system.last - system.first)[free]
        )
        if not free.any() or len(equal) < free.sum():
            return not free.any()
        scaled = equal / np.maximum(np.abs(equal).max(axis=1), 1e-300)[:, None]
        return bool(np.linalg.matrix_rank(scaled) == free.sum())

    @property
    def size(self) -> float:
        """The number of different feasible points, where it is known."""
        return math.inf if self.listing is None else len(self.listing[0])

    @cached_property
    def contradictory(self) -> bool:
        """Whether the linear constraints leave no point."""
        if self._system is None:
            return True
        if self._roomy:
            return False
        listed = (
            None if self._walkable else every_point(self.axes, *self.rows, self.block.most_listed)
        )
        return self._inner is None if listed is None else not self._within_rows(listed[0]).any()

    @cached_property
    def feasible(self) -> bool:
        """Whether it has a point. Among several branches, one that functions hide has none."""
        if self.contradictory or self.size == 0:
            return False
        if self.listing or (self._walkable and not self.cut) or self.block.single:
            return True
        draw, meets = self._source(np.random.default_rng(0), 4 * len(self.axes), even=False)
        return len(by_rejection(draw, meets, len(self.axes), 0, 1, SEARCH)) > 0

    def _drawer(self, generator: np.random.Generator, *, even: bool) -> Callable[[int], Floats]:
        """Draws from the axes' distributions: independent, or `even` ones from a sequence."""
        d, seed, drawn = len(self.axes), _args.seed(generator), 0

        def draw(size: int) -> Floats:
            nonlocal drawn
            if even and d <= _EVEN_UP_TO:
                unit = halton(size, d, start=drawn, workers=1, rng=seed)
            else:
                unit = generator.random((size, d))
            drawn += size
            if self.block.copula is not None:
                self.block.copula.couple(unit)
            if self._total:
                self._total(unit)
            for k, axis in enumerate(self.axes):
                if axis.fixed:
                    unit[:, k] = axis.middle
                elif axis.factor.has_cells or axis.cell != (0, 1):
                    unit[:, k] = axis.place(unit[:, k].copy())
            return unit

        return draw

    def _source(
        self, generator: np.random.Generator, steps: int, *, even: bool
    ) -> tuple[Callable[[int], Floats], Callable[[Floats], NDArray[np.bool_]]]:
        """What draws points, and what tells which of them are feasible."""
        _, low, high = self.rows
        correlated = self.block.copula is not None
        # A walk knows nothing of correlations, but the search that follows a pool aims at them.
        keeps_copula = correlated and not (low == high).any() and (self._share > 0 or not even)
        if self._roomy or not self._walkable or keeps_copula or (self._total and self._share):
            return self._drawer(generator, even=even), self._meets
        if correlated and not even:
            raise ValueError(
                "correlation and an equality among the same factors leave no distribution to draw "
                "from; drop the correlation, or use design, which aims at it"
            )
        assert self._inner is not None
        shape, d = self._shape(self._inner[0]), len(self.axes)

        def walk(point: Floats, size: int, steps: int) -> Floats:
            points = np.empty((size, d))
            _core.select.walk(shape, point, steps, _args.seed(generator), points)
            return points

        point = self._inner[1].copy()
        walk(point, 1, min(50 * d * (d + 10), _WALK_WORK // 10))

        def draw(size: int) -> Floats:
            unit = self._from_walk(walk(point, size, steps))
            for k, axis in enumerate(self.axes):
                if axis.listed:
                    unit[:, k] = axis.place(generator.random(size))
            return unit

        return draw, self.meets_functions

    def _from_walk(self, z: Floats) -> Floats:
        unit = self.unit(z)
        for k, axis in enumerate(self.axes):
            if axis.fixed:
                unit[:, k] = axis.middle
        return unit

    def sample(self, n: int, generator: np.random.Generator) -> Floats:
        """Random feasible points."""
        if self.listing is not None:
            points, chances = self.listing
            return points[generator.choice(len(points), n, p=chances / chances.sum())]
        d = len(self.axes)
        draw, meets = self._source(generator, 20 * d, even=False)
        return by_rejection(draw, meets, d, n, n, self._patience(20 * d), first=n)

    def pool(
        self, needed: int, wanted: int, generator: np.random.Generator, deadline: float
    ) -> Floats:
        """From `needed` to `wanted` feasible points that cover the branch."""
        d = len(self.axes)
        steps = max(d, min(4 * d, _WALK_WORK // 5 // wanted))
        draw, meets = self._source(generator, steps, even=True)
        return by_rejection(draw, meets, d, needed, wanted, self._patience(steps), deadline, wanted)

    def _patience(self, steps: int) -> int:
        walks = self._walkable and not self._roomy and self.block.copula is None
        return max(_WALK_WORK // steps, 1) if walks else PATIENCE

    def coordinates(self, unit: Floats) -> Floats:
        return np.column_stack(
            [axis.coordinates(u) for axis, u in zip(self.axes, unit.T, strict=True)]
        )

    def unit(self, z: Floats) -> Floats:
        return np.column_stack([axis.unit(x) for axis, x in zip(self.axes, z.T, strict=True)])

    def _shape(self, system: System) -> Shape:
        safe = system.safe()
        ends = zip(safe.first.tolist(), safe.last.tolist(), self.axes, strict=True)
        axes = [(first, last, bool(axis.grid), *axis.table) for first, last, axis in ends]
        return axes, sparse_rows(safe.matrix, safe.low, safe.high)

    def shape(self, pool: Floats) -> Shape:
        """The polytope in which a search may step, given the coordinates of some of its points."""
        system: Any = self._system if self._roomy or self._inner is None else self._inner[0]
        first, last = system.first.copy(), system.last.copy()
        for k, axis in enumerate(self.axes):
            if axis.listed or self.block.moves_with_another(k):
                first[k] = last[k] = 0
            elif not axis.fixed:
                # A search for distance would follow an open tail to its end.
                low, high = axis.factor.support
                least, most = np.clip([pool[:, k].min(), pool[:, k].max()], first[k], last[k])
                first[k] = least if math.isinf(low) else first[k]
                last[k] = most if math.isinf(high) else last[k]
        if not self._walkable:
            first[self.summed] = last[self.summed] = 0
            system = System(
                np.empty((0, len(first))), np.empty(0), np.empty(0), first, last, system.whole
            )
        return self._shape(system._replace(first=first, last=last))
