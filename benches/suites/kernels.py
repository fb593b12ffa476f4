"""The Criterion benchmarks of the core's kernels, as ratios."""

from __future__ import annotations

import json
import os
import subprocess
import tempfile
from pathlib import Path

from harness import Options, Table, above, at_least, duration

ROOT = Path(__file__).parents[2]
# What Jin, Chen and Sudjianto gain over evaluating afresh. For entropy they report 2.1.
GAINS = {
    "phi_p": 30.5,
    "cl2": 82.1,
    "entropy": 8,
}
GAINS |= dict.fromkeys(["maxpro", "wd", "allround", "representative"])
SETS = ("avx512", "avx2", "neon", "portable")


def measure(quick: bool) -> dict[str, float]:
    """The median seconds of each benchmark, by `criterion/name`."""
    seconds = "0.01" if quick else "0.4"
    command = ["cargo", "bench", "--quiet", "--package", "evenfill-core", "--bench", "kernels"]
    command += ["--", "--warm-up-time", seconds, "--measurement-time", seconds, "--noplot"]
    with tempfile.TemporaryDirectory() as home:
        environment = os.environ | {"CRITERION_HOME": home}
        done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
        if done.returncode:
            raise RuntimeError(f"cargo bench failed:\n{done.stderr}")
        return {
            "/".join(path.parts[-4:-2]): json.loads(path.read_text())["median"]["point_estimate"]
            / 1e9
            for path in Path(home).glob("*/*/new/estimates.json")
        }


def run(options: Options) -> list[Table]:
    times = measure(options.quick)
    sets = [name for name in SETS if f"cl2/probe-{name}" in times]
    gains = Table(
        "A probe against a full evaluation",
        "100 x 10, one thread. A score is the criterion in double precision, as `ef.metrics` gives "
        "it. A rebuild is the search's own full evaluation. The gain is over the faster one.",
        ["Criterion", "Probe", "Score", "Rebuild", "Gain"],
    )
    dispatch = Table(
        "A probe on each instruction set",
        "100 x 10. The portable kernel uses what every CPU of the architecture has.",
        ["Criterion", *sets, "Dispatched over portable"],
    )
    for name, goal in GAINS.items():
        probes = [times[f"{name}/probe-{each}"] for each in sets]
        full = [times[f"{name}/score"], times[f"{name}/rebuild"]]
        gain = min(full) / probes[0]
        shown = above(gain, goal, ".1f") if goal else f"{gain:.1f}"
        gains.add(name, *map(duration, [probes[0], *full]), shown)
        dispatch.add(name, *map(duration, probes), at_least(probes[-1] / probes[0], 2, ".2f"))
    return [gains, dispatch]
