"""The default call at thousands of points: quality beside Sobol points, time and memory."""

from __future__ import annotations

import tempfile
from pathlib import Path
from statistics import median

import numpy as np
from scipy.stats import qmc

import peers
from harness import Memory, Options, Table, at_least, at_most, duration, peak_memory
from scores import closest

MB = 1e6
SIZES = [
    *((1_000, 10), (10_000, 10), (100_000, 5), (200_000, 2), (200_000, 12), (200_000, 20)),
    *((200, 100), (999, 100), (20_000, 200), (200, 1000), (999, 1000), (4000, 1000)),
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
        ("smallest distance", closest, at_least, 1.3),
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
    egobox = peers.runs("egobox", *((25, 4) if options.quick else (500, 10)), 3).seconds
    table = Table(
        "Time and memory of the default call by size",
        f"One call each, in a fresh process. egobox takes {duration(egobox)} at 500 x 10.",
        ["n x d", "Time", "Over egobox's", "Added memory, MB", "Bytes per entry"],
    )
    for n, d in [(50, 2)] if options.quick else SIZES:
        _, (added, _, seconds) = default_call(n, d, 0)
        times = duration(seconds), at_most(seconds / egobox, 1.2, ".2f")
        table.add(f"{n:,} x {d}", *times, round(added / MB), round(added / (n * d)))
    return table


def run(options: Options) -> list[Table]:
    return [against_sobol(options), growth(options)]
