"""Every size, six to a decade: the worst designs against Sobol points and random columns."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

import evenfill as ef
import worth
from harness import Options, Table, at_least, at_most
from scores import closest, ranks

ROWS = [*(round(10 ** (k / 6)) for k in range(6, 32)), 200_000]
CELLS = 4_000_000
SCORED = 50_000
"""CL2² takes O(n² d), so it is measured up to this many rows."""
Maker = Callable[[int, int], np.ndarray]


def measures(points: np.ndarray) -> np.ndarray:
    discrepancy = ef.metrics.discrepancy(points) if len(points) <= SCORED else np.nan
    return np.array([discrepancy, closest(points)])


def over_sobol(points: np.ndarray) -> np.ndarray:
    """Sobol's points take the design's own values, by their ranks."""
    values, seeds = np.sort(points, axis=0), range(9 if len(points) <= 2000 else 3)
    orders = (ranks(worth.sobol(*points.shape, seed)) for seed in seeds)
    theirs = [measures(np.take_along_axis(values, order, axis=0)) for order in orders]
    return measures(points) / np.median(theirs, axis=0)


def criterion(name: str) -> Maker:
    return lambda n, d: ef.optimal_lhs(n, d, criterion=name, rng=n)


def doubled(n: int, d: int) -> np.ndarray:
    return ef.augment(ef.optimal_lhs(n // 2, d, rng=n), n - n // 2, rng=n + 1)


def with_levels(n: int, d: int) -> np.ndarray:
    return ef.design([(0, 1)] * (d - 1) + [ef.Integer(1, 4)], n, rng=n).unit


def worst(make: Maker, rows: Sequence[int], d: int, goals: bool) -> list[object]:
    """The highest CL2² and the lowest distance over Sobol's, where those are, and the medians."""
    ratios = np.array([over_sobol(make(n, d)) for n in rows])
    high, low = np.nanargmax(ratios[:, 0]), ratios[:, 1].argmin()
    cl2, distance = ratios[high, 0], ratios[low, 1]
    return [
        *(at_most(cl2, 1.3, ".2f") if goals else f"{cl2:.2f}", rows[high]),
        *(at_least(distance, 1.2, ".2f") if goals else f"{distance:.2f}", rows[low]),
        *(f"{x:.2f}" for x in np.nanmedian(ratios, axis=0)),
    ]


def floor(makers: dict[str, Maker], rows: Sequence[int], columns: Sequence[int]) -> Table:
    table = Table(
        f"Against ranked scrambled Sobol points, from {rows[0]} to {rows[-1]:,} rows",
        f"One seed at each of {len(rows)} sizes, over the median of Sobol's. CL2² is measured up "
        f"to {SCORED:,} rows.",
        ["Design", "d", "Worst CL2²", "at n", "Worst distance", "at n", "Median CL2²", "distance"],
    )
    for name, make in makers.items():
        for d in columns:
            table.add(name, d, *worst(make, rows, d, name == "the default"))
    return table


def correlations(rows: Sequence[int], columns: Sequence[int]) -> Table:
    table = Table(
        "The correlations of wide designs",
        "Their root mean square over that of a random hypercube, for n ≥ 2 d.",
        ["d", "Worst", "at n", "Median"],
    )
    for d in columns:
        sizes, ratios = [n for n in rows if 2 * d <= n <= CELLS // d], []
        for n in sizes:
            matrix = np.corrcoef(ef.optimal_lhs(n, d, rng=n).T)
            ratios.append(np.sqrt((matrix[np.triu_indices(d, 1)] ** 2).mean() * (n - 1)))
        found = at_most(max(ratios), 0.1, ".3f"), sizes[np.argmax(ratios)]
        table.add(d, *found, f"{np.median(ratios):.3f}")
    return table


def run(options: Options) -> list[Table]:
    rows, narrow, wide = ROWS, [2, 3, 4, 5, 6, 8, 12], [20, 50, 200, 1000]
    if options.quick:
        rows, narrow, wide = ROWS[:5], [2], [20]
    others = {name: criterion(name) for name in ("allround", "maximin", "cl2", "maxpro")}
    others |= {"doubled by `augment`": doubled, "with an integer": with_levels}
    return [
        floor({"the default": criterion("representative")}, rows, narrow),
        correlations(rows, wide),
        floor(others, rows[2:19:2], narrow[::3]),
    ]
