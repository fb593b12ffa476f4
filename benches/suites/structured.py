"""Optimised designs with structure, against the paper's two examples and against SciPy."""

from __future__ import annotations

import itertools
from statistics import median

import numpy as np
from scipy.stats import qmc

import evenfill as ef
from harness import Options, Table, at_most, below, duration
from scores import CL2, repeat


def has_strength_two(points: np.ndarray, q: int) -> bool:
    """Whether every pair of columns shows all q² cells, for q² points."""
    pairs = itertools.combinations((points * q).astype(int).T, 2)
    return all(len(set(a * q + b)) == q * q for a, b in pairs)


def published(seeds: int) -> Table:
    table = Table(
        "The two structured designs of Jin, Chen and Sudjianto",
        f'CL2² with `criterion="cl2"` at the default effort, over {seeds} seeds. The median is '
        "rounded to the paper's digits, and its target is the paper's value.",
        ["Design", "Median", "Best", "Worst", "Time"],
    )
    levels = [16, 16, 16, 16, 4, 4]
    for name, paper, call in [
        (
            "16 runs, levels 16, 16, 16, 16, 4, 4",
            0.03652,
            lambda seed: ef.optimal_balanced(16, levels, criterion="cl2", rng=seed),
        ),
        (
            "16 x 5 hypercube on OA(16, 5, 4, 2)",
            0.01364,
            lambda seed: ef.optimal_lhs(16, 5, strength=2, criterion="cl2", rng=seed),
        ),
    ]:
        runs = repeat(call, seeds)
        values = [qmc.discrepancy(points) for points in runs.designs]
        target = at_most(round(median(values), 5), paper, ".5f")
        table.add(name, target, min(values), max(values), duration(runs.seconds))
    return table


def against_scipy(seeds: int) -> Table:
    table = Table(
        "A 49 x 6 hypercube of strength 2",
        f"Medians of {seeds} seeds. SciPy places points at random in their cells, so the ratio "
        "is of the centred ranks, which does not count that against it.",
        ["Call", "Keeps strength 2", "CL2²", "CL2² of centred ranks", "Time", "Ours over this"],
    )

    def scipy(seed: int, optimization: str | None = None) -> np.ndarray:
        return qmc.LatinHypercube(6, strength=2, optimization=optimization, seed=seed).random(49)

    mine = repeat(lambda seed: ef.optimal_lhs(49, 6, strength=2, criterion="cl2", rng=seed), seeds)
    for name, runs in [
        ('evenfill, `criterion="cl2"`', mine),
        ("SciPy", repeat(scipy, seeds)),
        ("SciPy, `random-cd`", repeat(lambda seed: scipy(seed, "random-cd"), seeds)),
    ]:
        table.add(
            name,
            f"{sum(has_strength_two(points, 7) for points in runs.designs)} of {seeds}",
            median(map(qmc.discrepancy, runs.designs)),
            runs.median(CL2),
            duration(runs.seconds),
            None if runs is mine else below(mine.median(CL2) / runs.median(CL2), 1, ".3f"),
        )
    return table


def run(options: Options) -> list[Table]:
    seeds = 1 if options.quick else 10
    return [published(seeds), against_scipy(seeds)]
