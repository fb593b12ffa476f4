"""`suggest` with a goal, beside egobox's `Egor` and Optuna's GP and TPE samplers.

Each comparison is over the studies that are kept for all of its optimisers: see `studies.py`.
"""

from __future__ import annotations

from pathlib import Path

import numpy as np
from scipy.stats import gmean

import evenfill as ef
from harness import Options, Table, above, at_least, at_most, duration, median_time
from problems import LIMITED, TRADEOFFS, Problem
from reliability import CASES
from studies import PARTS, Study, missing, studies

FILE = "optimisers.png"
LABELS = {"evenfill": "evenfill", "Egor": "egobox Egor", "GP": "Optuna GP", "TPE": "Optuna TPE"}

FLOOR = 1e-4
"""A smaller distance to the minimum counts as this."""

TOLERANCE = 1e-4
"""`Egor` takes a limit as met within this, and is judged so. The others must meet it."""


def kept(folder: Path, part: str, seeds: int, names: tuple[str, ...]) -> list[Study]:
    return [s for s in studies(part, seeds) if all(s.path(folder, k).exists() for k in names)]


def seconds(folder: Path, found: list[Study], name: str) -> float:
    return float(np.mean([np.load(study.path(folder, name))["seconds"] for study in found]))


def progress(folder: Path, study: Study, name: str) -> np.ndarray:
    """After each run, how far the best one within the limits is above the least known value."""
    y, problem = np.load(study.path(folder, name))["y"], study.problem
    within = (y[:, 1:] <= TOLERANCE * (name == "Egor")).all(axis=1) & np.isfinite(y[:, 0])
    best = np.minimum.accumulate(np.where(within, y[:, 0], np.inf)) - problem.best
    total = study.first + study.batches * study.size
    best = np.pad(best[:total], (0, max(total - len(best), 0)), "edge")
    # The published costs have about seven digits.
    return np.maximum(best / abs(problem.best), 1e-6) if problem.best else np.maximum(best, FLOOR)


def distance(folder: Path, found: list[Study], name: str) -> float:
    return float(gmean([progress(folder, study, name)[-1] for study in found]))


def one_objective(folder: Path, seeds: int) -> Table:
    table = Table(
        "One objective",
        "4 d runs and 6 batches of 2 d. The geometric mean of the distance to the minimum, and the "
        "mean processor time of a study.",
        ["Problems", "Studies", *LABELS.values(), "Over the best peer's", "Time over that peer's"],
    )
    for part in ("bbob5", "bbob10", "mixed"):
        if found := kept(folder, part, seeds, tuple(LABELS)):
            figures = [(distance(folder, found, k), seconds(folder, found, k)) for k in LABELS]
            ratios = np.divide(figures[0], min(figures[1:]))
            cells = [f"{value:.3g} in {duration(time)}" for value, time in figures]
            targets = at_most(ratios[0], 0.5, ".2f"), at_most(ratios[1], 0.1, ".3f")
            table.add(part, len(found), *cells, *targets)
        if len(own := kept(folder, part, seeds, ("evenfill",))) > len(found):
            value, time = distance(folder, own, "evenfill"), seconds(folder, own, "evenfill")
            table.add(part, len(own), f"{value:.3g} in {duration(time)}")
    return table


def limits(folder: Path, seeds: int) -> Table:
    table = Table(
        "Limits on outputs",
        "24 runs and 10 batches of 8. The share by which the best run within the limits costs more "
        "than the least known: evenfill's worst seed, and then the seeds that the peers have too.",
        ["Problem", "Worst seed", "Studies", "evenfill", "egobox Egor", "Optuna TPE", "Times"],
    )
    names = ("evenfill", "Egor", "TPE")
    for number, problem in enumerate(LIMITED):
        own, all_three = (
            [study for study in kept(folder, "limits", seeds, some) if study.problem is problem]
            for some in (names[:1], names)
        )
        if not own:
            continue
        worst = max(progress(folder, study, "evenfill")[-1] for study in own)
        cells = [at_most(worst, 1e-4, ".1e") if number < 4 else f"{worst:.1e}", len(all_three)]
        if all_three:
            ours, *theirs = (distance(folder, all_three, name) for name in names)
            cells += [
                at_most(*(float(f"{x:.1e}") for x in (ours, theirs[0])), ".1e"),
                *(f"{x:.1e}" for x in theirs),
            ]
            cells.append(", ".join(duration(seconds(folder, all_three, k)) for k in names))
        table.add(problem.name, *cells)
    return table


def volume(folder: Path, found: list[Study], name: str) -> list[float]:
    """The shares of the true hypervolume."""
    runs = (np.load(study.path(folder, name))["y"] for study in found)
    return [s.problem.volume(y) / s.problem.true_volume for s, y in zip(found, runs, strict=True)]


def tradeoffs(folder: Path, seeds: int) -> Table:
    table = Table(
        "Trade-offs",
        "24 runs and 9 batches of 8. The share of the true hypervolume: evenfill's worst seed, and "
        "then the mean over the seeds that the peers have too.",
        ["Problem", "Worst seed", "Studies", "evenfill", "Optuna GP", "Optuna TPE", "Times"],
    )
    names = ("evenfill", "GP", "TPE")
    for problem in TRADEOFFS:
        own, all_three = (
            [study for study in kept(folder, "tradeoffs", seeds, some) if study.problem is problem]
            for some in (names[:1], names)
        )
        if not own:
            continue
        worst = min(volume(folder, own, "evenfill"))
        cells = [at_least(worst, 0.95) if problem.objectives == 2 else worst, len(all_three)]
        if all_three:
            ours, *theirs = (float(np.mean(volume(folder, all_three, name))) for name in names)
            cells += [above(ours, round(theirs[0], 4)), *theirs]
            cells.append(", ".join(duration(seconds(folder, all_three, k)) for k in names))
        table.add(problem.name, *cells)
    return table


def probabilities(seeds: int, batches: int, cases=CASES) -> Table:
    table = Table(
        "Probabilities",
        f"60 runs and {batches} batches of 15 with `near=`, for {seeds} seeds.",
        ["Problem", "True", "Worst error", "90% intervals that cover"],
    )
    covered = []
    for case in cases:
        value, low, high = np.transpose([case.estimate(60, batches, 15, s) for s in range(seeds)])
        covered.append(np.mean((low <= case.true) & (case.true <= high)))
        error = at_most(np.abs(value / case.true - 1).max(), 0.1, ".3f")
        table.add(case.name, f"{case.true:.2e}", error, f"{covered[-1]:.0%}")
    table.add("all", None, None, at_least(np.mean(covered), 0.85, ".2f"))
    return table


def batch_time(problem: Problem = LIMITED[5]) -> Table:
    table = Table(
        "The time of a batch",
        "`fit` and `suggest(8)` on the speed reducer's 7 factors, its weight and 6 of its limits.",
        ["Runs", "Seconds"],
    )
    space, names = problem.space(), [f"y{k}" for k in range(7)]
    limits = dict.fromkeys(names[1:], (None, 0))

    def batch(x: np.ndarray) -> np.ndarray:
        models = ef.fit(x, problem(x)[:, :7], space=space)
        return models.suggest(8, minimize="y0", limits=limits, rng=0)

    x = problem.at(ef.lhs(24, 7, rng=0))
    while len(x) <= 96:
        if len(x) in (24, 64, 96):
            table.add(len(x), at_most(median_time(lambda x=x: batch(x), 3), 0.5, ".2f"))
        x = np.vstack([x, batch(x)])
    return table


def picture(folder: Path, seeds: int) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 3.4), layout="constrained")
    colours = {"evenfill": "#0072b2", "Egor": "#d55e00", "GP": "#009e73", "TPE": "#555555"}
    panels = [
        ("bbob5", tuple(LABELS), "BBOB functions of 5 inputs", "distance to the minimum"),
        ("limits", ("evenfill", "Egor", "TPE"), "designs under limits", "excess cost, as a share"),
    ]
    for axes, (part, names, title, label) in zip(figure.subplots(1, 2), panels, strict=True):
        # Egor leaves its failed runs out of its record, which would shift its curve.
        found = [study for study in kept(folder, part, seeds, names) if not study.problem.fails]
        for name in names if found else ():
            # A study with no run within its limits yet counts as ten times too costly.
            curve = gmean([np.nan_to_num(progress(folder, s, name), posinf=10) for s in found])
            runs = np.arange(found[0].first, len(curve) + 1, found[0].size)
            took = f"{LABELS[name]}, {seconds(folder, found, name):.2g} s"
            axes.plot(runs, curve[runs - 1], ".-", color=colours[name], label=took)
            axes.legend(frameon=False)
        count = len({study.problem.name for study in found})
        axes.set(title=f"{count} {title}", xlabel="runs", ylabel=label, yscale="log")
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(folder / FILE, dpi=110)


def tables(folder: Path, seeds: int) -> list[Table]:
    picture(folder, seeds)
    return [table(folder, seeds) for table in (one_objective, limits, tradeoffs)]


def run(options: Options) -> list[Table]:
    names, seeds, every = (("evenfill", "TPE"), 1, 24) if options.quick else (LABELS, 5, 1)
    for study, name in missing(options.output, PARTS, names, seeds, every):
        study.run(options.output, name)
    near = probabilities(1, 1, CASES[2:3]) if options.quick else probabilities(5, 6)
    return [*tables(options.output, seeds), near, batch_time()]
