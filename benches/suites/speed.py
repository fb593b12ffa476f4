"""The speed of the search: ESE against egobox's ESE, and two threads against one."""

from __future__ import annotations

import functools
import statistics

import evenfill as ef
import ours
import peers
from harness import Options, Table, at_least, duration, timed
from scores import SEPARATION


def against_egobox(options: Options) -> Table:
    table = Table(
        "ESE: the time to reach egobox's separation",
        '`method="ese", criterion="maximin"` against `egobox.lhs` at its defaults; medians of 5 '
        f"seeds. Separation is the smallest squared distance on levels. {ours.REACH_NOTE}",
        ["n x d", "Separation", "egobox", "evenfill (exchanges)", "Times sooner"],
    )
    for n, d in [(25, 4)] if options.quick else [(50, 5), (100, 10), (500, 10)]:
        egobox = peers.runs("egobox", n, d, 1 if options.quick else 5)
        reach = ours.reach(egobox, SEPARATION, "ese")
        table.add(
            f"{n} x {d}",
            egobox.median(SEPARATION),
            duration(egobox.seconds),
            reach,
            at_least(egobox.seconds / reach.seconds, 30, ".1f"),
        )
    return table


def threads(options: Options) -> Table:
    exchanges = 10_000 if options.quick else 500_000
    table = Table(
        "Eight restarts on one thread and on two",
        f"100 x 10, {exchanges:,} exchanges per restart. Medians of 21 calls, taken in turn.",
        ["Method", "Criterion", "One thread", "Two threads", "Times as fast"],
    )
    for method, criterion in [("ese", "phi_p"), ("auto", "allround")]:
        search = {"method": method, "criterion": criterion, "exchanges": exchanges, "restarts": 8}
        calls = [
            functools.partial(ef.optimal_lhs, 100, 10, workers=workers, rng=0, **search)
            for workers in (1, 2)
        ]
        pairs = [[timed(call)[1] for call in calls] for _ in range(21)]
        one, two = map(statistics.median, zip(*pairs, strict=True))
        table.add(method, criterion, duration(one), duration(two), at_least(one / two, 1.8, ".2f"))
    return table


def run(options: Options) -> list[Table]:
    return [against_egobox(options), threads(options)]
