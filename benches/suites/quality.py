"""The all-round and the single criteria, against the best peer on each measure."""

from __future__ import annotations

import ours
import peers
from harness import Options, Table, above, at_least, at_most, below, cell, duration
from scores import CL2, MAXPRO, MEASURES, SEPARATION, Measure

Sizes = list[tuple[int, int]]
SIZES = [(25, 4), (35, 3), (50, 5), (70, 7), (100, 10), (220, 8), (500, 10)]


def everyone(sizes: Sizes, seeds: int) -> Table:
    table = Table(
        "Every package at its defaults",
        f"Medians of {seeds} seeds. Separation is the smallest squared distance on levels 0..n-1 "
        "(larger is better). CL2² and MaxPro are of the ranks, centred in their cells (smaller is "
        "better). Times are wall times of one call, which may use every core.",
        ["n x d", "Package", *(measure.name for measure in MEASURES), "Time"],
    )
    for n, d in sizes:
        results = {"**evenfill**": ours.runs(n, d, seeds)}
        results['**evenfill**, `"allround"`'] = ours.runs(n, d, seeds, criterion="allround")
        results |= {name: peers.runs(name, n, d, seeds) for name in peers.PEERS}
        for name, runs in results.items():
            table.add(f"{n} x {d}", name, *map(runs.median, MEASURES), duration(runs.seconds))
    return table


def all_round(sizes: Sizes, seeds: int) -> Table:
    table = Table(
        '`criterion="allround"` against the best peer on each measure',
        "The same designs in every column. Each ratio is our median over "
        "the median of the peer that is best on that measure.",
        [
            "n x d",
            *(f"{measure.name} ratio" for measure in MEASURES),
            "Time",
            "Time over egobox's",
            "The default's time over egobox's",
            "And over OpenTURNS C2's",
        ],
    )
    for n, d in sizes:
        runs = ours.runs(n, d, seeds, criterion="allround")
        ratios = [
            (above if measure.larger_is_better else below)(
                runs.median(measure) / peers.best(measure, n, d, seeds)[1].median(measure), 1, ".3f"
            )
            for measure in MEASURES
        ]
        egobox = peers.runs("egobox", n, d, seeds).seconds
        shares = (at_most(x.seconds / egobox, 0.5, ".2f") for x in (runs, ours.runs(n, d, seeds)))
        quickest = ours.runs(n, d, seeds).seconds / peers.runs("OpenTURNS C2", n, d, seeds).seconds
        table.add(f"{n} x {d}", *ratios, duration(runs.seconds), *shares, below(quickest, 1, ".2f"))
    return table


def maximin(sizes: Sizes, seeds: int) -> Table:
    table = Table(
        '`criterion="maximin"` against the best peer',
        f"The ratio is of separations (squared distances) at the default effort. {ours.REACH_NOTE}",
        [
            *("n x d", "Separation", "Best peer", "Ratio", "Time over egobox's"),
            *("Reaches egobox in (exchanges)", "Times sooner"),
        ],
    )
    for n, d in sizes:
        runs = ours.runs(n, d, seeds, criterion="maximin")
        name, best = peers.best(SEPARATION, n, d, seeds)
        egobox = peers.runs("egobox", n, d, seeds)
        reach = ours.reach(egobox, SEPARATION)
        sooner = egobox.seconds / reach.seconds
        table.add(
            f"{n} x {d}",
            runs.median(SEPARATION),
            f"{cell(best.median(SEPARATION))} ({name})",
            at_least(runs.median(SEPARATION) / best.median(SEPARATION), 1.2, ".3f"),
            at_most(runs.seconds / egobox.seconds, 0.5, ".2f"),
            reach,
            at_least(sooner, 100, ".1f") if n >= 100 else f"{sooner:.1f}",
        )
    return table


def specialist(measure: Measure, sizes: Sizes, seeds: int) -> Table:
    table = Table(
        f'`criterion="{measure.criterion}"` against the best peer',
        f"The value, time and ratio are at the default effort. {ours.REACH_NOTE}",
        [
            *("n x d", measure.name, "Time", "Best peer", "Ratio"),
            *("Reaches it in (exchanges)", "Times sooner"),
        ],
    )
    for n, d in sizes:
        runs = ours.runs(n, d, seeds, criterion=measure.criterion)
        name, best = peers.best(measure, n, d, seeds)
        reach = ours.reach(best, measure)
        table.add(
            f"{n} x {d}",
            runs.median(measure),
            duration(runs.seconds),
            f"{cell(best.median(measure))} ({name}, {duration(best.seconds)})",
            at_most(runs.median(measure) / best.median(measure), 0.95, ".3f"),
            reach,
            at_least(best.seconds / reach.seconds, 10, ".1f"),
        )
    return table


def run(options: Options) -> list[Table]:
    sizes, seeds = (SIZES[:1], 1) if options.quick else (SIZES, 5)
    return [
        everyone(sizes, seeds),
        all_round(sizes, seeds),
        maximin(sizes, seeds),
        specialist(CL2, sizes, seeds),
        specialist(MAXPRO, sizes, seeds),
    ]
