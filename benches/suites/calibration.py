"""Whether a model's bands, error and suspects can be trusted, on responses of seven kinds."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.stats import gmean

import evenfill as ef
import worth
from calibration_cases import HELD_OUT, TUNED, Case
from harness import Options, Table, Target, at_least, at_most

LAYOUTS = ("space-filling", "suggested", "clustered")


@functools.cache
def truth(case: Case) -> np.ndarray:
    """The mean, the deviation, and the 5% and 95% quantiles."""
    return worth.summary(case.response(worth.sobol(2**18, case.response.d, 1000)))


def study(case: Case, layout: str, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """The runs, and their responses."""
    d, generator = case.response.d, np.random.default_rng([seed, len(case.response.name)])
    n = max(10 * d, 30)

    def simulate(x: np.ndarray) -> np.ndarray:
        return case.response(x) + case.noise * truth(case)[1] * generator.standard_normal(len(x))

    x = ef.optimal_lhs(2 * n // 5 if layout == "suggested" else n, d, effort=0.2, rng=generator)
    y = simulate(x)
    for batch in range(3 if layout != "space-filling" else 0):
        if layout == "suggested":
            new = ef.fit(x, y, noise=case.noise > 0).suggest(n // 5, rng=generator)
        else:
            # As an optimiser closes in on the least response.
            steps = generator.uniform(-1, 1, (n // 3, d)) * (0.1, 0.02, 0.003)[batch]
            new = np.clip(x[y.argmin()] + steps, 1e-4, 1 - 1e-4)
        x, y = np.vstack([x, new]), np.append(y, simulate(new))
    return x, y


class Score(NamedTuple):
    """Of one model. Errors are in standard deviations of the response."""

    covered: float
    """The share of the predictions whose 90% bands hold the truth."""
    error: float
    observed: float
    """The same with the noise, which `Model.error` includes."""
    stated: float
    held: list[bool]
    """Whether the 90% intervals of the mean, the deviation and the two quantiles hold the truth."""
    ours: np.ndarray
    own: np.ndarray
    """The errors of those four by the model, and as the runs' own."""
    suspected: bool


def score(case: Case, x: np.ndarray, y: np.ndarray) -> Score:
    model, true = ef.fit(x, y, noise=case.noise > 0), truth(case)
    tests = worth.sobol(1024, case.response.d, 1002)
    predicted, std = model.predict(tests, std=True)
    misses, rounding = predicted - case.response(tests), 1e-9 * true[1]
    estimates = [model.mean(), model.std(), model.quantile(0.05), model.quantile(0.95)]
    low, high = np.transpose([estimate.interval() for estimate in estimates])
    error = float(np.sqrt(np.mean(misses**2)) / true[1])
    return Score(
        covered=float(np.mean(np.abs(misses) <= 1.645 * std + rounding)),
        error=error,
        observed=float(np.hypot(error, case.noise) / np.hypot(1, case.noise)),
        stated=model.error,
        held=list((low - rounding <= true) & (true <= high + rounding)),
        ours=([estimate.value for estimate in estimates] - true) / true[1],
        own=(worth.summary(y) - true) / true[1],
        suspected=len(getattr(model, "suspects", ())) > 0,
    )


class Row(NamedTuple):
    """Of one response on one layout, over the seeds."""

    covered: float
    error: float
    honesty: float
    """The mean of the stated errors over that of the true ones."""
    held: float
    against_runs: float
    """The worst ratio of errors among the mean and the two quantiles."""
    suspected: float


def averaged(scores: Sequence[Score]) -> Row:
    covered, error, observed, stated, held, ours, own, suspected = map(
        np.array, zip(*scores, strict=True)
    )
    # A quantile on a plateau is exact from the runs, so a hundredth of a deviation counts as exact.
    ours, own = (np.maximum(np.sqrt(np.mean(each**2, axis=0)), 0.01) for each in (ours, own))
    return Row(
        covered.mean(),
        gmean(error + 1e-9),
        stated.mean() / observed.mean(),
        held.mean(),
        (ours / own)[[0, 2, 3]].max(),
        suspected.mean(),
    )


def tables(title: str, rows: dict[tuple[Case, str], Row], seeds: int) -> list[Table]:
    header = ["Bands cover", "True error", "Stated / true", "Intervals hold", "Over the runs' own"]
    each = Table(
        f"Each response: {title}",
        f"Over {seeds} seeds, with 10 d runs and at least 30. A cluster adds as many again. The "
        "last column is the worst ratio of errors among the mean and the 5% and 95% quantiles, "
        "where an error under 0.01 deviations counts as that.",
        ["Response", "Kind", "d", "Runs", *header],
    )
    for (case, layout), row in rows.items():
        cells = (f"{value:.2g}" for value in row[:5])
        each.add(case.response.name, case.kind, case.response.d, layout, *cells)
    summary = Table(
        f"Calibration: {title}",
        "Bands and intervals are of 90%.",
        [
            *("Runs", "Bands cover", "Responses covered to 75%", "Least stated / true error"),
            *("Intervals hold", "Worst over the runs' own", "Studies with a suspect", "True error"),
        ],
    )
    for layout in (*LAYOUTS, "all"):
        kept = [row for (_, own), row in rows.items() if layout in (own, "all")]
        covered, error, honesty, held, against, suspected = np.transpose(kept)
        overall = float(covered.mean())
        summary.add(
            layout,
            Target(overall, *(("≥", 0.85) if overall < 0.9 else ("≤", 0.96)), ".3f"),
            at_least(np.mean(covered >= 0.75), 0.97, ".3f"),
            at_least(honesty.min(), 0.6, ".2f"),
            f"{held.mean():.2f}",
            at_most(against.max(), 2, ".2f"),
            at_most(suspected.mean(), 0.02, ".3f"),
            f"{gmean(error):.3g}",
        )
    return [each, summary]


def measure(title: str, cases: Sequence[Case], seeds: int) -> list[Table]:
    rows = {
        (case, layout): averaged([score(case, *study(case, layout, s)) for s in range(seeds)])
        for case in cases
        for layout in LAYOUTS
    }
    return tables(title, rows, seeds)


def spoilt(cases: Sequence[Case], seeds: int) -> Table:
    table = Table(
        "Suspects in spoilt studies",
        f"The share of the space-filling studies, over {seeds} seeds, in which the suspects are "
        "exactly the spoilt runs, and in which they include a sound one.",
        ["Fault", "All found", "A sound run named"],
    )
    faults = {
        "One run off by 10 deviations": lambda x, y: (np.arange(len(y)) == 7, y[7] + 10 * y.std()),
        "One run off by 3 deviations": lambda x, y: (np.arange(len(y)) == 7, y[7] - 3 * y.std()),
        "The last tenth of a factor saved as -9999": lambda x, y: (x[:, 0] > 0.9, -9999),
    }
    for name, fault in faults.items():
        outcomes = []
        for case, seed in itertools.product(cases, range(seeds)):
            x, y = study(case, "space-filling", seed)
            rows, value = fault(x, y)
            named = ef.fit(x, np.where(rows, value, y), noise=case.noise > 0).suspects
            outcomes.append([np.array_equal(named, np.flatnonzero(rows)), not rows[named].all()])
        table.add(name, *(f"{share:.2f}" for share in np.mean(outcomes, axis=0)))
    return table


def run(options: Options) -> list[Table]:
    if options.quick:
        return [*measure("one response", HELD_OUT[3:4], 1), spoilt(HELD_OUT[3:4], 1)]
    return [*measure("held out", HELD_OUT, 4), *measure("tuned on", TUNED, 4), spoilt(HELD_OUT, 2)]
