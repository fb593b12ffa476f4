"""Two seconds of search against the best known designs.

The folder given as `--records` holds `maximin_l2.csv` (columns n, m, min_sq_dist; from
spacefillingdesigns.nl) and `cl2.csv` (n, m, cl2_squared; from pyunidoe). m is the dimension.
"""

from __future__ import annotations

import csv
import random
import statistics
from collections.abc import Iterator
from pathlib import Path

import evenfill as ef
from harness import Options, Table, at_least, at_most
from scores import CL2, SEPARATION, Measure

Record = tuple[int, int, float]


def read(path: Path, column: str) -> list[Record]:
    with path.open(newline="") as file:
        return [(int(row["n"]), int(row["m"]), float(row[column])) for row in csv.DictReader(file)]


def attempts(
    measure: Measure, records: list[Record], options: Options
) -> Iterator[tuple[str, float, float, float]]:
    """Size, our value, the record and their ratio, on sizes drawn with a fixed seed."""
    count, seconds = (3, 0.05) if options.quick else (40, 2)
    for n, d, record in sorted(random.Random(0).sample(records, min(count, len(records)))):
        points = ef.optimal_lhs(n, d, criterion=measure.criterion, time_limit=seconds, rng=0)
        value = measure.of(points)
        yield f"{n} x {d}", value, record, value / record


def run(options: Options) -> list[Table]:
    title = "Best known designs"
    if options.records is None:
        return [Table(title, "Skipped: name the folder of the tables with `--records`.")]
    known = read(options.records / "maximin_l2.csv", "min_sq_dist")
    known = [(n, d, value) for n, d, value in known if 10 <= n <= 100 and 2 <= d <= 10]
    maximin = list(attempts(SEPARATION, known, options))
    known = [row for row in read(options.records / "cl2.csv", "cl2_squared") if row[1] <= 10]
    uniform = list(attempts(CL2, known, options))

    summary = Table(
        title,
        "One call with `time_limit=2` on every core, at each of 40 sizes drawn at random per "
        "criterion: 10 ≤ n ≤ 100 and 2 ≤ d ≤ 10 for separation (the smallest squared distance on "
        "levels), d ≤ 10 for CL2². The records are those of two collections, "
        "spacefillingdesigns.nl and pyunidoe; later work has better ones for some sizes.",
        ["Figure", "Value"],
    )
    ratios = [row[-1] for row in maximin]
    mean = statistics.geometric_mean(ratios)
    summary.add("separation over the record, geometric mean", at_least(mean, 1, ".4f"))
    summary.add("separation over the record, lowest", at_least(min(ratios), 0.93, ".4f"))
    excess = [100 * (row[-1] - 1) for row in uniform]
    summary.add("CL2² above the record, mean, %", at_most(statistics.mean(excess), 0.5, "+.3f"))
    summary.add("CL2² above the record, highest, %", f"{max(excess):+.3f}")
    header = ["n x d", "evenfill", "Record", "Ratio"]
    return [
        summary,
        Table("Separation, size by size", "", header, maximin),
        Table("CL2², size by size", "", header, uniform),
    ]
