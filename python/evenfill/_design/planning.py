"""`design`: from a space to runs."""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from evenfill._base.types import Placement
from evenfill._design.constrained import constrained_search
from evenfill._design.existing import Existing, read_existing
from evenfill._design.repeats import without_repeats
from evenfill._design.scoring import of_all_runs
from evenfill._design.stratified import check_design_placement, stratified_search
from evenfill._runs import Design
from evenfill._search import Search, SearchOptions, takes_search
from evenfill._space import Space, as_space, spec_of
from evenfill._spec import Spec

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from typing_extensions import Unpack


@takes_search(full_output=False)
def design(
    space: Space | Mapping[str, Any] | ArrayLike,
    n: int,
    *,
    existing: Any = None,
    placement: Placement | Literal["centroid"] = "centroid",
    **search: Unpack[SearchOptions],
) -> Design:
    """An optimised design in the factors' own units.

    Each continuous factor has one run in each of n intervals of equal probability. Integers and
    categories are balanced, and are optimised as the few levels that they are. The space's
    correlations are reached by reordering, which leaves the margins as they are.

    With constraints or conditions there are exactly n feasible runs, which follow the distribution
    within the feasible region. A factor that nothing ties to another stays Latin or balanced. That
    search takes no `method`, and none of the discrepancies as its criterion.

    Parameters
    ----------
    space : Space, or what `Space` takes as its factors
    n : int
        The number of new runs.
    existing : Design, data frame, mapping of columns, list of dicts or array_like, optional
        Runs that were made already, in the factors' units. They come first and unchanged, and the
        new runs fill the gaps between them. Columns of no factor, such as responses, are ignored.
        Runs that lie outside the space are kept, with a warning.
    placement : {"centroid", "center", "random", "edges", "gauss"}
        Where a run stands in its interval, for continuous factors that no constraint ties.
        "centroid" is the centre, but toward an open end it is where the runs keep the
        distribution's mean and deviation.
    {search}

    Returns
    -------
    Design
        Its ``search`` is the `SearchResult`.

    Examples
    --------
    >>> import evenfill as ef
    >>> space = ef.Space({"load": ef.Normal(100, 15), "alloy": ef.Categorical(["A", "B"])})
    >>> runs = ef.design(space, 10, rng=0)
    >>> int((runs["alloy"] == "A").sum())
    5
    >>> len(ef.design(space, 6, existing=runs, rng=1))
    16
    """
    options = Search(**search)
    space = as_space(space)
    spec = spec_of(space)
    n, _ = options.shape(n, len(space))
    old = read_existing(spec, existing, stacklevel=3)
    runs = continued(space, old, n, placement, options)
    if n and not (spec.constraints or spec.conditions):
        total = int(old.inside.sum()) + n
        if (size := _different_runs(spec, total)) < total:
            warnings.warn(
                f"the design has {total:,} runs, but the factors' levels allow only {size:,} "
                "without a repeat",
                stacklevel=3,
            )
    return runs


def _different_runs(space: Spec, limit: int) -> int:
    """The number of combinations of levels, up to `limit`."""
    factors = [factor for factor in space.factors.values() if not factor.constant]
    size = 1
    for factor in factors:
        finite = factor.stepped and math.isfinite(np.ptp(factor.support))
        levels = factor.levels() if finite else None
        if levels is None or (size := size * len(levels[0])) >= limit:
            return limit
    return size


def continued(given: Space, old: Existing, n: int, placement: str, options: Search) -> Design:
    """The old runs, and `n` new ones."""
    space, m = spec_of(given), len(old.values)
    options.shape(m + n, len(space))
    check_design_placement(space, placement, int(old.near.sum()) + n)
    if (space.constraints or space.conditions) and n:
        result = constrained_search(space, old, n, placement, options)
    else:
        result = stratified_search(space, old.unit[old.near], n, placement, options)
    new = found = result.points[len(result.points) - n :]
    if not (space.constraints or space.conditions):
        new = without_repeats(space, old, found, options)
    values, unit = np.vstack([old.values, space.values(new)]), np.vstack([old.unit, new])
    if len(result.points) < m + n or new is not found:
        result = of_all_runs(space, result, unit.copy(), options)
    return Design(old.factors, values, unit, result, given, m)
