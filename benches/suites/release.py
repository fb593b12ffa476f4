"""The working tree against the last release: times, errors and values. The two take turns."""

from __future__ import annotations

import statistics
from collections.abc import Sequence

import numpy as np

import evenfill as ef
import responses
import worth
from harness import Options, Table, at_least, at_most, duration
from released import Version, current, release
from scores import closest

Sizes = Sequence[tuple[int, int]]
SMALL = [(25, 4), (50, 5), (100, 10), (220, 8), (500, 10), (400, 20), (1000, 30)]
LARGE = [(1500, 10), (2000, 20), (3000, 5), (5000, 10), (30_000, 6), (100_000, 5), (100_000, 20)]
OTHERS = [
    *(
        f"ef.optimal_lhs({n}, {d}, criterion={name!r}, {{}})"
        for name in ("allround", "maximin", "cl2", "maxpro")
        for n, d in [(50, 5), (1500, 8)]
    ),
    "ef.optimal_lhs(49, 6, strength=2, {})",
    "ef.sliced_lhs(4, 12, 5, {})",
    "ef.augment(ef.lhs(100, 5, rng=0), 100, {})",
    "ef.optimal_balanced(60, [60, 60, 60, 4, 3], {})",
]


def in_turn(old: Version, code: str, seeds: int) -> list[tuple[list, float]]:
    """For the release and for the working tree: the results by seed, and the median time."""
    runs = [[each(code.format(f"rng={seed}")) for each in (old, current)] for seed in range(seeds)]
    return [
        ([value for value, _ in own], statistics.median(seconds for _, seconds in own))
        for own in zip(*runs, strict=True)
    ]


def designs(old: Version, n: int, d: int, seeds: int) -> list[list[np.ndarray]]:
    return [made for made, _ in in_turn(old, f"ef.optimal_lhs({n}, {d}, {{}})", seeds)]


def mean(ratios: np.ndarray) -> np.ndarray:
    return np.exp(np.log(ratios).mean(axis=0))


def times(old: Version, sizes: Sizes, seeds: int) -> Table:
    table = Table(
        "The default's time",
        f"On every core; medians of {seeds} seeds, and of 3 from 1,000 rows.",
        ["n x d", "Release", "Now", "Ratio"],
    )
    for n, d in sizes:
        code = f"len(ef.optimal_lhs({n}, {d}, {{}}))"
        (_, before), (_, now) = in_turn(old, code, seeds if n < 1000 else 3)
        ratio = at_most(now / before, 0.5 if n < 1500 else 0.25, ".2f")
        table.add(f"{n:,} x {d}", duration(before), duration(now), ratio)
    return table


def others(old: Version, codes: Sequence[str], seeds: int) -> Table:
    table = Table(
        "Other criteria and structures",
        f"Medians of {seeds} seeds. The loss is how much worse the value is.",
        ["Call", "Time ratio", "Loss, %"],
    )
    for code in codes:
        valued = code.replace("{}", "full_output=True, {}") + ".value"
        (was, before), (values, now) = in_turn(old, valued, seeds)
        loss = np.log(np.median(values) / np.median(was)) * (-100 if "maximin" in code else 100)
        table.add(
            f"`{code.replace(', {}', '')}`", at_most(now / before, 1.1, ".2f"), f"{loss:+.1f}"
        )
    return table


def small_errors(old: Version, count: int, seeds: int) -> Table:
    table = Table(
        "Errors at n = 10 d, over the release's",
        f"Geometric means over all {count} responses, from {seeds} seeds.",
        worth.TASKS,
    )
    cases = (responses.RESPONSES + responses.FURTHER)[:count]
    made = {d: designs(old, 10 * d, d, seeds) for d in {case.d for case in cases}}
    errors = np.array([[worth.errors(case, own) for own in made[case.d]] for case in cases])
    table.add(*(at_most(x, 1, ".2f") for x in mean(errors[:, 1] / errors[:, 0])))
    return table


def large_errors(old: Version, sizes: Sizes, seeds: int) -> Table:
    table = Table(
        "Errors of large designs, over the release's",
        f"Geometric means over the smooth responses, from {seeds} seeds. Each rough response has "
        "the error of its mean.",
        [
            *("n x d", *worth.TASKS[1:], "smallest distance"),
            *(formula.__name__.replace("_", " ") for formula in responses.ROUGH),
        ],
    )
    rows = []
    for n, d in sizes:
        before, now = designs(old, n, d, seeds)

        def ratios(
            formula: responses.Formula, fits: int, made: tuple = (before, now)
        ) -> np.ndarray:
            case = responses.of(formula, made[0][0].shape[1])
            # The quantiles of a step are exact.
            with np.errstate(invalid="ignore"):
                return worth.errors(case, made[1], fits, 2) / worth.errors(case, made[0], fits, 2)

        smooth = mean(np.array([ratios(formula, 1)[1:] for formula in responses.ANY_SIZE]))
        distance = np.median(list(map(closest, now))) / np.median(list(map(closest, before)))
        rows.append([*smooth, distance, *(ratios(formula, 0)[2] for formula in responses.ROUGH)])
        table.add(f"{n:,} x {d}", *(f"{x:.2f}" for x in rows[-1]))
    goals = [(at_most, 1.03), *[(at_most, 0.8)] * 2, (at_most, 1.03), (at_least, 0.8)]
    goals += [(at_most, 1)] * len(responses.ROUGH)
    means = zip(mean(np.array(rows)), goals, strict=True)
    table.add("all", *(target(x, bound, ".2f") for x, (target, bound) in means))
    return table


def levels(seeds: int) -> Table:
    table = Table(
        "What levels cost a small design",
        f"The time over that of three ranges, with this as the third; medians of {seeds} seeds.",
        ["Factor", "20 runs", "60 runs"],
    )

    def seconds(third: str, n: int) -> float:
        code = f"ef.design([(0, 1), (0, 1), {third}], {n}, rng={{}})"
        return statistics.median(current(code.format(seed))[1] for seed in range(seeds))

    for third in ("ef.Integer(1, 5)", "ef.Uniform(0, 1, step=0.1)", "ef.Categorical(list('abc'))"):
        ratios = (seconds(third, n) / seconds("(0, 1)", n) for n in (20, 60))
        table.add(f"`{third}`", *(at_most(ratio, 2, ".2f") for ratio in ratios))
    return table


def run(options: Options) -> list[Table]:
    quick = options.quick
    with release(options) as old:
        old("len(ef.optimal_lhs(6, 2))"), ef.optimal_lhs(6, 2)
        return [
            times(old, SMALL[:1] if quick else SMALL + LARGE, 1 if quick else 9),
            others(old, OTHERS[:1] if quick else OTHERS, 1 if quick else 5),
            levels(1 if quick else 15),
            small_errors(old, *((1, 1) if quick else (28, 16))),
            large_errors(old, SMALL[:1] if quick else worth.LARGE, 1 if quick else 4),
        ]
