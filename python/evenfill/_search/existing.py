"""Searches that begin with the user's own points."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal, overload

import numpy as np
from numpy.typing import ArrayLike

from evenfill._base import args as _args
from evenfill._base import frames
from evenfill._base.types import Floats, Ints, Placement
from evenfill._placement import check_placement, strata
from evenfill._search.gaps import Margin, gap_points
from evenfill._search.keywords import SearchOptions, takes_search
from evenfill._search.result import SearchResult
from evenfill._search.search import MAX_POINTS, Search

if TYPE_CHECKING:
    from typing_extensions import Unpack


@overload
def optimize(
    points: ArrayLike,
    *,
    fixed: int = ...,
    full_output: Literal[False] = ...,
    **search: Unpack[SearchOptions],
) -> Floats: ...
@overload
def optimize(
    points: ArrayLike,
    *,
    fixed: int = ...,
    full_output: Literal[True],
    **search: Unpack[SearchOptions],
) -> SearchResult: ...
@takes_search()
def optimize(
    points: ArrayLike, *, fixed: int = 0, full_output: bool = False, **search: Unpack[SearchOptions]
) -> Floats | SearchResult:
    """Improve a design by rearranging the values within each of its columns.

    The result is never worse than `points`. Tied values and duplicate rows are fine. Only the
    margins are kept: to keep a strength or slices, use the function that makes them.

    Parameters
    ----------
    points : array_like, shape (n, d)
        A design in the unit cube.
    fixed : int
        The number of rows at the top that stay as they are.
    {search}

    Returns
    -------
    ndarray of float64, shape (n, d), or SearchResult
        A `SearchResult`'s levels number the different values of each column.

    Examples
    --------
    >>> import evenfill as ef
    >>> start = ef.lhs(30, 3, rng=0)
    >>> better = ef.optimize(start, criterion="cl2", rng=0)
    >>> ef.metrics.discrepancy(better) < ef.metrics.discrepancy(start)
    True
    """
    options = Search(**search)
    start = frames.points("points", points, unit=True)
    fixed = _args.count("fixed", fixed)
    if fixed > len(start):
        raise ValueError(
            f"fixed is {_args.show(fixed)}, but points has {len(start)} rows; use at most that"
        )
    return options.output(full_output, start, None, fixed=fixed, shuffle=False)


@overload
def augment(
    points: ArrayLike,
    n: int,
    *,
    placement: Placement = ...,
    full_output: Literal[False] = ...,
    **search: Unpack[SearchOptions],
) -> Floats: ...
@overload
def augment(
    points: ArrayLike,
    n: int,
    *,
    placement: Placement = ...,
    full_output: Literal[True],
    **search: Unpack[SearchOptions],
) -> SearchResult: ...
@takes_search()
def augment(
    points: ArrayLike,
    n: int,
    *,
    placement: Placement = "center",
    full_output: bool = False,
    **search: Unpack[SearchOptions],
) -> Floats | SearchResult:
    """Add `n` points to a design, in its gaps.

    Each axis is cut into as many strata as there will be points. A stratum includes its lower
    edge, so a centred point of a design that is doubled counts for the stratum above it. If the
    old points are in different strata, the result is a Latin hypercube; if some share one, the
    new points are spread evenly over the empty strata.

    Few points have too little choice that way. If `n` is at most 64, ``n**2 <= 2 * m`` and
    ``n**d <= 4 * m``, each goes into the largest gap instead, and the result is in general no
    Latin hypercube.

    Parameters
    ----------
    points : array_like, shape (m, d)
        Any design in the unit cube.
    n : int
        The number of points to add.
    placement : {"center", "random", "edges", "gauss"}
        Where a level stands in its cell. Levels are placed before the search.
    {search}

    Returns
    -------
    ndarray of float64, shape (m + n, d), or SearchResult
        The old rows first and unchanged. A `SearchResult`'s levels are the strata.

    Examples
    --------
    >>> import evenfill as ef
    >>> first = ef.optimal_lhs(20, 3, rng=0)
    >>> both = ef.augment(first, 20, rng=1)
    >>> bool((both[:20] == first).all()), ef.metrics.is_latin(both)
    (True, True)
    """
    options = Search(**search)
    old = frames.points("points", points, unit=True)
    n = _args.count("n", n, high=MAX_POINTS)
    total = _args.count("len(points) + n", len(old) + n, high=MAX_POINTS)
    _, d = options.shape(total, old.shape[1])
    margin = Margin((np.arange(total) + 0.5) / total)
    few = gap_points(old, n, (), lambda _: margin, options, check_placement(placement, ()))
    if few is not None:
        start = np.vstack([old, few])
        return options.output(
            full_output, start, strata(start, total), fixed=len(old), shuffle=False
        )
    new = empty_strata(old, n, options.generator)
    start = np.vstack([old, options.place(new, [total] * d, placement)])
    return options.output(full_output, start, np.vstack([strata(old, total), new]), fixed=len(old))


def empty_strata(old: Floats, n: int, generator: np.random.Generator) -> Ints:
    """For each column, the `n` of ``len(old) + n`` strata that new points should take."""
    total = len(old) + n
    chosen = np.empty((n, old.shape[1]), dtype=np.int64)
    for k, taken in enumerate(strata(old, total).T if n else ()):
        empty = np.flatnonzero(np.bincount(taken, minlength=total) == 0)
        chosen[:, k] = empty[
            (np.arange(n, dtype=np.int64) * len(empty) + generator.integers(len(empty))) // n
        ]
    return chosen
