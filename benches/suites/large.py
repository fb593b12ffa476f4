"""The default call at thousands of points: quality beside Sobol points, time and memory."""

from __future__ import annotations

import tempfile
from pathlib import Path
from statistics import median

import numpy as np
from scipy.spatial import KDTree
from scipy.stats import qmc

import peers
from harness import Memory, Options, Table, at_least, at_most, duration, peak_memory

MB = 1e6
SIZES = [
    *((5, 2), (200, 100)),
    *((1_000, 5), (3_000, 5), (10_000, 5), (30_000, 5), (100_000, 5)),
    *((1_000, 10), (10_000, 10)),
]


def default_call(
    n: int, d: int, seed: int, criterion: str = "representative"
) -> tuple[np.ndarray, Memory]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "points.npy"
        call = f"ef.optimal_lhs({n}, {d}, criterion={criterion!r}, rng={seed})"
        memory = peak_memory(
            f"np.save({str(path)!r}, {call})",
            setup="ef.optimal_lhs(6, 2, exchanges=1, rng=0)",
        )
        return np.load(path), memory


def smallest_distance(points: np.ndarray) -> float:
    return float(KDTree(points).query(points, k=2, workers=-1)[0][:, 1].min())


def cl2(points: np.ndarray) -> float:
    return float(qmc.discrepancy(points, method="CD", workers=-1))


def against_sobol(options: Options) -> Table:
    n, seeds, peer_size = (256, 1, (25, 4)) if options.quick else (8192, 3, (500, 10))
    table = Table(
        f'`criterion="allround"` at {n:,} x 10',
        f"Medians of {seeds} seeds, each in a fresh process; the memory is the highest of them. "
        "Distance (not squared) and CL2² are of the points as returned.",
        ["Figure", "evenfill", "Compared with", "Its figure", "Ratio"],
    )
    designs, usage = zip(
        *(default_call(n, 10, seed, "allround") for seed in range(seeds)), strict=True
    )
    sobol = [qmc.Sobol(10, seed=seed).random(n) for seed in range(seeds)]
    for name, measure, target, bound in [
        ("smallest distance", smallest_distance, at_least, 1.3),
        ("CL2²", cl2, at_most, 1),
    ]:
        mine, theirs = median(map(measure, designs)), median(map(measure, sobol))
        table.add(name, mine, "scrambled Sobol", theirs, target(mine / theirs, bound, ".3f"))
    mine = median(memory.seconds for memory in usage)
    theirs = peers.runs("egobox", *peer_size, seeds).seconds
    peer = "egobox at {} x {}".format(*peer_size)
    table.add("time", duration(mine), peer, duration(theirs), at_most(mine / theirs, 10, ".2f"))
    added = max(memory.added for memory in usage) / MB
    table.add("added memory, MB", at_most(added, 200, ".1f"), None, None, None)
    return table


def growth(options: Options) -> Table:
    table = Table(
        "Time and memory of the default call by size",
        "One call each, in a fresh process. The peak includes Python and NumPy.",
        [
            "n x d",
            "Time",
            "Over the time at n / 10",
            "Peak memory, MB",
            "Distance over Sobol's",
            "Time over allround's",
        ],
    )
    seconds = {}
    for n, d in [(5, 2), (50, 2)] if options.quick else SIZES:
        points, memory = default_call(n, d, 0)
        seconds[n, d] = memory.seconds
        tenth = seconds.get((n // 10, d))
        sobol = qmc.Sobol(d, seed=0).random_base2((n - 1).bit_length())[:n]
        table.add(
            f"{n:,} x {d}",
            duration(memory.seconds),
            tenth and at_most(memory.seconds / tenth, 15, ".1f"),
            at_most(memory.peak / MB, 200, ".0f") if n == 100_000 else round(memory.peak / MB),
            f"{smallest_distance(points) / smallest_distance(sobol):.2f}",
            at_most(memory.seconds / default_call(n, d, 0, "allround")[1].seconds, 1.25, ".2f")
            if n > 500
            else None,
        )
    return table


def run(options: Options) -> list[Table]:
    return [against_sobol(options), growth(options)]
