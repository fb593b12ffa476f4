"""Halve and double each constant of the selection, and print what that does to its designs.

It needs an extension that was built with `--features fitting`. A constant earns its place if one
of the two costs something, and is fitted if neither gains more than the last row, which only
changes the seeds. Arguments such as `HEAT=3,COOLING=0.1` try those factors instead.
"""

from __future__ import annotations

import os
import re
import sys
import time
from pathlib import Path
from unittest import mock

import numpy as np
from scipy import stats

import evenfill as ef
from harness import Table
from regions import REGIONS, errors, smallest

TUNING = Path(__file__).parents[1] / "crates/core/src/engine/select/tuning.rs"
CASES = (
    "10 factors, sum at most 1",
    "1 free, 3 that sum to 450",
    "9 shares in steps of 0.05",
    "5 shares",
    "8 factors, 1 row",
)
SEEDS = 3


def measure(pools: dict[str, np.ndarray], seeds: range) -> np.ndarray:
    """The geometric means of the table's columns."""
    rows = []
    for name, pool in pools.items():
        space, n = REGIONS[name][:2]
        for seed in seeds:
            start = time.process_time()
            even = ef.design(space, n, rng=seed).unit
            apart = ef.design(space, n, criterion="maximin", rng=seed).unit
            plain = ef.design(space, n, criterion="allround", rng=seed).search.value
            seconds = time.process_time() - start
            radii = (np.linalg.norm(x - pool.mean(axis=0), axis=1) for x in (even, pool))
            shell = stats.ks_2samp(*radii, method="asymp").statistic
            rows.append(
                [smallest(even), *errors(even, pool), shell, smallest(apart), plain, seconds]
            )
    return np.exp(np.log(rows).mean(axis=0))


def main() -> None:
    names = re.findall(r'fitted\("SELECT_(\w+)"', TUNING.read_text())
    trials = sys.argv[1:] or [f"{name}={factor}" for name in names for factor in (0.5, 2)]
    pools = {name: REGIONS[name].uniform(20_000) for name in CASES}
    table = Table(
        "The selection's constants",
        "Over the figures with the constants as they are. The first five are of the default.",
        [
            "Factor",
            "Distance",
            "Mean",
            "Deviation",
            "Spline",
            "Radii",
            "Maximin",
            "All-round",
            "Time",
        ],
    )
    base = measure(pools, range(SEEDS))
    table.add("none (figures, not ratios)", *base.tolist())
    for trial in trials:
        factors = dict(f"FIT_SELECT_{each}".split("=") for each in trial.split(","))
        with mock.patch.dict(os.environ, factors):
            table.add(trial, *(measure(pools, range(SEEDS)) / base).round(3).tolist())
    table.add("other seeds", *(measure(pools, range(SEEDS, 2 * SEEDS)) / base).round(3).tolist())
    print(table)


if __name__ == "__main__":
    main()
