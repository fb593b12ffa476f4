"""Regions with many rows or several totals of integers: their time, and the time limit."""

from __future__ import annotations

import contextlib
from functools import partial

import numpy as np
from scipy.optimize import LinearConstraint

import evenfill as ef
from harness import Options, Table, at_most, median_time, timed
from regions import names, total

RUNS, LIMIT = 30, 0.2


def inequalities(d: int, rows: int) -> ef.Space:
    """Dense rows that pass close to a random point, and leave almost none of the cube."""
    rng = np.random.default_rng(0)
    matrix = rng.normal(size=(rows, d))
    high = matrix @ rng.uniform(0.25, 0.75, d) + 0.5
    return ef.Space([(0, 1)] * d, constraints=LinearConstraint(matrix, -np.inf, high))


def totals(d: int, rows: int, top: int = 20) -> ef.Space:
    """Coefficients from 1 to 99, round a random point."""
    rng = np.random.default_rng(0)
    matrix = rng.integers(1, 100, (rows, d))
    sums = matrix @ rng.integers(0, top + 1, d)
    return ef.Space([ef.Integer(0, top)] * d, constraints=LinearConstraint(matrix, sums, sums))


def limited(space: ef.Space, n: int) -> str:
    with contextlib.suppress(ValueError):
        return f"{len(ef.design(space, n, time_limit=LIMIT, rng=0)):,} runs"
    return "Refused"


def run(options: Options) -> list[Table]:
    speed = Table(
        "Hard regions",
        f"The median seconds of {RUNS} runs at the default effort, and of 1,000 random draws.",
        ["Region", "`design`", "`sample`"],
    )
    for name, space in {
        "100 ranges, 200 inequalities": inequalities(100, 200),
        "10 integers, two totals": totals(10, 2),
        "20 integers, four totals": totals(20, 4),
    }.items():
        design, sample = (
            median_time(call, 1 if options.quick else 3, warm_up=False)
            for call in (partial(ef.design, space, RUNS, rng=0), partial(space.sample, 1000, rng=0))
        )
        speed.add(name, at_most(design, 1, ".2f"), f"{sample:.2f}")
    limits = Table(
        "Hard regions under a time limit",
        f"The seconds of `design` with `time_limit={LIMIT}`.",
        ["Region", "Answer", "Time"],
    )
    sparse = ef.Space([(0, 1)] * 50, constraints=[total(50, 1, 1), ef.AtMost(5, names(50))])
    for name, space, n in [
        ("100 ranges, 200 inequalities", inequalities(100, 200), RUNS),
        ("300 ranges, 1,000 inequalities", inequalities(300, 1000), RUNS),
        ("20 integers, four totals", totals(20, 4), RUNS),
        ("40 binary factors, five totals", totals(40, 5, 1), 1),
        ("2,000 mixtures of 5 among 50", sparse, 2000),
    ]:
        answer, seconds = timed(partial(limited, space, n))
        limits.add(name, answer, at_most(seconds, LIMIT + 0.3, ".2f"))
    return [speed, limits]
