"""Optimised designs whose columns repeat their levels."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal, overload

import numpy as np

from evenfill._arrays import array_for
from evenfill._base import args as _args
from evenfill._base.types import Floats, Placement
from evenfill._search.hypercubes import SPARE_COLUMNS
from evenfill._search.keywords import SearchOptions, takes_search
from evenfill._search.result import SearchResult
from evenfill._search.search import MAX_POINTS, Search
from evenfill._search.task import Structure

if TYPE_CHECKING:
    from typing_extensions import Unpack


@overload
def optimal_balanced(
    n: int,
    levels: Sequence[int],
    *,
    placement: Placement = ...,
    full_output: Literal[False] = ...,
    **search: Unpack[SearchOptions],
) -> Floats: ...
@overload
def optimal_balanced(
    n: int,
    levels: Sequence[int],
    *,
    placement: Placement = ...,
    full_output: Literal[True],
    **search: Unpack[SearchOptions],
) -> SearchResult: ...
@takes_search()
def optimal_balanced(
    n: int,
    levels: Sequence[int],
    *,
    placement: Placement = "center",
    full_output: bool = False,
    **search: Unpack[SearchOptions],
) -> Floats | SearchResult:
    """An optimal design in which each column takes each of its levels equally often.

    Parameters
    ----------
    n : int
        The number of points.
    levels : sequence of int
        The level count of each column. Each must divide `n`.
    placement : {"center", "random", "edges", "gauss"}
        Where a level stands in its cell. Levels are placed before the search.
    {search}

    Returns
    -------
    ndarray of float64, shape (n, len(levels)), or SearchResult

    Examples
    --------
    >>> import evenfill as ef
    >>> points = ef.optimal_balanced(12, [12, 12, 2], rng=0)
    >>> int((points[:, 2] == 0.25).sum())
    6
    """
    options = Search(**search)
    counts = _args.counts("levels", levels)
    n, _ = options.shape(n, len(counts))
    for k, count in enumerate(counts):
        if n % count:
            step = math.lcm(*counts)
            sizes = [m for m in (n // step * step, (n // step + 1) * step) if 0 < m <= MAX_POINTS]
            other = f", or n = {' or '.join(map(str, sizes))}" if sizes else ""
            raise ValueError(
                f"levels[{k}] is {count}, which does not divide n = {n}; "
                f"use a count that does{other}"
            )
    balanced = np.arange(n, dtype=np.int64)[:, None] * np.array(counts) // max(n, 1)
    return options.output(full_output, options.place(balanced, counts, placement), balanced)


@overload
def optimal_oa(
    q: int | Sequence[int],
    d: int,
    *,
    strength: int = ...,
    runs: int | None = ...,
    placement: Placement = ...,
    full_output: Literal[False] = ...,
    **search: Unpack[SearchOptions],
) -> Floats: ...
@overload
def optimal_oa(
    q: int | Sequence[int],
    d: int,
    *,
    strength: int = ...,
    runs: int | None = ...,
    placement: Placement = ...,
    full_output: Literal[True],
    **search: Unpack[SearchOptions],
) -> SearchResult: ...
@takes_search()
def optimal_oa(
    q: int | Sequence[int],
    d: int,
    *,
    strength: int = 2,
    runs: int | None = None,
    placement: Placement = "center",
    full_output: bool = False,
    **search: Unpack[SearchOptions],
) -> Floats | SearchResult:
    """An orthogonal array with its symbols and columns chosen to spread the points.

    Parameters
    ----------
    q : int or sequence of int
        The symbol count, or one per column.
    d : int
        The number of columns.
    strength : int
        Every `strength` columns show each combination of symbols equally often.
    runs : int, optional
        The number of rows; by default the fewest known to the package.
    placement : {"center", "random", "edges", "gauss"}
        Where a level stands in its cell. Levels are placed before the search.
    {search}

    Returns
    -------
    ndarray of float64, shape (runs, d), or SearchResult

    Examples
    --------
    >>> import evenfill as ef
    >>> result = ef.optimal_oa(5, 4, rng=0, full_output=True)
    >>> result.points.shape, ef.metrics.oa_strength(result.levels)
    ((25, 4), 2)
    """
    options = Search(**search)
    _, d = options.shape(0, d)
    array, counts = array_for(q, d, strength, runs, spare=SPARE_COLUMNS)
    options.shape(_args.count("runs", len(array), high=MAX_POINTS), d)
    levels = np.ascontiguousarray(array[:, :d])
    points = options.place(levels, counts[:d], placement)
    structure = Structure("symbols", counts[:d], array[:, d:])
    return options.output(full_output, points, levels, structure)
