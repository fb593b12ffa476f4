"""Random Latin hypercubes beside SciPy's, plain and of strength 2."""

from __future__ import annotations

from scipy.stats import qmc

import evenfill as ef
from harness import Options, Table, at_least, at_most, duration, median_time, peak_memory


def run(options: Options) -> list[Table]:
    repeats = 1 if options.quick else 7
    table = Table(
        "Random Latin hypercubes",
        f"One thread, median of {repeats}. Memory is the peak that the call adds to a fresh "
        "process, over the size of its result.",
        ["n x d", "Strength", "evenfill", "SciPy", "Times as fast", "Memory", "SciPy's memory"],
    )
    plain, array = ((50_000, 10), (529, 20)) if options.quick else ((1_000_000, 10), (10_201, 50))
    table.add(*compare(*plain, strength=1, speed=3, memory=1.5, repeats=repeats))
    table.add(*compare(*array, strength=2, speed=10, memory=None, repeats=repeats))
    return [table]


def compare(
    n: int, d: int, *, strength: int, speed: float, memory: float | None, repeats: int
) -> list[object]:
    """A row of the table. `speed` and `memory` are its targets."""
    ours = median_time(lambda: ef.lhs(n, d, strength=strength, rng=0), repeats)
    theirs = median_time(
        lambda: qmc.LatinHypercube(d, strength=strength, seed=0).random(n), repeats
    )
    size = 8 * n * d
    our_memory = peak_memory(f"ef.lhs({n}, {d}, strength={strength}, rng=0)", "import numpy.random")
    their_memory = peak_memory(
        f"qmc.LatinHypercube({d}, strength={strength}, seed=0).random({n})",
        "from scipy.stats import qmc",
    )
    share = our_memory.added / size
    return [
        f"{n:,} x {d}",
        strength,
        duration(ours),
        duration(theirs),
        at_least(theirs / ours, speed, ".1f"),
        f"{share:.2f}" if memory is None else at_most(share, memory, ".2f"),
        f"{their_memory.added / size:.2f}",
    ]
