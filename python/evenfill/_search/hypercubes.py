"""Optimised Latin hypercubes."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal, overload

import numpy as np
from numpy.typing import ArrayLike

from evenfill._arrays import array_under_lhs
from evenfill._base import args as _args
from evenfill._base.types import Floats, Ints, Placement
from evenfill._search.keywords import SearchOptions, takes_search
from evenfill._search.result import SearchResult
from evenfill._search.search import MAX_POINTS, Search
from evenfill._search.task import FREE, Structure

if TYPE_CHECKING:
    from typing_extensions import Unpack

SPARE_COLUMNS = 32
"""The most unused columns of an array that a search may trade for."""


@overload
def optimal_lhs(
    n: int,
    d: int,
    *,
    strength: int = ...,
    q: int | None = ...,
    symmetric: bool = ...,
    placement: Placement = ...,
    full_output: Literal[False] = ...,
    **search: Unpack[SearchOptions],
) -> Floats: ...
@overload
def optimal_lhs(
    n: int,
    d: int,
    *,
    strength: int = ...,
    q: int | None = ...,
    symmetric: bool = ...,
    placement: Placement = ...,
    full_output: Literal[True],
    **search: Unpack[SearchOptions],
) -> SearchResult: ...
@takes_search()
def optimal_lhs(
    n: int,
    d: int,
    *,
    strength: int = 1,
    q: int | None = None,
    symmetric: bool = False,
    placement: Placement = "center",
    full_output: bool = False,
    **search: Unpack[SearchOptions],
) -> Floats | SearchResult:
    """An optimal Latin hypercube: `n` well-spread points, one in each of `n` strata of every axis.

    Parameters
    ----------
    n, d : int
        The numbers of points (at most 200,000) and of dimensions (at most 1,000).
    strength : int
        2 or more also stratifies every projection on that many axes, by an orthogonal array.
    q : int, optional
        The symbol count of that array; by default the largest that fits `n` and `d`.
    symmetric : bool
        Make row ``n - 1 - i`` the mirror image of row ``i``. For strength 1.
    placement : {"center", "random", "edges", "gauss"}
        Where a level stands in its cell. Levels are placed before the search.
    {search}

    Returns
    -------
    ndarray of float64, shape (n, d), or SearchResult

    References
    ----------
    Jin, Chen and Sudjianto (2003), An efficient algorithm for constructing optimal design of
    computer experiments.

    Examples
    --------
    >>> import evenfill as ef
    >>> points = ef.optimal_lhs(50, 5, rng=0)
    >>> points.shape, ef.metrics.is_latin(points)
    ((50, 5), True)
    """
    options = Search(**search)
    n, d = options.shape(n, d)
    strength = _args.count("strength", strength, low=1)
    symmetric = _args.flag("symmetric", symmetric)
    if strength == 1 and q is not None:
        raise ValueError(
            f"q={_args.show(q)} is the symbol count of an array, and strength=1 has none; "
            "leave q out or use strength=2"
        )
    if strength > 1 and symmetric:
        raise ValueError(
            f"symmetric=True cannot keep strength={strength}: an array's mirrored rows are in "
            "general not its rows; use strength=1 or symmetric=False"
        )
    if strength > 1 and n > 0:
        array, q = array_under_lhs(n, d, strength, q, spare=SPARE_COLUMNS)
        levels = array[:, :d].argsort(axis=0, kind="stable").argsort(axis=0).astype(np.int64)
        structure = Structure("symbols", [q] * d, array[:, d:])
    else:
        levels = _in_every_column(np.arange(n), d)
        structure = Structure("symmetric") if symmetric else FREE
    points = options.place(levels, [n] * d, placement)
    if symmetric and placement == "random":
        points[n // 2 :] = 1 - points[: (n + 1) // 2][::-1]
        points[n // 2 : (n + 1) // 2] = 0.5
    return options.output(full_output, points, levels, structure)


@overload
def sliced_lhs(
    slices: int,
    n: int,
    d: int,
    *,
    placement: Placement = ...,
    full_output: Literal[False] = ...,
    **search: Unpack[SearchOptions],
) -> Floats: ...
@overload
def sliced_lhs(
    slices: int,
    n: int,
    d: int,
    *,
    placement: Placement = ...,
    full_output: Literal[True],
    **search: Unpack[SearchOptions],
) -> SearchResult: ...
@takes_search()
def sliced_lhs(
    slices: int,
    n: int,
    d: int,
    *,
    placement: Placement = "center",
    full_output: bool = False,
    **search: Unpack[SearchOptions],
) -> Floats | SearchResult:
    """An optimal Latin hypercube whose every run of `n` rows is a Latin hypercube too.

    Use a slice per batch, per code version or per level of a category. The criterion is that of
    the whole design.

    Parameters
    ----------
    slices, n, d : int
        The numbers of slices, of points in each, and of dimensions.
    placement : {"center", "random", "edges", "gauss"}
        Where a level stands in its cell. Levels are placed before the search.
    {search}

    Returns
    -------
    ndarray of float64, shape (slices * n, d), or SearchResult

    References
    ----------
    Qian (2012), Sliced Latin hypercube designs.

    Examples
    --------
    >>> import evenfill as ef
    >>> points = ef.sliced_lhs(3, 10, 2, rng=0)
    >>> ef.metrics.is_latin(points), ef.metrics.is_latin(points[10:20])
    (True, True)
    """
    options = Search(**search)
    slices = _args.count("slices", slices, low=1, high=MAX_POINTS)
    n = _args.count("n", n, high=MAX_POINTS)
    total, d = options.shape(_args.count("slices * n", slices * n, high=MAX_POINTS), d)
    levels = _in_every_column(np.arange(total).reshape(n, slices).T.ravel(), d)
    points = options.place(levels, [total] * d, placement)
    return options.output(full_output, points, levels, Structure("sliced", [slices]))


def _in_every_column(column: ArrayLike, d: int) -> Ints:
    return np.asarray(column, dtype=np.int64)[:, None].repeat(d, axis=1)
