"""What designs are for: the errors of a surrogate, the mean, the deviation and the tails."""

from __future__ import annotations

import functools
import statistics
from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

import evenfill as ef
import peers
import responses
import worth
from harness import Options, Table, above, at_least, at_most
from responses import ANY_SIZE, FURTHER, RESPONSES, ROUGH, Response
from scores import closest

FILE = "shell.png"
NORMAL = "evenfill, `design` of normal inputs"
SMALL_GOALS = (0.92, 0.90, 0.32, 0.48, 0.70), (1.25, 1, 1, 1, 1)
LARGE_GOALS = (None, 1, 0.52, 0.54, 0.78), (None, 1, 1, 1, 1)


def ours(**search: object) -> worth.Maker:
    return lambda n, d, seed: ef.optimal_lhs(n, d, rng=seed, **search)


MAKERS: dict[str, worth.Maker] = {
    "evenfill": ours(),
    'evenfill, `placement="random"`': ours(placement="random"),
    **{f'evenfill, `"{name}"`': ours(criterion=name) for name in ("allround", "maximin", "cl2")},
    **{
        name: peers.PEERS[name] for name in ("egobox", "SMT ese", "OpenTURNS C2", "SciPy random-cd")
    },
    NORMAL: lambda n, d, seed: ef.design([ef.Normal(0, 1)] * d, n, rng=seed).unit,
    "scrambled Sobol": worth.sobol,
    "plain": worth.plain,
}


@functools.cache
def designs(name: str, n: int, d: int, seeds: int) -> list[np.ndarray]:
    return [MAKERS[name](n, d, seed) for seed in range(seeds)]


@functools.cache
def errors(name: str, response: Response, n: int, seeds: int, fits: int) -> np.ndarray:
    # Every ratio shares the plain hypercube's error, so that one gets more seeds.
    more = 4 if name == "plain" else 1
    return worth.errors(response, designs(name, n, response.d, more * seeds), fits, seeds)


def cells(
    name: str, cases: Sequence[tuple[Response, int]], seeds: int, fits: int, goals: tuple | None
) -> list[object]:
    """The geometric means over the responses, the highest ratios, and whose those are."""
    ratios = np.array(
        [errors(name, *case, seeds, fits) / errors("plain", *case, seeds, fits) for case in cases]
    )
    figures = np.exp(np.log(ratios).mean(axis=0)), ratios.max(axis=0)
    shown = [
        None if np.isnan(x) else at_most(x, goal, ".2f") if goal else f"{x:.2f}"
        for row, bounds in zip(figures, goals or [[None] * 5] * 2, strict=True)
        for x, goal in zip(row, bounds, strict=True)
    ]
    return [*shown, cases[np.nanmax(ratios, axis=1).argmax()][0].name]


def table(title: str, note: str, first: str) -> Table:
    worst = (f"worst {task}" for task in worth.TASKS)
    return Table(title, note, [first, *worth.TASKS, *worst, "worst of all"])


def against_peers(count: int, seeds: int) -> Table:
    found = table(
        "Twelve responses that nothing is tuned on, at n = 10 d",
        f"Errors over a plain hypercube's, from {seeds} seeds: the geometric mean over the "
        "responses, and the worst response.",
        "Design",
    )
    cases = [(response, 10 * response.d) for response in FURTHER[:count]]
    for name in [name for name in MAKERS if name not in (NORMAL, "plain")]:
        found.add(name, *cells(name, cases, seeds, 2, SMALL_GOALS if name == "evenfill" else None))
    return found


def other_cases(count: int, seeds: int) -> Table:
    found = table("The default on other responses and sizes", "As above.", "Cases")
    halves = [responses.of(f, 3 + k % 4).padded(6 + k % 4 * 2) for k, f in enumerate(ANY_SIZE)]
    for label, chosen, per_input in [
        ("the sixteen that the weights were chosen on, n = 6 d", RESPONSES, 6),
        ("the sixteen, n = 20 d", RESPONSES, 20),
        ("the sixteen, n = 10 d", RESPONSES, 10),
        ("thirteen with half of the inputs idle", halves, 10),
    ]:
        cases = [(response, per_input * response.d) for response in chosen[:count]]
        found.add(label, *cells("evenfill", cases, seeds, 2, SMALL_GOALS))
    return found


def large(sizes: Sequence[tuple[int, int]], count: int, seeds: int) -> Table:
    found = table(
        "Hundreds and thousands of runs",
        f"Thirteen responses that take any d, three of them of normal inputs; {seeds} seeds. No "
        "process is fitted, and above 2,000 runs the spline has one seed. The rough ones are two "
        "kinds of step, a kink and a fast wave.",
        "n x d and design",
    )
    for n, d in sizes:
        cases = [(responses.of(formula, d), n) for formula in ANY_SIZE[:count]]
        rough = [(responses.of(formula, d), n) for formula in ROUGH[:count]]
        for name in ("evenfill", "scrambled Sobol"):
            goals = LARGE_GOALS if name == "evenfill" else None
            found.add(f"{n:,} x {d}, {name}", *cells(name, cases, seeds, 1, goals))
            found.add(f"{n:,} x {d}, {name}, rough", *cells(name, rough, seeds, 0, None))
        normal = [case for case in cases if case[0].name.startswith("normal")] or cases
        found.add(f"{n:,} x {d}, {NORMAL}", *cells(NORMAL, normal, seeds, 0, None))
    return found


def huge(sizes: Sequence[tuple[int, int]], count: int) -> Table:
    found = Table(
        "Tens of thousands of runs, over scrambled Sobol",
        "The same smooth responses; 4 seeds, each in 6 orientations, against 2²¹ Sobol points.",
        ["n x d", *worth.TASKS[2:]],
    )
    for n, d in sizes:
        made = [
            list(worth.orientations([MAKERS[name](n, d, seed) for seed in range(4)], 6))
            for name in ("evenfill", "scrambled Sobol")
        ]
        parts, ratios = np.split(worth.sobol(2**21, d, 1000), 128), []
        for formula in ANY_SIZE[:count]:
            true = worth.summary(np.concatenate([formula(part) for part in parts]))
            mine, theirs = (worth.statistics_errors(formula, own, true) for own in made)
            ratios.append(mine / theirs)
        means = np.exp(np.log(ratios).mean(axis=0))
        found.add(f"{n:,} x {d}", *(at_most(x, 1, ".2f") for x in means))
    return found


def patterns(sizes: Sequence[tuple[int, int]], seeds: int) -> Table:
    found = Table(
        "Waves, stripes and the smallest distance",
        f"Medians of {seeds} seeds. A wave is |mean exp(2 pi i k.x)| for a k with at most four "
        "entries, each 1 or -1. Stripes are the same for two entries of up to 16, where a lattice "
        "has 1. The distance is over the best of OpenTURNS C2, SciPy's random-cd and Sobol.",
        ["n x d", "Worst wave", "Over Sobol's", "Stripes", "A plain hypercube's", "Distance ratio"],
    )
    for n, d in sizes:

        def median(measure: object, name: str, n: int = n, d: int = d) -> float:
            return statistics.median(map(measure, designs(name, n, d, seeds)))

        wave = median(worth.worst_wave, "evenfill")
        ratio = wave / median(worth.worst_wave, "scrambled Sobol")
        rivals = ["OpenTURNS C2", "SciPy random-cd", "scrambled Sobol"]
        distance, *others = (median(closest, name) for name in ["evenfill", *rivals])
        found.add(
            f"{n:,} x {d}",
            f"{wave:.3f}",
            at_most(ratio, 1.15, ".2f") if n >= 200 else f"{ratio:.2f}",
            *(f"{median(worth.worst_stripes, name):.3f}" for name in ("evenfill", "plain")),
            above(distance / max(others), 1, ".2f"),
        )
    return found


def additions(seeds: int) -> Table:
    found = Table(
        "Doubling a design, few points at a time",
        f"The smallest distance over that of one batch; medians of {seeds} seeds.",
        ["n x d", "One batch", "1 at a time", "2 at a time", "5 at a time"],
    )

    def grown(n: int, d: int, step: int, seed: int) -> float:
        rng = np.random.default_rng(seed)
        points = ef.optimal_lhs(n, d, rng=rng)
        for _ in range(n // step):
            points = ef.augment(points, step, rng=rng)
        return closest(points)

    for n, d in [(20, 2), (20, 3), (40, 5), (60, 8)]:
        batch, *few = (
            statistics.median(grown(n, d, step, seed) for seed in range(seeds))
            for step in (n, 1, 2, 5)
        )
        found.add(f"{n} x {d}", f"{batch:.3f}", *(at_least(x / batch, 0.8, ".2f") for x in few))
    return found


def wrap_around(seeds: int) -> Table:
    found = Table(
        '`criterion="wd"` at `effort=10`',
        f"WD² by SciPy; the worst of {seeds} seeds. The targets are what R's SFDesign reaches.",
        ["n x d", "WD²"],
    )
    for n, d, goal in [(25, 4, 0.00920), (50, 5, 0.00728), (100, 10, 0.0927)]:
        made = (ef.optimal_lhs(n, d, criterion="wd", effort=10, rng=s) for s in range(seeds))
        values = [worth.qmc.discrepancy(points, method="WD") for points in made]
        found.add(f"{n} x {d}", at_most(max(values), goal))
    return found


def shell(options: Options, seeds: int) -> Table:
    n, d = 100, 10
    figure = Figure(figsize=(8, 3.2), layout="constrained")
    axes = figure.subplots()
    names = ["evenfill", 'evenfill, `"allround"`', "egobox", "SMT ese"]
    rows = {name.replace("`", ""): designs(name, n, d, seeds)[0] for name in names}
    rows = {"uniform points": np.random.default_rng(0).random((n, d)), **rows}
    for place, (name, points) in enumerate(rows.items()):
        heights = np.random.default_rng(1).uniform(-0.25, 0.25, n) - place
        color = "#0072b2" if name == "evenfill" else "#555555"
        axes.plot(np.linalg.norm(points - 0.5, axis=1), heights, ".", color=color, alpha=0.7)
    axes.set_yticks(-np.arange(len(rows)), list(rows))
    axes.set(xlabel="distance from the centre", title=f"{n} points in {d} dimensions")
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(options.output / FILE, dpi=110)
    return Table("The shell", f"![Each point's distance from the centre]({FILE})")


def run(options: Options) -> list[Table]:
    quick = options.quick
    count, seeds, few = (1, 1, 1) if quick else (99, 16, 3)
    waves = [(25, 4), (100, 10), (200, 6), (500, 10), (1000, 8), (2000, 10)]
    return [
        against_peers(count, seeds),
        shell(options, seeds),
        other_cases(count, seeds),
        large(worth.LARGE[:1] if quick else worth.LARGE, count, few + 1),
        huge([(500, 4)] if quick else [(20_000, 4), (30_000, 10), (100_000, 20)], count),
        patterns(waves[:1] if quick else waves, few),
        additions(few),
        wrap_around(few),
    ]
