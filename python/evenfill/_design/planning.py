"""`design`: from a space to runs."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from evenfill._design.constrained import constrained_search
from evenfill._design.runs import Design
from evenfill._design.stratified import stratified_search
from evenfill._search import Search, SearchOptions, takes_search
from evenfill._space.space import Space

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from typing_extensions import Unpack


@takes_search(full_output=False)
def design(
    space: Space | Mapping[str, Any] | ArrayLike,
    n: int,
    *,
    existing: Any = None,
    **search: Unpack[SearchOptions],
) -> Design:
    """An optimised design in the factors' own units.

    Each continuous factor has one run in each of n intervals of equal probability. Integers and
    categories are balanced, and are optimised as the few levels that they are. The space's
    correlations are reached by reordering, which leaves the margins as they are.

    With constraints there are exactly n feasible runs, whose margins follow those of the feasible
    region closely but not exactly. That search takes the criteria ``"allround"`` and
    ``"maximin"``, and neither `method` nor `executor`.

    Parameters
    ----------
    space : Space, or what `Space` takes as its factors
    n : int
        The number of new runs.
    existing : Design, data frame, mapping of columns, list of dicts or array_like, optional
        Runs that were made already, in the factors' units. They come first and unchanged, and the
        new runs fill the gaps between them. Columns of no factor, such as responses, are ignored.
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
    if not isinstance(space, Space):
        space = Space(space)
    n, d = options.shape(n, len(space))
    if existing is None:
        old_values = old = np.empty((0, d))
    else:
        old_values, old = space._read("existing", existing)
        options.shape(len(old) + n, d)
    find = constrained_search if space.constraints and n else stratified_search
    result = find(space, old, n, options)
    values = np.vstack([old_values, space.from_unit(result.points[len(old) :])])
    return Design(space._factors, values, result.points.copy(), result)
