"""The working tree against the released version, which is built beside it. The two take turns."""

from __future__ import annotations

import json
import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

import evenfill as ef
from harness import Options, Table, at_least, at_most, duration, median_time, timed

RELEASE = "d10fd5c"
ROOT = Path(__file__).parents[2]
LARGE = [(2000, 20), (4000, 8), (10_000, 10), (30_000, 6), (100_000, 5), (5000, 50), (3000, 300)]
SMALL = {
    "20 runs: two ranges, two levels": "ef.design([(0, 1), (0, 1), ef.Integer(0, 1)], 20, {})",
    "60 runs: three ranges, four levels, three categories": (
        "ef.design([(0, 1)] * 3 + [ef.Integer(1, 4), ef.Categorical(list('xyz'))], 60, {})"
    ),
    "49 x 6 of strength 2": "ef.optimal_lhs(49, 6, strength=2, {})",
    "81 x 8 of strength 2": "ef.optimal_lhs(81, 8, strength=2, {})",
    "four slices of 12 x 5": "ef.sliced_lhs(4, 12, 5, {})",
    "40 runs in a triangle": "ef.design(triangle, 40, {})",
}
_SCRIPT = """
import json, sys, time, numpy as np, evenfill as ef, scipy.special
triangle = ef.Space({"a": (0, 1), "b": (0, 1)}, constraints=[lambda x: x["a"] + x["b"] <= 1])
ef.design(triangle, 3, exchanges=1, rng=0)
names, times, arrays = dict(globals()), [], []
exec(sys.argv[2], names)
for names["seed"] in range(int(sys.argv[3])):
    start = time.perf_counter()
    result = eval(sys.argv[1], names)
    times.append(time.perf_counter() - start)
    arrays.append(result)
values = [eval(sys.argv[4], names | {"x": x}) for x in arrays]
print(json.dumps([times, values]))
"""


class Run(NamedTuple):
    seconds: float
    values: list


def build(folder: Path) -> Path:
    """Install the release into `folder`."""
    source = f"git+{ROOT.resolve().as_uri()}@{RELEASE}"
    command = [
        sys.executable,
        "-m",
        "pip",
        "install",
        "-q",
        "--no-deps",
        "--target",
        folder,
        source,
    ]
    subprocess.run(command, check=True)
    return folder


def call(release: Path | None, code: str, value: str, seeds: int = 1, setup: str = "") -> Run:
    """Time `code` in a fresh process, and work `value` out from its result `x`."""
    environment = os.environ | ({"PYTHONPATH": str(release)} if release else {})
    command = [sys.executable, "-c", _SCRIPT, code, setup, str(seeds), value]
    done = subprocess.run(command, env=environment, check=True, stdout=subprocess.PIPE, text=True)
    times, values = json.loads(done.stdout)
    return Run(statistics.median(times), values)


def large(release: Path, sizes: list[tuple[int, int]]) -> Table:
    table = Table(
        "Large designs against the release",
        "One call each, on every core. The loss is how much worse the value is; a negative one is "
        "a gain. The default's time is over the release's default, which is `\"allround\"`.",
        ["n x d", "Criterion", "Release", "Now", "Time ratio", "Loss, %"],
    )
    values = {
        "allround": lambda x: ef.metrics.phi_p(x, p=20) * ef.metrics.discrepancy(x) ** 0.5,
        "maximin": lambda x: 1 / ef.metrics.min_distance(x),
    }
    with tempfile.TemporaryDirectory() as folder:
        path, released = Path(folder) / "points.npy", {}
        for n, d in sizes:
            for name in (*values, "representative"):
                code, found = f"ef.optimal_lhs({n}, {d}, criterion={name!r}, rng=0)", []
                for version in (release, None) if name in values else (None,):
                    seconds = call(version, code, f"np.save({str(path)!r}, x)").seconds
                    found.append((seconds, values[name](np.load(path)) if name in values else 0))
                released[name] = found[0][0] if name in values else released["allround"]
                (_, before), (seconds, now) = found[0], found[-1]
                table.add(
                    *(f"{n:,} x {d}", name, duration(released[name]), duration(seconds)),
                    at_most(seconds / released[name], 0.25, ".2f"),
                    at_most(100 * (now / before - 1), 0.5, "+.1f") if before else None,
                )
    return table


def small(release: Path, seeds: int) -> Table:
    table = Table(
        "Small designs with structure against the release",
        f'Medians of {seeds} seeds. The loss is of `criterion="allround"`, and the last column is '
        "the default call's time over the release's.",
        ["Design", "Release", "Now", "Time ratio", "Loss, %", "The default's ratio"],
    )
    for label, code in SMALL.items():
        result = "x.search.value" if ".design" in code else "x.value"
        keywords = "rng=seed" if ".design" in code else "rng=seed, full_output=True"
        allround = code.format(f"criterion='allround', {keywords}")
        before, now = (call(version, allround, result, seeds) for version in (release, None))
        default = call(None, code.format(keywords), "0", seeds)
        loss = statistics.median(now.values) / statistics.median(before.values) - 1
        table.add(
            *(label, duration(before.seconds), duration(now.seconds)),
            at_most(now.seconds / before.seconds, 0.2, ".2f"),
            at_most(100 * loss, 1, "+.1f"),
            at_most(default.seconds / before.seconds, 0.2, ".2f"),
        )
    return table


def threads(calls: dict[str, Callable[..., object]]) -> Table:
    table = Table(
        "One restart on one thread and on two",
        "Medians of 5 calls, taken in turn. The designs are equal, bit for bit. The last column is "
        "what the machine allows: the gain of two one-thread calls that run side by side.",
        ["Design", "One thread", "Two threads", "Times as fast", "Side by side"],
    )
    for label, function in calls.items():
        alone, shared = (partial(function, restarts=1, workers=w, rng=0) for w in (1, 2))

        def beside(alone: Callable[[], object] = alone) -> None:
            with ThreadPoolExecutor(1) as other:
                other.submit(alone)
                alone()

        runs = [timed(each) for each in (alone, shared, beside) * 5]
        if not np.array_equal(runs[0][0], runs[1][0]):
            raise AssertionError(f"workers changed the design of {label}")
        one, two, both = (statistics.median(t for _, t in runs[k::3]) for k in range(3))
        ratios = at_least(one / two, 1.7, ".2f"), f"{2 * one / both:.2f}"
        table.add(label, duration(one), duration(two), *ratios)
    return table


def hypercubes(sizes: list[tuple[int, int]], *criteria: str) -> dict[str, Callable[..., object]]:
    return {
        f"{n:,} x {d}, {name}": partial(ef.optimal_lhs, n, d, criterion=name)
        for n, d in sizes
        for name in criteria
    }


def limits(n: int) -> Table:
    table = Table(
        f"`time_limit` at {n:,} x 10",
        "Wall times in seconds. The target is the limit, plus 10%, plus 0.3 s.",
        ["Call", "Limit 0.2 s", "Limit 1 s"],
    )
    box, old = [(0, 1)] * 10, ef.lhs(n, 10, rng=0)
    named = {f"x{k}": (0, 1) for k in range(10)}
    halved = ef.Space(named, constraints=[lambda x: x["x0"] + x["x1"] <= 1])
    correlated = ef.Space(named, correlation={("x0", "x1"): 0.5})
    calls = {
        "`optimal_lhs`, `full_output`": lambda **k: ef.optimal_lhs(n, 10, full_output=True, **k),
        "maximin, 4 restarts": lambda **k: ef.optimal_lhs(
            n, 10, criterion="maximin", restarts=4, **k
        ),
        "`optimize`": lambda **k: ef.optimize(old, **k),
        "`augment`": lambda **k: ef.augment(old[: n // 2], n // 2, **k),
        "`design`": lambda **k: ef.design(box, n, **k),
        "`design`, correlated": lambda **k: ef.design(correlated, n, **k),
        "`design`, constrained": lambda **k: ef.design(halved, n, **k),
    }
    wide = ef.Space([(0, 1)] * 400, correlation=0.5 + np.eye(400) / 2)
    calls["`design`, 500 x 400, all correlated"] = lambda **k: ef.design(wide, 500, **k)
    for label, function in calls.items():
        cells = []
        for limit in (0.2, 1):
            seconds = median_time(
                lambda f=function, t=limit: f(time_limit=t, rng=0), 1, warm_up=False
            )
            cells.append(at_most(seconds, round(1.1 * limit + 0.3, 2), ".2f"))
        table.add(label, *cells)
    return table


def report(release: Path, n: int) -> Table:
    table = Table(
        f"`metrics.report` at {n:,} x 10",
        "The difference is the largest relative one of the four measures over pairs.",
        ["Release", "Now", "Times as fast", "Difference"],
    )
    value, setup = (
        "[x.min_distance, x.phi_p, x.discrepancy, x.maxpro]",
        f"p = ef.lhs({n}, 10, rng=0)",
    )
    before, now = (call(v, "ef.metrics.report(p)", value, 1, setup) for v in (release, None))
    gap = float(np.abs(np.divide(now.values, before.values) - 1).max())
    times = duration(before.seconds), duration(now.seconds)
    table.add(*times, at_least(before.seconds / now.seconds, 3, ".1f"), at_most(gap, 1e-9, ".1e"))
    return table


def run(options: Options) -> list[Table]:
    quick = options.quick
    sizes = [(300, 4)] if quick else [(1000, 10), (2000, 20), (5000, 10), (30_000, 5)]
    descended = hypercubes(sizes, "representative", "allround", "maximin")
    mixed = [(0, 1)] * 4 + [ef.Integer(1, 4), ef.Categorical(list("xyz"))]
    annealed = hypercubes([(1000, 10), (4000, 6)], "maxpro") | hypercubes([(3000, 5)], "cl2")
    annealed["2,000 runs with levels and categories"] = partial(ef.design, mixed, 2000)
    annealed["four slices of 400 x 5"] = partial(ef.sliced_lhs, 4, 400, 5)
    annealed["1,369 x 6 of strength 2"] = partial(ef.optimal_lhs, 1369, 6, strength=2)
    with tempfile.TemporaryDirectory() as folder:
        release = options.release or build(Path(folder))
        return [
            large(release, [(300, 4)] if quick else LARGE),
            small(release, 1 if quick else 5),
            threads(descended if quick else descended | annealed),
            limits(500 if quick else 50_000),
            report(release, 500 if quick else 50_000),
        ]
