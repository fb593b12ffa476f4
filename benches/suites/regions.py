"""Designs in constrained regions: how feasible, how far apart and how like the region they are."""

from __future__ import annotations

from statistics import median

import numpy as np

import evenfill as ef
from harness import Options, Table, above, at_least, at_most
from regions import REGIONS, errors, greedy, likeness, random_distance, smallest


def run(options: Options) -> list[Table]:
    seeds = range(1 if options.quick else 5)
    spread = Table(
        "Spread",
        f"Medians of {len(seeds)} seeds. The smallest distance in the unit cube is over that of "
        'uniform feasible runs; for `criterion="maximin"`, over that of greedy farthest points '
        "from 10,000 uniform runs. The miss is the worst of an equality, over its terms' size.",
        ["Region", "Runs", "Feasible", "Miss", "Default", "Maximin"],
    )
    like = Table(
        "Likeness to the region",
        "The worst factor's error of the mean, in deviations, and relative error of the deviation; "
        "the deviation of the distances from the centre over a uniform sample's; the share of runs "
        "in the outermost fifth. Then, over those of uniform runs, the errors of the mean, the "
        "deviation and a cubic spline of 24 bowls, bumps, waves and ridges.",
        ["Region", "Mean", "Deviation", "Radii", "Outer", "Mean of y", "Deviation of y", "Spline"],
    )
    for name, region in list(REGIONS.items())[: 3 if options.quick else None]:
        space, n, pool = region.space, region.n, region.uniform(20_000)
        even = [ef.design(space, n, rng=seed) for seed in seeds]
        apart = [ef.design(space, n, criterion="maximin", rng=seed) for seed in seeds]
        distance, most = (median(smallest(x.unit) for x in each) for each in (even, apart))
        spread.add(
            name,
            n,
            all(np.all(meets(runs)) for runs in even + apart for meets in checks(space)),
            at_most(max(miss(space, runs) for runs in even + apart), 1e-9, ".0e"),
            at_least(distance / random_distance(pool, n), 2.5 if region.free <= 4 else 1.6, ".2f"),
            above(most / smallest(pool[greedy(pool[:10_000], n)]), 1, ".2f"),
        )
        random = np.mean([errors(pool[-k * n :][:n], pool) for k in range(1, 21)], axis=0)
        figures = [[*likeness(x.unit, pool), *errors(x.unit, pool) / random] for x in even]
        like.add(name, *(f"{x:.2f}" for x in np.median(figures, axis=0)))
    return [spread, like]


def checks(space: ef.Space) -> list:
    """The space's constraints, each as a function of a design."""

    def columns(runs: ef.Design) -> dict:
        named = {name: runs[name] for name in runs.names}
        return named | dict(enumerate(named.values()))

    return [lambda runs, each=each: each(columns(runs)) for each in space.constraints]


def miss(space: ef.Space, runs: ef.Design) -> float:
    worst = 0.0
    for each in space.constraints:
        if isinstance(each, ef.Linear) and each.low == each.high:
            terms = np.array([a * runs[name] for name, a in each.coefficients.items()])
            worst = max(worst, (abs(terms.sum(axis=0) - each.low) / abs(terms).sum(axis=0)).max())
    return float(worst)
