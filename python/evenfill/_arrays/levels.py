"""Orthogonal arrays as levels."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from evenfill import _core
from evenfill._arrays import planning
from evenfill._base import args as _args
from evenfill._base.types import Ints

MAX_LISTED_RUNS = 100_000


def orthogonal_array(
    q: int | Sequence[int], d: int, *, strength: int = 2, runs: int | None = None
) -> Ints:
    """An orthogonal array: any `strength` columns show each combination of levels equally often.

    Parameters
    ----------
    q : int or sequence of int
        The levels of every column, or of each. At least 2.
    d : int
        The number of columns.
    strength : int
        From 1 up.
    runs : int, optional
        The number of rows. By default, the fewest known to the package.

    Returns
    -------
    ndarray of int64, shape (runs, d)
        Levels from 0. Nothing about them is random: `oa_sample` gives random points.

    Raises
    ------
    ValueError
        If the package knows no such array. The message names the nearest sizes that work.

    See Also
    --------
    oa_sizes, oa_sample, optimal_oa

    Examples
    --------
    >>> import evenfill as ef
    >>> ef.orthogonal_array(2, 3).tolist()
    [[0, 0, 0], [0, 1, 1], [1, 0, 1], [1, 1, 0]]
    >>> ef.orthogonal_array([2, 3, 3, 3, 3, 3, 3, 3], 8).shape
    (18, 8)
    """
    return array_for(q, d, strength, runs)[0]


def oa_sizes(d: int, *, strength: int = 2, max_runs: int = 10_000) -> list[tuple[int, int]]:
    """The sizes that `orthogonal_array` can build with one level count for all columns.

    Parameters
    ----------
    d : int
        The number of columns.
    strength : int
        From 1 up.
    max_runs : int
        The largest run count to list, at most 100,000.

    Returns
    -------
    list of (runs, q)
        In ascending order. Every multiple of a run count is there too, with the same q.

    Examples
    --------
    >>> import evenfill as ef
    >>> [(runs, q) for runs, q in ef.oa_sizes(5, max_runs=50) if q > 2]
    [(16, 4), (18, 3), (25, 5), (27, 3), (32, 4), (36, 3), (48, 4), (49, 7), (50, 5)]
    """
    d = _args.count("d", d, low=1, high=_args.MAX_DIMENSIONS)
    strength = planning.check_strength(strength)
    max_runs = _args.count("max_runs", max_runs, high=MAX_LISTED_RUNS)
    return _core.array.sizes(d, strength, min(max_runs, planning.most_runs(d)))


def array_for(
    q: Any, d: Any, strength: Any, runs: Any, *, spare: int = 0
) -> tuple[Ints, list[int]]:
    """`orthogonal_array` with up to `spare` unused columns behind, and each column's count."""
    plan = planning.plan_array(q, d, strength, runs)
    levels = planning.build(plan, spare=spare)
    return levels, plan.counts(spare)[: levels.shape[1]]


def array_under_lhs(n: int, d: int, strength: Any, q: Any, *, spare: int = 0) -> tuple[Ints, int]:
    """The array beneath a hypercube of n >= 1 points and strength >= 2, and its symbol count."""
    strength = planning.check_strength(strength)
    if n == 1 and (q is None or _args.count("q", q, low=1) == 1):
        return np.zeros((1, d), dtype=np.int64), 1
    plan = planning.plan_hypercube(n, d, strength, q)
    return planning.build(plan, spare=spare), plan.counts(0)[0]


def strength_of(levels: Ints) -> int:
    """The largest strength of an (n, d) array, a column's symbols being the labels in it."""
    return _core.array.strength(np.require(levels, np.int64, ["C", "A"]), levels.shape[1])
