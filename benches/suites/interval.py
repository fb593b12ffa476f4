"""How often the interval of `estimate_mean` covers the true mean, and how wide it is."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence

import numpy as np

import evenfill as ef
from harness import Options, Table, at_least
from responses import ANY_SIZE, FURTHER, RESPONSES, Response, of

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
    small, large = [*RESPONSES, *FURTHER], [of(formula, 10) for formula in ANY_SIZE]
    sizes = [(small, 10, 20), (large, 50, 10)]
    table = Table(
        "Coverage of the mean's 95% interval",
        "The width is the stated standard error over the root mean square error, as a geometric "
        "mean over the responses.",
        ["design", "runs per factor", "responses", "seeds", "coverage", "worst", "at", "width"],
    )
    for name, make in DESIGNS.items():
        for responses, per_factor, seeds in [(small[:3], 6, 2)] if options.quick else sizes:
            coverage, width = measure(make, responses, per_factor, seeds)
            shares = [float(coverage.mean()), float(coverage.min())]
            cells = [at_least(s, 0.95, ".3f") for s in shares] if make is ef.optimal_lhs else shares
            worst = responses[coverage.argmin()].name if coverage.min() < 1 else None
            typical = float(np.exp(np.log(width).mean()))
            table.add(name, per_factor, len(responses), seeds, *cells, worst, typical)
    return [table]
