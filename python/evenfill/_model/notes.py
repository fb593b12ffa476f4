"""Reasons to doubt a model, in words that suit the command line too."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from evenfill._base import args as _args
from evenfill._base.types import Floats
from evenfill._model.domain import Domain
from evenfill._model.process import Process
from evenfill._spec import ROUNDED

_POOR = 0.3
"""The error above which a fit is called poor: it leaves 9% of the variance unexplained."""
_FLAT = 0.02
"""Along some direction, runs that spread less than this share of the space's spread do not vary."""


def doubts(
    process: Process, domain: Domain, values: Floats, error: float, failed: int
) -> Iterator[str]:
    """A sentence or two for each. `values` are all the runs, with those that failed."""
    data = process.data
    if not data.s.any():
        yield "The response is the same in every run."
    elif error > _POOR:
        noise = error / process.optimism * np.sqrt(max(1 - process.structural, 0))
        share = f" (noise alone gives {noise:.2f})" if process.noise else ""
        yield (
            f"Poor fit: the leave-one-out error is {error:.2f} standard deviations{share}. "
            "Go by the intervals, not the values, and add runs."
        )
    else:
        overall = process.overall_error(domain.typical)
        if overall > max(_POOR, 2 * error):
            yield (
                f"Poor fit away from the runs: over the whole space the error is about "
                f"{overall:.2f} standard deviations. Add runs."
            )
    untried = (np.ptp(data.x, axis=0) == 0) & (np.ptp(domain.typical, axis=0) > 0)
    if untried.any():
        yield (
            f"The runs hold one value of {_factors(domain, untried)}, or miss a category, "
            "so the model cannot know the effect."
        )
    elif (tied := _tied(data.x, domain.typical)).any():
        yield (
            f"The runs vary {_factors(domain, tied)} only together, so the model cannot tell their "
            "effects apart. If a total or another rule ties them, make it a constraint."
        )
    levels = [[len(np.unique(column)) for column in x.T] for x in (data.x, domain.typical)]
    if (straight := np.equal(levels[0], 2) & np.greater(levels[1], 2)).any():
        yield (
            f"The runs hold only two values of {_factors(domain, straight)}, so the model cannot "
            "see a curve between them, and its error and intervals leave that out."
        )
    if len(data.x) < max(8, 2 * domain.layout.size):
        yield f"With only {len(data.x)} different runs, the error is itself a rough guess."
    if failed:
        yield (
            f"{failed} of {len(values)} runs failed. "
            "The results cover their part of the space too, by extrapolation."
        )
    if outside := (~domain.space.inside(values, ROUNDED)).sum():
        broken = ", or break a constraint" if domain.space.constraints else ""
        yield (
            f"{outside} of {len(values)} runs have a value that its factor does not take{broken}. "
            "They were fitted, but the results cover the space alone."
        )


def _factors(domain: Domain, columns: NDArray[np.bool_]) -> str:
    return _args.show([domain.space.names[k] for k in np.unique(domain.columns[columns])])[1:-1]


def _tied(x: Floats, typical: Floats) -> NDArray[np.bool_]:
    """The columns of a sum that is constant in the runs, but not in the space."""
    if len(x) <= x.shape[1] + 3:
        return np.zeros(x.shape[1], np.bool_)
    # In units of the runs' own spread, so that runs in a small part of the space do not count.
    scales = np.where(np.ptp(x, axis=0) > 0, x.std(axis=0), 1)
    _, spreads, directions = np.linalg.svd((x - x.mean(axis=0)) / scales, full_matrices=False)
    spreads /= np.sqrt(len(x))
    wanted = (typical / scales @ directions.T).std(axis=0)
    flat = spreads < _FLAT * np.minimum(wanted, 1) - 1e-9
    # Of a direction that is partly the space's own constraint, only the rest counts.
    moves = np.cov((typical / scales).T).reshape(len(scales), -1) @ directions[flat].T
    tied: NDArray[np.bool_] = (np.abs(moves) > 0.1 * np.abs(moves).max(axis=0)).any(axis=1)
    return tied
