"""Reasons to doubt a model, in words that suit the command line too."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evenfill._base import args as _args
from evenfill._base.frames import MOVED
from evenfill._base.types import Floats
from evenfill._model.inputs.domain import Domain
from evenfill._model.inputs.responses import Response
from evenfill._model.inputs.study import Study
from evenfill._model.process.posterior import Posterior
from evenfill._spec import ROUNDED

_POOR = 0.3
"""The error above which a fit is called poor: it leaves 9% of the variance unexplained."""
_FLAT = 0.02
"""Along some direction, runs that spread less than this share of the space's spread do not vary."""


_NAMED = 10
"""How many rows a note lists."""


class Wording(NamedTuple):
    """How the reader knows a run, and how they mark one as failed."""

    noun: str = "row"
    number: Callable[[int], int] = int
    failed: str = "NaN"


def doubts(
    study: Study,
    response: Response,
    posterior: Posterior,
    suspects: Mapping[int, float],
    wording: Wording,
) -> Iterator[str]:
    """A sentence or two for each. `suspects` has the expected response by row."""
    yield from _of_suspects(response.y, suspects, wording)
    yield from _of_fit(posterior, bool(suspects))
    yield from _of_runs(study, posterior)
    if response.moved:
        yield MOVED
    if posterior.data.noisy and not response.noise:
        yield "Repeated runs gave different responses, so they were fitted as noisy."


def _of_suspects(y: Floats, suspects: Mapping[int, float], wording: Wording) -> Iterator[str]:
    noun, number, failed = wording
    by_value: dict[float, list[int]] = {}
    for row in suspects:
        by_value.setdefault(float(y[row]), []).append(row)
    for value, rows in by_value.items():
        low, high = (f"{end([suspects[row] for row in rows]):.5g}" for end in (min, max))
        if len(rows) == 1:
            yield (
                f"Suspect: {noun} {number(rows[0])} is {value:.15g}, where the other runs predict "
                f"{low}. It was fitted as it is; correct it, or mark it as failed with {failed}."
            )
        else:
            listed = ", ".join(str(number(row)) for row in rows[:_NAMED])
            more = f" and {len(rows) - _NAMED} more" if len(rows) > _NAMED else ""
            yield (
                f"Suspect: {noun}s {listed}{more} are all {value:.15g}, where the other runs "
                f"predict {low} to {high}, so they likely failed. They were fitted as they are; "
                f"if they did fail, mark them with {failed}."
            )


def _of_fit(posterior: Posterior, suspected: bool) -> Iterator[str]:
    error, calibration = posterior.error, posterior.calibration
    way = "see to the suspects first" if suspected else "add runs"
    if not posterior.half:
        yield "The response is the same in every run."
    elif error > _POOR:
        noise = error / calibration.optimism * np.sqrt(1 - calibration.structural)
        share = f" (noise alone gives {noise:.2f})" if posterior.data.noisy else ""
        yield (
            f"Poor fit: the leave-one-out error is {error:.2f} standard deviations{share}. "
            f"Go by the intervals, not the values, and {way}."
        )
    else:
        overall = np.sqrt(np.mean(posterior.stderr(posterior.typical) ** 2)) / posterior.spread
        if overall > max(1.5 * _POOR, 3 * error):
            yield (
                f"Poor fit away from the runs: over the whole space the error is about "
                f"{overall:.2f} standard deviations. {way.capitalize()}."
            )


def _of_runs(study: Study, posterior: Posterior) -> Iterator[str]:
    domain, data, values = study.domain, posterior.data, study.values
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
    if study.failures:
        cover = "They mark no clear region, so the results cover the whole space."
        if share := study.failures.share:
            cover = (
                f"The results leave out the {100 * share:.2g}% of the space where runs likely fail."
            )
        yield f"{study.failed.sum()} of {len(values)} runs failed. {cover}"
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
