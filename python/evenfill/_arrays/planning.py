"""From a user's arguments to an array that can be built, or to the nearest sizes that can."""

from __future__ import annotations

import bisect
import itertools
from typing import Any

import numpy as np

from evenfill import _core
from evenfill._base import args as _args
from evenfill._base.types import Ints

MAX_STRENGTH = _args.MAX_POINTS.bit_length() - 1
"""An array of this strength has at least 2**strength runs."""


def most_runs(d: int) -> int:
    """The most runs that a design of `d` columns may have."""
    return min(_args.MAX_POINTS, _args.MAX_CELLS // d)


def check_strength(strength: Any) -> int:
    return _args.count("strength", strength, low=1, high=MAX_STRENGTH)


def check_counts(q: Any, d: int) -> list[int]:
    """The symbol count of each of `d` columns, from one count or a list."""
    if not hasattr(q, "__len__") or getattr(q, "ndim", 1) == 0:
        return [_args.count("q", q, low=2, high=_args.MAX_POINTS)] * d
    counts = _args.counts("q", q, low=2)
    if len(counts) != d:
        raise ValueError(
            f"q has {len(counts)} entries but d is {d}; give one count, or one for each column"
        )
    return counts


def plan_array(q: Any, d: Any, strength: Any, runs: Any) -> _core.array.Plan:
    """The array that `orthogonal_array` gives for these arguments."""
    d = _args.count("d", d, low=1, high=_args.MAX_DIMENSIONS)
    counts, strength = check_counts(q, d), check_strength(strength)
    if runs is not None:
        runs = _args.count("runs", runs, low=1, high=most_runs(d))
    plan = _core.array.plan(counts, strength, runs, most_runs(d))
    if plan is None:
        raise _no_array("runs", runs, counts, strength)
    return plan


def plan_hypercube(n: int, d: int, strength: int, q: Any) -> _core.array.Plan:
    """The array beneath a hypercube of `n` >= 2 points and a checked strength >= 2."""
    if q is None:
        q = _core.array.most_symbols(n, d, strength)
        if q is None or (q == 2 and n != 2**strength):
            raise _no_hypercube(n, d, strength, two_fits=q == 2)
    counts = [_args.count("q", q, low=2, high=_args.MAX_POINTS)] * d
    plan = _core.array.plan(counts, strength, n, n)
    if plan is None:
        raise _no_array("n", n, counts, strength)
    return plan


def build(plan: _core.array.Plan, *, spare: int = 0, seed: int | None = None) -> Ints:
    """The levels, with up to `spare` unused columns. A seed shuffles the runs and the symbols."""
    columns = min(len(plan.counts(spare)), _args.MAX_CELLS // plan.runs)
    levels = np.empty((plan.runs, columns), dtype=np.int64)
    plan.fill(seed, levels)
    return levels


def _no_array(name: str, runs: int | None, counts: list[int], strength: int) -> ValueError:
    d, uniform = len(counts), len(set(counts)) == 1
    q = counts[0] if uniform else _args.show(counts)
    wanted = f"no known array of strength={strength} with d={d} columns of q={q} levels"
    near = [] if runs is None else _core.array.nearest(counts, strength, runs, most_runs(d))
    if runs is None or not any(near):
        return ValueError(
            f"{wanted} is within the limit of {most_runs(d):,} runs; "
            "use fewer columns, fewer levels or a lower strength"
        )
    ways = [f"{name}={size}" for size in near if size]
    if uniform:
        fitting = bisect.bisect(
            range(1, d), False, key=lambda k: not _core.array.plan(counts[:k], strength, runs, runs)
        )
        if fitting >= strength:
            ways.append(f"d={fitting} with {name}={runs}")
        ways += [f"{name}={p**strength} with q={p}" for p in _grids(runs, d, strength)]
    return ValueError(f"{wanted} has {name}={runs}; the nearest that work: {', '.join(ways)}")


def _no_hypercube(n: int, d: int, strength: int, *, two_fits: bool) -> ValueError:
    near = _core.array.nearest_of_any_symbols(n, d, strength, most_runs(d))
    sizes = {size for size in near if size} | {q**strength for q in _grids(n, d, strength)}
    ways = [f"n={size} (q={_core.array.most_symbols(size, d, strength)})" for size in sorted(sizes)]
    if two_fits:
        ways.append(f"q=2 with n={n}, which only halves each axis and so must be asked for")
    way = f"the nearest that work: {', '.join(ways)}" if ways else "use a lower strength"
    return ValueError(f"n={n} fits no hypercube of strength={strength} with d={d} columns; {way}")


def _grids(runs: int, d: int, strength: int) -> list[int]:
    """The q whose arrays of q**strength runs, one in each cell, lie on either side of `runs`."""
    root = round(runs ** (1 / strength))
    root -= root**strength > runs
    # Such an array has at most q + 2 columns, or one more than its strength.
    least = 2 if d <= strength + 1 else d - 2
    down = range(root, least - 1, -1)
    up = itertools.takewhile(
        lambda q: q**strength <= most_runs(d), itertools.count(max(root + 1, least))
    )
    found = (
        next((q for q in side if _core.array.plan([q] * d, strength, q**strength, most_runs(d))), 0)
        for side in (down, up)
    )
    return [q for q in found if q]
