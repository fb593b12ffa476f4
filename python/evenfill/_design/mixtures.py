"""Proportions that sum to 1."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from evenfill._base import args as _args
from evenfill._base import frames
from evenfill._base.types import Floats
from evenfill._constraints import Linear
from evenfill._design.constrained import constrained_search
from evenfill._design.existing import read_existing
from evenfill._factors.bounded import Uniform
from evenfill._search import Search, SearchOptions, takes_search
from evenfill._search.search import MAX_POINTS
from evenfill._space.scaling import bound_names, box
from evenfill._spec import Spec
from evenfill._spec.reading import check_width

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from typing_extensions import Unpack

MAX_COMPONENTS = 1000
_SLACK = 1e-12
"""How far a sum of bounds may pass 1 by rounding."""
_SINGLE = 1e-7
"""And how far, if they were float32."""


@takes_search(full_output=False)
def mixture(
    n: int,
    d: int,
    *,
    low: ArrayLike = 0,
    high: ArrayLike = 1,
    step: float | None = None,
    existing: Any = None,
    **search: Unpack[SearchOptions],
) -> Floats:
    """Well-spread proportions: every row sums to 1, and every column keeps within its bounds.

    The runs keep apart, and follow the distribution of mixtures that are drawn uniformly. Nothing
    is rejected, so the bounds may be as tight as they like. For other totals or further factors,
    use `design` with a `Linear` constraint.

    Parameters
    ----------
    n : int
        The number of new runs.
    d : int
        The number of components, at most 1,000.
    low, high : float or array_like
        One bound for all components, or one each, from 0 to 1. Equal bounds hold one constant.
        Dicts and series are matched by their labels, in the order of `low`.
    step : float, optional
        Every proportion is a multiple of this, which must divide 1.
    existing : array_like, optional
        Mixtures that were made already. They come first and unchanged.
    {search}

    Returns
    -------
    ndarray
        A row per run, old ones included, and `d` columns.

    Examples
    --------
    >>> import evenfill as ef
    >>> blends = ef.mixture(20, 3, low=[0.1, 0, 0], high=[0.5, 1, 0.3], rng=0)
    >>> bool(abs(blends.sum(axis=1) - 1).max() < 1e-12), bool(blends[:, 2].max() <= 0.3)
    (True, True)
    >>> ef.mixture(5, 3, step=0.1, existing=ef.mixture(10, 3, step=0.1, rng=0), rng=0).shape
    (15, 3)
    """
    options = Search(**search)
    n, d = options.shape(n, _args.count("d", d, low=1, high=MAX_COMPONENTS))
    first, last = _bounds(low, high, d, step)
    if existing is not None:
        _args.check_rows("existing", existing, MAX_POINTS)
        if frames.labels_of("existing", existing) is not None:
            existing = frames.points("existing", existing, bound_names(low, high))
        existing = _args.floats("existing", existing)
        existing = existing.reshape(0, d) if existing.shape == (0,) else existing
        check_width("existing", existing.shape, d)
        options.shape(len(existing) + n, d)
    least, most = math.fsum(first), math.fsum(last)
    share = min(max((1 - least) / (most - least), 0), 1) if most > least else 0
    factors = {f"x{k}": Uniform(first[k], last[k], step=step) for k in range(d)}
    space = Spec.of(factors, constraints=[Linear(dict.fromkeys(factors, 1), low=1, high=1)])
    old = read_existing(space, existing, stacklevel=3)
    if n == 0 or (step is None and ((last > first).sum() < 2 or min(1 - least, most - 1) < _SLACK)):
        return np.vstack(
            [old.values, np.tile(np.minimum(first + share * (last - first), last), (n, 1))]
        )
    # Distances are between the proportions themselves, so a narrow component counts for little.
    scales = last - first + (step or 0)
    new = space.values(constrained_search(space, old, n, "center", options, scales).points[-n:])
    if step is None:
        # The component that has the most room takes up the rounding of the sum.
        rows, k = np.arange(n), np.minimum(new - first, last - new).argmax(axis=1)
        new[rows, k] = np.clip(new[rows, k] + (1 - new.sum(axis=1)), first[k], last[k])
    return np.vstack([old.values, new])


def _bounds(low: ArrayLike, high: ArrayLike, d: int, step: float | None) -> tuple[Floats, Floats]:
    """Checked bounds that allow a mixture, moved inward to multiples of `step`."""
    first, last = box(low, high, d)
    if first.min() < 0 or last.max() > 1:
        raise ValueError(
            f"low and high are proportions, so they must lie from 0 to 1, not from {first.min():g} "
            f"to {last.max():g}; divide percentages by 100"
        )
    rounded = ""
    if step is not None:
        count = round(1 / _args.real("step", step, low=1e-9, high=1))
        if abs(count * step - 1) > _SLACK:
            raise ValueError(f"step is {step!r}, which does not divide 1; use 1 / {count}, say")
        first, last = (
            np.ceil((first - _SINGLE) * count) / count + 0.0,
            np.floor((last + _SINGLE) * count) / count,
        )
        rounded = " in whole steps"
        if (first > last).any():
            raise ValueError(
                f"no multiple of step, {step!r}, lies between low and high in column "
                f"{(first > last).argmax()}; widen them, or use a smaller step"
            )
    least, most = math.fsum(first), math.fsum(last)
    if least > 1 + _SINGLE:
        raise ValueError(f"low sums to {least:.8g}{rounded}, so no row can sum to 1; lower it")
    if most < 1 - _SINGLE:
        raise ValueError(f"high sums to {most:.8g}{rounded}, so no row can sum to 1; raise it")
    return first, last
