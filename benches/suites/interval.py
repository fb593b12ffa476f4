"""How often the interval of `estimate_mean` covers the true mean, and how wide it is."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence

import numpy as np

import evenfill as ef
from harness import Options, Table, at_least
from responses import FURTHER, RESPONSES, Response

DESIGNS: dict[str, Callable[..., np.ndarray]] = {
    "the default": ef.optimal_lhs,
    '`"allround"`': functools.partial(ef.optimal_lhs, criterion="allround"),
    "`lhs`": ef.lhs,
}


@functools.cache
def true_mean(response: Response) -> float:
    return float(response(ef.sobol(2**18, response.d, rng=0)).mean())


def measure(
    make: Callable[..., np.ndarray], responses: Sequence[Response], per_factor: int, seeds: int
) -> tuple[np.ndarray, np.ndarray]:
    """Per response, the 95% interval's coverage, and the standard error over the real error."""
    designs = functools.cache(lambda d: [make(per_factor * d, d, rng=s) for s in range(seeds)])
    coverage, width = [], []
    for response in responses:
        truth = true_mean(response)
        found = [ef.estimate_mean(x, response(x)) for x in designs(response.d)]
        coverage.append(
            np.mean([low <= truth <= high for low, high in (e.interval() for e in found)])
        )
        width.append(
            np.sqrt(sum(e.variance for e in found) / sum((e.mean - truth) ** 2 for e in found))
        )
    return np.array(coverage), np.array(width)


def run(options: Options) -> list[Table]:
    seeds = 2 if options.quick else 40
    responses = RESPONSES[:3] if options.quick else [*RESPONSES, *FURTHER]
    table = Table(
        "Coverage of the mean's 95% interval",
        f"{len(responses)} responses, {seeds} seeds each. The width is the stated standard error "
        "over the root mean square error, as a geometric mean.",
        ["design", "runs per factor", "coverage", "on the worst response", "which is", "width"],
    )
    for name, make in DESIGNS.items():
        for per_factor in (6, 10, 20):
            coverage, width = measure(make, responses, per_factor, seeds)
            shares = [float(coverage.mean()), float(coverage.min())]
            cells = [at_least(s, 0.95, ".3f") for s in shares] if make is ef.optimal_lhs else shares
            worst = responses[coverage.argmin()].name if coverage.min() < 1 else None
            table.add(name, per_factor, *cells, worst, float(np.exp(np.log(width).mean())))
    return [table]
