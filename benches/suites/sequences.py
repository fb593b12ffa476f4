"""Halton points beside SciPy's, and the time that the import takes."""

from __future__ import annotations

import os
import statistics
import subprocess
import sys

from scipy.stats import qmc

import evenfill as ef
from harness import Options, Table, at_least, at_most, duration, median_time, peak_memory


def run(options: Options) -> list[Table]:
    return [halton(options), import_time(options)]


def halton(options: Options) -> Table:
    n, d = (50_000 if options.quick else 1_000_000), 10
    repeats = 1 if options.quick else 7
    table = Table(
        f"Halton points, {n:,} x {d}",
        f"One thread, setup included, median of {repeats}. Memory is the peak that the call adds "
        "to a fresh process, over the size of its result.",
        ["Scrambled", "evenfill", "SciPy", "Times as fast", "Memory", "SciPy's memory"],
    )
    size = 8 * n * d
    for scramble in (False, True):
        ours = median_time(
            lambda s=scramble: ef.halton(n, d, scramble=s, workers=1, rng=0), repeats
        )
        theirs = median_time(
            lambda s=scramble: qmc.Halton(d, scramble=s, seed=0).random(n, workers=1), repeats
        )
        our_memory = peak_memory(
            f"ef.halton({n}, {d}, scramble={scramble}, workers=1, rng=0)", "import numpy.random"
        )
        their_memory = peak_memory(
            f"qmc.Halton({d}, scramble={scramble}, seed=0).random({n}, workers=1)",
            "from scipy.stats import qmc",
        )
        table.add(
            scramble,
            duration(ours),
            duration(theirs),
            at_least(theirs / ours, 10, ".1f"),
            at_most(our_memory.added / size, 1.5, ".2f"),
            f"{their_memory.added / size:.2f}",
        )
    return table


def import_time(options: Options) -> Table:
    repeats = 2 if options.quick else 21
    _import_seconds("evenfill")  # Writes the bytecode and warms the file cache.
    pairs = [(_import_seconds("evenfill"), _import_seconds("numpy")) for _ in range(repeats)]
    ours, numpy = map(statistics.median, zip(*pairs, strict=True))
    return Table(
        "Import time",
        f"The import statement alone, in fresh processes that take turns, median of {repeats}. "
        "The time of evenfill includes NumPy's.",
        ["`import evenfill`", "`import numpy`", "Ratio"],
        [[duration(ours), duration(numpy), at_most(ours / numpy, 1.5, ".2f")]],
    )


def _import_seconds(module: str) -> float:
    code = f"from time import perf_counter as now; t = now(); import {module}; print(now() - t)"
    # pip compiles what it installs; in a checkout, the first import must be allowed to.
    environment = {**os.environ, "PYTHONDONTWRITEBYTECODE": ""}
    return float(subprocess.check_output([sys.executable, "-c", code], env=environment))
