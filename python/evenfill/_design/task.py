"""A selection of runs in a region, as the core takes it and as it comes back."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from evenfill import _core
from evenfill._base.types import Floats, Ints
from evenfill._region.shape import Coordinate, Row, Shape
from evenfill._search import Search
from evenfill._search.order import Order, Outcome, Report
from evenfill._search.task import Description

_BY_DISTANCE = ("maximin", "phi_p", "entropy", "maxpro")
_EVEN = ("representative", "allround")
_MAX_PAIRED = 24
"""Up to this many ordered columns, the runs follow the region's correlations in every pair."""


class Part(NamedTuple):
    """A branch's part of a pool."""

    shape: Shape
    complete: bool
    """Whether all of the polytope is feasible."""
    size: int
    runs: int

    @classmethod
    def frozen(cls, d: int, size: int, runs: int) -> Part:
        """One in which nothing steps, and whose coordinates are those of the unit cube."""
        return cls(Shape([Coordinate()] * d, []), False, size, runs)


class Pool(NamedTuple):
    """The feasible points of some columns."""

    columns: list[int]
    branches: list[Part]
    points: Floats
    exact: bool = False
    """Whether the points are the runs' values, which then only change places."""


class Radius(NamedTuple):
    """A weighted squared distance from a centre."""

    centre: list[float]
    weights: list[float]


class Target(NamedTuple):
    """The Spearman correlation of two columns. NaN stands for the sample's."""

    columns: tuple[int, int]
    value: float
    stated: bool


class Reference(NamedTuple):
    """What the runs should be like."""

    sample: Floats
    radii: list[Radius]
    faces: list[Row]
    """The boundary, in rows whose coefficients have length 1."""
    pairs: list[Target]


class Task(NamedTuple):
    criterion: Description
    weights: list[float]
    """What each column counts in a distance."""
    nominal: list[bool]
    pools: list[Pool]
    old: Floats
    outside: int
    """The old runs at the top that lie outside the region."""
    reference: Reference | None
    start: list[list[int]] | None = None
    cooled: float = 0.0
    """The share of the cooling that `start` has behind it."""


def run(task: Task, order: Order, report: Report | None = None) -> Outcome:
    """The core's engine. An array that has travelled to an executor may have lost its alignment."""
    pools = [pool._replace(points=np.require(pool.points, None, ["C", "A"])) for pool in task.pools]
    given = task.reference
    reference = given and given._replace(sample=np.require(given.sample, None, ["C", "A"]))
    return _core.select.run(task._replace(pools=pools, reference=reference), order, report)


def check_options(options: Search, what: str) -> None:
    """Refuse the keywords that have no meaning for `what`."""
    if options.criterion.name not in (*_EVEN, *_BY_DISTANCE):
        raise ValueError(
            f"criterion={options.criterion.name!r} cannot apply to {what}: it measures how evenly "
            "runs fill the whole cube; 'representative' does that for a region"
        )
    if options.method != "auto":
        raise ValueError(
            f"method={options.method!r} cannot apply to {what}: it exchanges values within "
            "columns, which would leave the region; use 'auto'"
        )


def is_even(options: Search) -> bool:
    """Whether the criterion follows the region's distribution, and not distance alone."""
    return options.criterion.name in _EVEN


def make_task(
    options: Search,
    pools: list[Pool],
    sample: Floats,
    scales: Floats,
    nominal: Sequence[bool],
    old: Floats,
    outside: int = 0,
    faces: Sequence[Row] = (),
    stated: Sequence[Target] = (),
) -> Task:
    """The task for a region of which `sample` is a uniform one.

    A column's unit interval has the length `scales` in a distance, which is 0 for a constant.
    """
    description = name, _, t, theta = options.criterion._describe(int(np.count_nonzero(scales)))
    weights = scales * scales if t == 2 or name in _EVEN else scales**t
    centre, variances = _moments(sample)
    if name == "entropy":
        weights[scales > 0] *= theta
    elif name == "maxpro":
        # No design changes with these, but a product of many squared gaps stays near 1.
        weights = np.divide(1.5, variances, out=np.zeros(len(scales)), where=variances > 0)
    pairs = list(stated)
    reference = Reference(sample, [], [], pairs) if is_even(options) or pairs else None
    if name == "representative":
        spread = ~np.array(nominal) & (variances > 1e-24)
        plain = np.where(spread, weights, 0)
        standard = np.divide(1, variances, out=np.zeros(len(scales)), where=spread)
        radii = [standard] if spread.sum() > 1 else []
        if radii and (plain * variances).max() > 2 * (plain * variances)[spread].min():
            radii.append(plain / (plain * variances).sum())
        home = {k: index for index, pool in enumerate(pools) for k in pool.columns}
        paired = np.flatnonzero(spread & ~np.isnan(sample).any(axis=0)).tolist()
        given = {pair.columns for pair in pairs}
        for a, b in itertools.combinations(paired if len(paired) <= _MAX_PAIRED else (), 2):
            if (a, b) not in given:
                pairs.append(Target((a, b), math.nan if home[a] == home[b] else 0.0, False))
        centres = [Radius(centre.tolist(), each.tolist()) for each in radii]
        reference = Reference(sample, centres, list(faces) if radii else [], pairs)
    old = np.ascontiguousarray(old)
    return Task(description, weights.tolist(), list(nominal), pools, old, outside, reference)


def _moments(sample: Floats) -> tuple[Floats, Floats]:
    """Each column's mean and variance, where it is active."""
    columns = [x[~np.isnan(x)] for x in sample.T]
    moments = np.array([(x.mean(), x.var()) if len(x) else (0, 0) for x in columns], np.float64)
    return moments[:, 0], moments[:, 1]


def unpack(task: Task, design: Floats) -> list[tuple[Floats, Ints]]:
    """For each pool, the new runs' coordinates, and the points that they have or came from."""
    n = sum(part.runs for part in task.pools[0].branches)
    ends = np.cumsum([size for pool in task.pools for size in (n * len(pool.columns), n)])
    parts = np.split(design, ends[:-1])
    return [
        (z.reshape(n, -1), origins.astype(np.int64))
        for z, origins in zip(parts[::2], parts[1::2], strict=True)
    ]
