"""A block's region once its choices are made: a polytope, less what functions cut from it."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from evenfill._base import args as _args
from evenfill._base.types import Floats
from evenfill._constraints.constraint import EQUAL
from evenfill._region.axis import Axis
from evenfill._region.rejection import PATIENCE, by_rejection
from evenfill._region.shape import Coordinate, Row, Shape
from evenfill._region.ties import Ties
from evenfill._samplers import halton

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from evenfill._core.region import Region

TRIAL, FAIR_SHARE = 512, 0.1
"""Where this share of so many draws meets the rows, rejection is quickest."""
_EVEN_UP_TO = 12
"""In more dimensions a pool of Halton points is no more even than a random one."""
SEARCH = 50_000
"""The draws in which one of several branches must show a feasible run."""
_FACE = 1e-13
"""What a branch counts beside the others if two inequalities pinch it to a face."""
SOLVED = 10**6
"""The numbers that the core draws before the share that functions leave is judged."""


class Wish(NamedTuple):
    """What a caller wants of the core's draws."""

    needed: int
    independent: bool
    enough: float
    """The seconds after which the needed points will do."""


class Branch:
    """Its points are in the unit cube of the tied columns, with NaN for an inactive factor.

    Up to `most_listed` are listed. A branch that is `alone` is the only one of its block.
    """

    def __init__(self, ties: Ties, axes: Sequence[Axis], most_listed: int, alone: bool) -> None:
        self.ties, self.axes, self._most_listed, self._alone = ties, axes, most_listed, alone
        self._moving = [k for k, axis in enumerate(axes) if not axis.fixed]
        self._solved = [k for k in self._moving if ties.summed[k]]
        """The columns of the core's region."""
        self._loose = [k for k in self._moving if not ties.summed[k]]
        self.rows = ties.system([k for k in ties.conditions if axes[k].empty])

    def _within_rows(self, unit: Floats, tolerance: float = 0) -> NDArray[np.bool_]:
        values = np.zeros(unit.shape[::-1])
        for k in np.flatnonzero(self.rows.matrix.any(axis=0)).tolist():
            values[k] = self.axes[k].values(unit[:, k])
        return self.rows.holds(values, tolerance)

    def meets_functions(self, unit: Floats) -> NDArray[np.bool_]:
        return self.ties.meets_functions(lambda k: self.axes[k].values(unit[:, k]), len(unit))

    def meets_after_steps(self, unit: Floats) -> NDArray[np.bool_]:
        """Which points of its polytope are feasible."""
        met = self.meets_functions(unit)
        # A step into a gap ends at its edge, where the rows may not hold.
        return met & self._within_rows(unit, EQUAL / 2) if self._gapped else met

    @property
    def _gapped(self) -> bool:
        return any(self.axes[k].factor.has_gaps for k in self._solved)

    @property
    def cut(self) -> bool:
        """Whether some of its polytope is not feasible."""
        return bool(self.ties.functions) or self._gapped

    @cached_property
    def _share(self) -> float:
        """The share of some draws that meets the rows. None is counted on to meet an equality."""
        matrix, low, high = self.rows
        if not len(low) or (low == high).any():
            return not len(low)
        size = TRIAL if matrix.size < 2000 else TRIAL // 8
        trial = self._drawer(np.random.default_rng(0), even=False)(size)
        return float(self._within_rows(trial).mean())

    @cached_property
    def _region(self) -> Region | None:
        """What the rows leave of the columns that are in them."""
        matrix, low, high = self.rows
        axes = [self.axes[k] for k in self._solved]
        origins = np.array([axis.factor.support[0] if axis.fixed else 0.0 for axis in self.axes])
        origins[self._solved] = [axis.margin.origin for axis in axes]
        with np.errstate(all="ignore"):
            terms = matrix * origins
            ends = np.column_stack([low, high])
            sizes = np.abs(terms).sum(axis=1) + np.where(np.isinf(ends), 0, np.abs(ends)).max(
                axis=1
            )
            rates = matrix[:, self._solved] * [axis.margin.step for axis in axes]
            rows = np.column_stack([rates, ends - terms.sum(axis=1)[:, None], sizes])
        # A long row that many draws meet has too many points to list, and needs no search for one.
        plenty = len(axes) > 40 and self._share >= FAIR_SHARE
        return self.ties.region(
            axes, np.ascontiguousarray(rows), 0 if plenty else self._most_listed
        )

    @cached_property
    def _points(self) -> tuple[Floats, Floats] | None:
        """The region's points and their probabilities, if it has few."""
        found = self._region and self._region.listing()
        if not found:
            return None
        z, logs = found["points"], found["log_densities"]
        return z.reshape(len(logs), len(self._solved)), np.exp(logs - logs.max())

    def _unit_of(self, z: Floats) -> Floats:
        """From points of the core's region. The loose columns are left to fill."""
        unit = np.tile([axis.middle for axis in self.axes], (len(z), 1))
        for k, x in zip(self._solved, z.T, strict=True):
            unit[:, k] = self.axes[k].unit(x)
        return unit

    @cached_property
    def listing(self) -> tuple[Floats, Floats] | None:
        """Every feasible point and its probability, if they are few."""
        if self._points is None or not all(self.axes[k].factor.stepped for k in self._loose):
            return None
        unit, chances = self._unit_of(self._points[0]), self._points[1]
        for k in self._loose:
            levels, endless = (
                self.axes[k].factor.levels(),
                math.isinf(self.axes[k].factor.support[1]),
            )
            if levels is None or endless or len(unit) * len(levels[0]) > self._most_listed:
                return None
            unit = unit.repeat(len(levels[0]), axis=0)
            unit[:, k] = np.tile(self.axes[k].place(levels[0]), len(chances))
            chances = np.outer(chances, levels[1] / levels[1].max()).ravel()
        met = self.meets_functions(unit)
        return unit[met], chances[met]

    @property
    def size(self) -> float:
        """The number of different feasible points, where it is known."""
        return math.inf if self.listing is None else len(self.listing[0])

    @property
    def contradictory(self) -> bool:
        """Whether the linear constraints leave no point."""
        return self._region is None

    @cached_property
    def feasible(self) -> bool:
        """Whether it has a point. Among several branches, one that functions hide has none."""
        if self.contradictory or self.size == 0:
            return False
        if self.listing or not self.ties.functions or self._alone:
            return True
        draw = self.source(np.random.default_rng(0), even=True)
        return len(by_rejection(draw, len(self.axes), 0, 1, SEARCH, first=64)) > 0

    @cached_property
    def rank(self) -> int:
        """The number of independent equalities that were given on its ranges."""
        if not self._region or not self._region.rank:
            return 0
        matrix, low, high = self.rows
        ranges = [k for k in self._solved if self.axes[k].margin.kind == "range"]
        own = matrix[low == high][:, ranges]
        for side in (0, 1):
            own = own / np.abs(own).max(axis=side, keepdims=True, initial=1e-300)
        return min(int(np.linalg.matrix_rank(own)), self._region.rank) if own.size else 0

    def log_mass(self, draws: float, generator: np.random.Generator) -> float:
        """Of the probability or density that the rows hold, as exact as so many draws show it."""
        assert self._region is not None
        pinched = self._region.rank - self.rank
        return self.ties.log_mass(self._region, draws, generator) + pinched * math.log(_FACE)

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
            if self.ties.copula is not None:
                self.ties.copula.couple(unit)
            for k, axis in enumerate(self.axes):
                if axis.fixed:
                    unit[:, k] = axis.middle
                elif axis.factor.has_cells or axis.cell != (0, 1):
                    unit[:, k] = axis.place(unit[:, k].copy())
            return unit

        return draw

    def _rejects(self, even: bool) -> bool:
        """Whether to draw from the whole box. The core knows nothing of correlations."""
        if self.ties.copula is not None:
            return self._share > 0 or not even
        # Between branches the rows have had their say, and must reject nothing more.
        return self._share >= FAIR_SHARE if even or self._alone else not len(self.rows.low)

    def source(
        self,
        generator: np.random.Generator,
        *,
        even: bool,
        needed: int = 0,
        until: float = math.inf,
    ) -> Callable[[int], Floats]:
        """What gives the feasible ones of so many draws: independent, or `even` ones for a pool.

        Once the time `until` has passed, the core draws no more than are `needed`.
        """
        from_box = self._drawer(generator, even=even) if self._rejects(even) else None

        def draw(size: int) -> Floats:
            if from_box:
                unit = from_box(size)
                unit = unit[self._within_rows(unit)] if len(self.rows.low) else unit
            else:
                unit = self._unit_of(self._drawn(size, generator, even, needed, until))
                for k in self._loose:
                    unit[:, k] = self.axes[k].place(generator.random(len(unit)))
            return unit[self.meets_functions(unit)] if self.ties.functions else unit

        return draw

    def _drawn(
        self, size: int, generator: np.random.Generator, even: bool, needed: int, until: float
    ) -> Floats:
        if self._points is not None:
            points, chances = self._points
            return points[generator.choice(len(points), size, p=chances / chances.sum())]
        assert self._region is not None
        z, needed = np.empty((size, len(self._solved))), min(needed, size) if even else size
        with self.ties.limited() as seconds:
            wish = Wish(needed, not even, until - time.perf_counter())
            return z[: self._region.draw(z, wish, seconds, _args.seed(generator))]

    def patience(self, *, even: bool) -> int:
        """The draws after which the share that functions leave is judged."""
        return PATIENCE if self._rejects(even) else max(SOLVED // len(self.axes), SEARCH // 10)

    def pool(
        self, needed: int, wanted: int, generator: np.random.Generator, deadline: float
    ) -> Floats:
        """From `needed` to `wanted` feasible points that cover the branch."""
        draw = self.source(generator, even=True, needed=max(needed, 64), until=deadline)
        if not self.ties.functions and not self._rejects(even=True):
            # The core's draws are all feasible, and it gives fewer only if they are costly.
            return draw(wanted)
        patience = self.patience(even=True)
        return by_rejection(draw, len(self.axes), needed, wanted, patience, deadline, wanted)

    def coordinates(self, unit: Floats) -> Floats:
        z = unit.copy()
        for k in self._moving:
            z[:, k] = self.axes[k].coordinates(unit[:, k])
        return z

    def unit(self, z: Floats) -> Floats:
        unit = z.copy()
        for k in self._moving:
            unit[:, k] = self.axes[k].unit(z[:, k])
        return unit

    def shape(self, pool: Floats) -> Shape:
        """The polytope in which a search may step, given the coordinates of some of its points."""
        assert self._region is not None
        ends = self._region.ends()
        bounds, copula = dict(zip(self._solved, ends, strict=True)), self.ties.copula
        axes = []
        for k, axis in enumerate(self.axes):
            first = last = 0.0
            follows = copula is not None and (np.abs(copula.target[k]) == 1).sum() > 1
            if not axis.fixed and axis.steps and not follows:
                (first, last), (low, high) = bounds.get(k, axis.bounds), axis.factor.support
                if math.isinf(high - low):
                    # A search for distance would follow an open tail to its end.
                    least, most = np.clip([pool[:, k].min(), pool[:, k].max()], first, last)
                    first, last = (
                        least if math.isinf(low) else first,
                        most if math.isinf(high) else last,
                    )
            whole = bool(axis.grid) or (axis.curved and axis.margin.kind == "whole")
            axes.append(Coordinate(first, last, whole, *axis.table))
        rows = [
            Row([(self._solved[j], a) for j, a in row["terms"]], row["low"], row["high"])
            for row in self._region.rows()
        ]
        return Shape(axes, [row for row in rows if row.terms])
