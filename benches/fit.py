"""Fit the searches' constants: scale each in turn, and print what that does to the value.

The core must be built with its `fitting` feature, which lets `FIT_<name>` multiply a constant:

    MATURIN_PEP517_ARGS="--features fitting" pip install . && python benches/fit.py [GROUP...]

A constant is well fitted if both directions lose, and earns its place if either loses more than
the seeds' noise. The weights of the representative criterion define its value, so they are judged
by the errors on responses.
"""

from __future__ import annotations

import os
import sys
from collections.abc import Callable
from functools import partial
from unittest import mock

import numpy as np
from scipy.linalg import toeplitz
from scipy.stats import multivariate_normal

import evenfill as ef
import responses
import worth

SEEDS = range(4)
Loss = Callable[[], list[float]]


def values(criterion: str, *sizes: tuple[int, int], **keywords: object) -> Loss:
    """The logarithms of the criterion, turned so that lower is better."""
    sign = -1 if criterion == "maximin" else 1
    search = {"criterion": criterion, "restarts": 1, "full_output": True, **keywords}
    return lambda: [
        sign * np.log(ef.optimal_lhs(n, d, rng=seed, **search).value)
        for n, d in sizes
        for seed in SEEDS
    ]


def mixed() -> list[float]:
    cases = [([60, 60, 60, 4, 3], "representative"), ([24, 24, 24, 24, 2, 4, 6], "cl2")]
    return [
        np.log(ef.optimal_balanced(q[0], q, criterion=name, rng=seed, full_output=True).value)
        for q, name in cases
        for seed in SEEDS
    ]


def errors(*sizes: int, per_input: int = 15) -> Loss:
    """The logarithms of the errors of the mean, the deviation and the tails, with d in `sizes`."""

    def loss() -> list[float]:
        designs = {d: [ef.optimal_lhs(per_input * d, d, rng=s) for s in SEEDS] for d in sizes}
        cases = [responses.of(formula, d) for d in sizes for formula in responses.ANY_SIZE]
        return [np.log(worth.errors(case, designs[case.d], 0)[2:]).mean() for case in cases]

    return loss


def last_report(*calls: Callable[..., object]) -> Loss:
    """The logarithms of the values that these searches end with."""

    def value(call: Callable[..., object], seed: int) -> float:
        reports: list[ef.Progress] = []
        call(restarts=1, progress=reports.append, rng=seed)
        return np.log(reports[-1].value)

    return lambda: [value(call, seed) for call in calls for seed in SEEDS]


CORRELATE = [
    partial(ef.correlate, ef.lhs(n, d, rng=0), 0.5 + np.eye(d) / 2)
    for n, d in [(20, 10), (100, 80)]
]
DEPTH = [
    partial(ef.depth_design, n, multivariate_normal(cov=toeplitz(0.7 ** np.arange(d))), latin=True)
    for n, d in [(25, 10), (30, 3), (50, 5)]
]
COOLING = ["heat", "climbs", "reach", "longest", "melting", "patience", "gain"]
SHAPE = ["cold", "gentle_heat", "cold_by_size"]
SHAPE += [f"{name}_by_length" for name in ("hot", "cold", "climbs")]
DESCENT = ["first_stride", "last_stride", "melting_points", "inertia", "few_rows"]
DESCENT += ["least_stride", "friction"]
SMALL, LARGE = (
    [(12, 4), (25, 4), (50, 5), (100, 10), (300, 3)],
    [(220, 8), (500, 10), (400, 30), (2500, 5)],
)
GROUPS: dict[str, tuple[list[str], Loss]] = {
    **{
        name: (COOLING, values(name, *SMALL))
        for name in ("representative", "allround", "maximin", "cl2", "maxpro")
    },
    "schedule": (SHAPE, values("allround", *SMALL)),
    "descent": ([*DESCENT, "construction", "slack"], values("allround", *LARGE)),
    "maximin-descent": (["first_p", "last_p", "construction"], values("maximin", *LARGE)),
    "few-steps": (["fewest_steps", "large_budget"], values("representative", (8000, 5))),
    "shares": (["few_rows", "narrow", "small_budget"], values("representative", *SMALL[2:])),
    "settling": (["moments", "parting"], errors(5, 10, per_input=300)),
    "arrays": (["array_climbs", "structured"], values("allround", (49, 6), (81, 8), strength=2)),
    "few-levels": (["favour", "tied"], mixed),
    "sa": (["hottest"], values("phi_p", (12, 4), (50, 5), (100, 10), method="sa")),
    "correlate": (
        ["correlate_sweep", "correlate_slow", "correlate_stuck"],
        last_report(*CORRELATE),
    ),
    "depth": (["depth_hot", "depth_cold", "depth_seconds"], last_report(*DEPTH)),
    "weights": (["weight", "crowd", "spacing", "radial", "extremes", "excess"], errors(4, 8, 20)),
}


def main(groups: list[str]) -> None:
    for group in groups or GROUPS:
        names, loss = GROUPS[group]
        base, changed = np.array(loss()), False
        print(f"{group}: the loss in % (standard error) at a third and at three times")
        for name in names:
            cells = []
            for factor in (1 / 3, 3):
                with mock.patch.dict(os.environ, {f"FIT_{name}": str(factor)}):
                    gaps = 100 * (np.array(loss()) - base)
                changed |= bool(gaps.any())
                cells.append(f"{gaps.mean():+7.2f} ({gaps.std() / np.sqrt(len(gaps) - 1):.2f})")
            print(f"  {name:16}", *cells, flush=True)
        if not changed:
            sys.exit("No constant changed anything: build with the feature `fitting`.")


if __name__ == "__main__":
    main(sys.argv[1:])
