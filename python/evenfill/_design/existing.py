"""Runs that were made already, some of which the space may no longer hold."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from evenfill._base import args as _args
from evenfill._base.types import Floats
from evenfill._constraints.constraint import EQUAL
from evenfill._factors.factor import Factor
from evenfill._search.search import MAX_POINTS
from evenfill._spec import FILED, ROUNDED, Spec
from evenfill._spec.reading import check_values, read_runs, taken, with_labels_of

if TYPE_CHECKING:
    from numpy.typing import NDArray


class Existing(NamedTuple):
    """The old runs of a design."""

    factors: Mapping[str, Factor]
    """The space's factors, with any categories that only these runs have."""
    values: Floats
    unit: Floats
    inside: NDArray[np.bool_]
    """Which runs the space holds."""
    near: NDArray[np.bool_]
    """Which runs lie within the factors' ranges. New runs keep away from these."""
    counted: NDArray[np.bool_]
    """Which of them also lie in the region. New runs complete the distribution of these."""


def read_existing(space: Spec, existing: Any, stacklevel: int) -> Existing:
    """The checked runs, with a warning if the space does not hold them all."""
    own = space.factors
    if existing is None:
        none, no = np.empty((0, len(own))), np.empty(0, np.bool_)
        return Existing(own, none, none, no, no, no)
    _args.check_rows("existing", existing, MAX_POINTS)
    factors = with_labels_of("existing", existing, own)
    values = read_runs("existing", existing, factors)
    idle = space.inactive(values)
    numbers = [factor.ordered for factor in own.values()]
    readable = taken(values, factors) | numbers
    check_values("existing", values, own, idle | (readable & ~np.isnan(values)))
    inside = space.inside(values, FILED)
    if not inside.all():
        inside |= space.inside(values, ROUNDED) & _off_by_rounding(space, values)
    if not inside.all():
        rows = np.flatnonzero(~inside)
        warnings.warn(
            f"{len(rows):,} of the {len(values):,} existing runs lie outside the space; they are "
            "kept, and the new runs fill the space as it is now",
            stacklevel=stacklevel + 1,
        )
    nearest = space.by_column(values, lambda _, factor, x: _nearest(factor, x))
    near = np.all(idle | taken(nearest, own), axis=1)
    counted = inside if inside.all() else space.inside(nearest, ROUNDED)
    return Existing(factors, values, space.unit(values), inside, near, counted)


def _off_by_rounding(space: Spec, values: Floats) -> NDArray[np.bool_]:
    """Which runs meet the linear rows as nearly as their last digits can."""
    x, met = np.nan_to_num(values), np.ones(len(values), np.bool_)
    stepped = [factor.stepped for factor in space.factors.values()]
    off = np.where(stepped, 0, np.transpose([_rounding(column) for column in x.T]))
    for constraint in space.constraints:
        for terms, low, high in constraint.rows(space.names) or ():
            a = np.array([terms.get(name, 0) for name in space.names])
            sums, slack = x @ a, (off + EQUAL * np.abs(x)) @ np.abs(a)
            met &= (low - slack <= sums) & (sums <= high + slack)
    return met


def _rounding(x: Floats) -> Floats:
    """Half of each number's last digit, if all have so many decimals or significant digits."""
    leading = 10.0 ** np.floor(np.log10(np.abs(x), out=np.full(len(x), -99.0), where=x != 0))
    off = np.zeros(len(x))
    for first in (np.full(len(x), leading.max()), leading):
        for step in (first / 10.0**digits for digits in range(10)):
            if (np.abs(x / step - np.rint(x / step)) < 1e-5).all():
                off = np.maximum(off, step / 2)
                break
    return off


def _nearest(factor: Factor, x: Floats) -> Floats:
    """A number between two levels goes to the nearer. Any other stays."""
    low, high = factor.support
    within = (low < x) & (x < high) & (factor.ordered and factor.stepped)
    return np.where(within, factor.nearest(np.clip(x, low, high)), x)
