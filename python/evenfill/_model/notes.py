"""Reasons to doubt a model, in words that suit the command line too."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from evenfill import _args
from evenfill._model.domain import Domain
from evenfill._model.process import Process
from evenfill._types import Floats

_POOR = 0.3
"""The error above which a fit is called poor: it leaves 9% of the variance unexplained."""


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
        overall = np.sqrt(np.mean(process.stderr(domain.typical) ** 2)) / data.s.std()
        if overall > max(_POOR, 2 * error):
            yield (
                f"Poor fit away from the runs: over the whole space the error is about "
                f"{overall:.2f} standard deviations. Add runs."
            )
    untried = (np.ptp(data.x, axis=0) == 0) & (np.ptp(domain.typical, axis=0) > 0)
    if untried.any():
        names = [domain.space.names[k] for k in np.unique(domain.columns[untried])]
        yield (
            f"The runs hold one value of {_args.show(names)[1:-1]}, or miss a category, "
            "so the model cannot know the effect."
        )
    if len(data.x) < max(8, 2 * domain.layout.size):
        yield f"With only {len(data.x)} different runs, the error is itself a rough guess."
    if failed:
        yield (
            f"{failed} of {len(values)} runs failed. "
            "The results cover their part of the space too, by extrapolation."
        )
    if outside := domain.outside(values).sum():
        yield (
            f"{outside} of {len(values)} runs have a value that its factor does not take. "
            "They were fitted, but the results cover the space alone."
        )
