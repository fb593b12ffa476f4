"""The forward method: linear effects from the odd part of y, curvature from the even part."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from evenfill._base.names import printable
from evenfill._base.types import Floats
from evenfill._screening import curvature, floor, subsets
from evenfill._screening.floor import Noise
from evenfill._screening.foldover import Halves

_PARENT = 0.1
"""A factor whose linear effect is this share of the largest is a likely part of other terms."""

_POOR_FIT = 0.05
_NOTABLE = 0.05
"""A factor with this share is pointed out even if it is not active."""


@dataclass(frozen=True)
class Fit:
    linear: Floats
    quadratic: Floats
    interaction: Floats
    active: NDArray[np.bool_]
    notes: tuple[str, ...]


class AliasedError(ValueError):
    """The runs do not determine every linear effect."""


def analyse(
    halves: Halves,
    names: Sequence[str],
    variances: Floats,
    total: float,
    alpha: float,
    rounding: float,
) -> Fit:
    """`total` is the sum of squares of y, and `rounding` the least noise to assume in a run."""
    d = halves.rows.shape[1]
    slopes, errors, spare = _linear_effects(halves)
    sizes = np.abs(slopes) / errors
    small = floor.lenth(sizes, rounding)
    if not spare.df:
        spare = floor.exact_zeros(sizes, small, halves, rounding)

    # The two parts have independent noise, so the odd one may guide the search in the even one.
    likely = min(small.margin(alpha, d), max(_PARENT * sizes.max(), rounding))
    curved = curvature.select(halves, sizes > likely, alpha, rounding)

    def at_least_rounding(noise: Noise) -> Noise:
        return Noise(max(noise.squares, noise.df * rounding**2), noise.df)

    leftover = at_least_rounding(Noise(curved.squares, curved.df))
    if d == 1 and spare.df and halves.rows.min() * halves.rows.max() == 0:
        # The only term leaves nothing over to test it against, but the repeated runs do.
        only = np.zeros(1, dtype=np.int64)
        curved, leftover = curvature.fit(halves, only, only), Noise(0.0, 0)
    background, noise = floor.floors(sizes, small, at_least_rounding(spare), leftover, total, alpha)
    margin = background.margin(alpha, d)
    active = sizes > margin
    curved = _prune(halves, curved, noise, margin * float(errors.min()), alpha)
    active[curved.first] = active[curved.second] = True

    slopes = np.where(sizes > rounding, slopes, 0.0)
    linear, quadratic, interaction = _shares(variances, slopes, curved)
    # An exact fit with slopes and curvature to spare leaves nothing for higher orders.
    exact = (
        (spare.df or not active.all())
        and not slopes[~active].any()
        and spare.squares + curved.squares <= len(halves.rows) * rounding**2
        and len(curved.first) < curved.df
    )
    if not exact and len(halves.rows) <= subsets.MAX_PAIRS:
        totals = linear + quadratic + interaction.sum(axis=1)
        revised = subsets.revise(halves, active, curved, totals, slopes, alpha)
        if (revised != active).any():
            active, curved = revised, _within(halves, revised, alpha, rounding)
            linear, quadratic, interaction = _shares(variances, slopes, curved)

    notes = tuple(_doubts(curved, (spare.squares + curved.squares) / total))
    if not spare.df and not active.any():
        notes += (
            "No run is spare, so curvature counts as noise. If the simulator has none, go by the "
            "ranking, or repeat the centre run to show it.",
        )
    elif notable := list(map(printable, compress(names, ~active & (linear >= _NOTABLE)))):
        notes += (
            f"Not active, but with {_NOTABLE:.0%} or more each: {', '.join(notable)}. These runs "
            "cannot tell that from noise. If the simulator has none, keep them.",
        )
    return Fit(linear, quadratic, interaction, active, notes)


def _within(
    halves: Halves, active: NDArray[np.bool_], alpha: float, rounding: float
) -> curvature.Curvature:
    """The curvature, selected among the terms of the `active` factors alone."""
    columns = np.flatnonzero(active)
    if not len(columns):
        return curvature.fit(halves, columns, columns)
    narrowed = replace(halves, rows=halves.rows[:, columns])
    found = curvature.select(narrowed, active[columns], alpha, rounding)
    return replace(found, first=columns[found.first], second=columns[found.second])


def _shares(
    variances: Floats, slopes: Floats, curved: curvature.Curvature
) -> tuple[Floats, Floats, Floats]:
    """The linear, quadratic and interaction shares of the model's variance."""
    # For x uniform on [-1, 1], var(x^2) = 4/45.
    second_order = np.zeros((len(slopes), len(slopes)))
    second_order[curved.first, curved.second] = curved.coefficients**2
    linear = slopes**2 * variances
    quadratic = np.diag(second_order) * 4 / 45
    interaction = np.triu(second_order, 1) * variances * variances[:, None]
    whole = linear.sum() + quadratic.sum() + interaction.sum() or 1.0
    return linear / whole, quadratic / whole, (interaction + interaction.T) / whole


def _doubts(curved: curvature.Curvature, unexplained: float) -> Iterator[str]:
    if unexplained >= _POOR_FIT:
        yield (
            f"The fitted model leaves {unexplained:.0%} of the variation of y unexplained: noise, "
            "or curvature that these runs cannot assign to a factor."
        )
    if (terms := len(curved.first)) > max(curved.df, 1):
        yield (
            f"The curvature takes {terms} of its {terms + curved.df} degrees of freedom, so other "
            "terms may fit it as well; a larger design would tell them apart."
        )


def _linear_effects(halves: Halves) -> tuple[Floats, Floats, Noise]:
    """The slopes, their standard errors for noise of deviation 1, and what they leave over."""
    root = np.sqrt(halves.weight)
    columns, odd = halves.rows * root[:, None], halves.odd * root
    d = columns.shape[1]
    gram = columns.T @ columns
    if np.count_nonzero(gram) == d:
        inverse = np.diag(1 / np.diag(gram))
    elif np.linalg.matrix_rank(gram, hermitian=True) == d:
        inverse = np.linalg.inv(gram).astype(np.float64)
    else:
        raise AliasedError(
            f"design cannot tell the linear effects of its {d} factors apart: it has too few "
            "runs, or columns that depend on each other; use the runs of definitive_screening(d)"
        )
    slopes = inverse @ (odd @ columns)
    residual = odd - columns @ slopes
    pairs = int(halves.rows.any(axis=1).sum())
    squares = float(residual @ residual) if pairs > d else 0.0
    spare = Noise(squares, pairs - d) + Noise(halves.repeat_squares, halves.repeat_df)
    return slopes, np.sqrt(np.diag(inverse)), spare


def _prune(
    halves: Halves, curved: curvature.Curvature, noise: Noise, least: float, alpha: float
) -> curvature.Curvature:
    """Drop terms that do not stand out from the noise, or are smaller than an active slope."""
    d = halves.rows.shape[1]
    quadratic, interaction = noise.margin(alpha, d), noise.margin(alpha, max(d * (d - 1) // 2, 1))
    while len(curved.first):
        margins = np.where(curved.first == curved.second, quadratic, interaction) * curved.errors
        strength = np.abs(curved.coefficients) / np.maximum(margins, least)
        if strength.min() > 1:
            break
        keep = np.arange(len(strength)) != strength.argmin()
        curved = curvature.fit(halves, curved.first[keep], curved.second[keep])
    return curved
