"""Run optimisers on problems, and keep each study, since a peer's take hours in all.

The suite `goals` runs all of them. For a part, run for example

    python benches/studies.py bbob5 --optimisers evenfill Egor --seeds 2 --every 4

and print the tables of what is kept with `python benches/studies.py --tables`. Optuna's GP sampler
is left out unless PyTorch is installed.
"""

from __future__ import annotations

import argparse
import functools
import os
import time
from collections.abc import Iterator, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

for _threads in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "RAYON_NUM_THREADS"):
    os.environ.setdefault(_threads, "1")

import numpy as np  # noqa: E402
from scipy.stats import qmc  # noqa: E402

from harness import Options  # noqa: E402
from optimisers import OPTIMISERS  # noqa: E402
from problems import LIMITED, MIXED, TRADEOFFS, Problem, bbob  # noqa: E402

PARTS = ("bbob5", "bbob10", "mixed", "limits", "tradeoffs")
UNABLE = {"tradeoffs": "Egor", "limits": "GP"}
"""Egor has one objective. Optuna's GP is not compared under limits."""


@functools.cache
def warm_up(optimiser: str) -> None:
    """Pay for the imports."""
    problem = Problem("bowl", lambda a, b: [a * a + b * b], [(-1, 2)] * 2)
    OPTIMISERS[optimiser](problem, problem.at(np.random.default_rng(0).random((12, 2))), 1, 2, 0)


class Study(NamedTuple):
    """A random hypercube of `first` runs, the same for every optimiser, and then the batches."""

    problem: Problem
    seed: int
    first: int
    batches: int
    size: int

    def path(self, folder: Path, optimiser: str) -> Path:
        return folder / "studies" / f"{self.problem.name}-{self.seed}-{optimiser}.npz"

    def run(self, folder: Path, optimiser: str) -> float:
        """Keep the responses, and the processor time."""
        cube = qmc.LatinHypercube(len(self.problem.bounds), rng=self.seed)
        x = self.problem.at(cube.random(self.first))
        warm_up(optimiser)
        start = time.process_time()
        y = OPTIMISERS[optimiser](self.problem, x, self.batches, self.size, self.seed)
        seconds = time.process_time() - start
        self.path(folder, optimiser).parent.mkdir(parents=True, exist_ok=True)
        np.savez(self.path(folder, optimiser), y=y, seconds=seconds)
        return seconds


def studies(part: str, seeds: int, every: int = 1) -> Iterator[Study]:
    for seed in range(seeds):
        if part in ("limits", "tradeoffs"):
            problems, batches = (LIMITED, 10) if part == "limits" else (TRADEOFFS, 9)
            yield from (Study(problem, seed, 24, batches, 8) for problem in problems[::every])
            continue
        problems = MIXED
        if part != "mixed":
            problems = [bbob(number, int(part[4:]), seed + 1) for number in range(1, 25)]
        for problem in problems[::every]:
            yield Study(problem, seed, 4 * len(problem.bounds), 6, 2 * len(problem.bounds))


def missing(
    folder: Path, parts: Sequence[str], optimisers: Sequence[str], seeds: int, every: int = 1
) -> Iterator[tuple[Study, str]]:
    """What is left to run. evenfill's studies always are, as it may have changed."""
    for part in parts:
        for study in studies(part, seeds, every):
            for name in optimisers:
                able = name != UNABLE.get(part) and (name != "GP" or find_spec("torch"))
                if name == "evenfill" or (able and not study.path(folder, name).exists()):
                    yield study, name


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}")
    parser.add_argument("--optimisers", nargs="+", choices=OPTIMISERS, default=list(OPTIMISERS))
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--every", type=int, default=1, help="take every so many problems")
    parser.add_argument("--seconds", type=float, default=np.inf, help="start no study after this")
    parser.add_argument("--output", type=Path, default=Options.output)
    parser.add_argument("--tables", action="store_true")
    args, start = parser.parse_args(), time.perf_counter()
    for study, name in missing(args.output, args.parts, args.optimisers, args.seeds, args.every):
        if time.perf_counter() - start > args.seconds:
            raise SystemExit("stopped at --seconds; run it again to go on")
        seconds = study.run(args.output, name)
        print(f"{study.problem.name}, seed {study.seed}, {name}: {seconds:.1f} s", flush=True)
    if args.tables:
        from suites.goals import tables

        print(*tables(args.output, args.seeds), sep="\n\n")


if __name__ == "__main__":
    main()
