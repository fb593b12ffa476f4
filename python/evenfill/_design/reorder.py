"""Reordering within columns toward a Spearman matrix."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from evenfill import _core
from evenfill._base import frames
from evenfill._base.types import Floats, Ints, Seed
from evenfill._design.named import misses
from evenfill._search import Progress, Search
from evenfill._search.order import Found
from evenfill._search.search import rearranged
from evenfill._spec.correlation import MET, Copula, spearman_matrix

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from numpy.typing import ArrayLike


_TRIES, _TRIED_CELLS = 60, 30_000
"""The most searches for the named pairs, and the cells that they may have in all."""


class Task(NamedTuple):
    """What the core's search needs: see `reorder`."""

    values: Floats
    keys: Floats
    matrix: Floats
    leaders: list[int]
    signs: list[float]
    tolerance: float
    others: Ints | None
    allowance: float | None = None


def correlate(
    points: ArrayLike,
    target: ArrayLike | Mapping[Any, float],
    *,
    time_limit: float | None = None,
    restarts: int | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool | Callable[[Progress], object] = False,
    rng: Seed = None,
) -> Floats:
    """Reorder the values within each column, so that the columns have given rank correlations.

    Every column keeps exactly its values, so a Latin hypercube stays one. The columns' normal
    scores are whitened and given the target (Iman and Conover's method), and exchanges between
    close ranks close the gap that is left. Few rows or many ties may put the target out of reach;
    the result is then the closest that the search found, and pairs whose target is 0 give way to
    the others.

    Parameters
    ----------
    points : array_like
        (n, d), in any units; d is at most 1,000.
    target : array_like or mapping
        The (d, d) Spearman matrix, or ``{(column, column): r}`` with 0 for the pairs left out, or
        one number if d is 2. 1 and -1 are met exactly. An impossible matrix is refused.
    time_limit : float, optional
        Seconds. The search ends sooner if it reaches the target, or gets no closer.
    restarts, workers, executor, progress, rng
        As for `optimal_lhs`. A report's value is the correlations' root mean square error.

    Returns
    -------
    ndarray
        (n, d).

    Examples
    --------
    >>> import evenfill as ef
    >>> from scipy.stats import spearmanr
    >>> points = ef.correlate(ef.lhs(100, 3, rng=0), {(0, 1): 0.5}, rng=0)
    >>> round(float(spearmanr(points[:, 0], points[:, 1]).statistic), 2)
    0.5
    """
    options = Search(
        time_limit=time_limit,
        restarts=restarts,
        workers=workers,
        executor=executor,
        progress=progress,
        rng=rng,
    )
    values = frames.points("points", points)
    names: list[Any] = list(range(values.shape[1]))
    labels = list(frames.named_columns("points", points, numbered=True) or names)
    by_position = isinstance(target, Mapping) and all(
        isinstance(pair, tuple) and not set(pair) <= set(labels) and set(pair) <= set(names)
        for pair in target
    )
    copula = Copula(spearman_matrix("target", target, names if by_position else labels))
    if len(values) < 2:
        return values.copy()
    scores = copula.mix(_white_scores(values, options.generator))
    found = reorder(values, scores, copula, 1e-4, options)
    values = rearranged(values, found)
    return values if copula.target.all() else insisting(values, 0, copula, found, options)


def _white_scores(values: Floats, generator: np.random.Generator) -> Floats:
    """Normal scores, (d, n), that are uncorrelated and otherwise follow the columns' order."""
    from scipy.special import ndtri

    n, d = values.shape
    normal = ndtri((np.arange(n) + 0.5) / n)
    normal /= np.sqrt((normal * normal).sum())
    scores = np.empty((d, n))
    for k, own in enumerate(scores):
        rows = generator.permutation(n)
        # A column that the earlier ones explain has no order of its own to keep.
        for order in (rows[np.argsort(values[rows, k], kind="stable")], rows):
            own[order] = normal
            for earlier in scores[: k if k < n - 1 else 0]:
                own -= (own * earlier).sum() * earlier
            length = np.sqrt((own * own).sum())
            if length > 1e-6:
                own /= length
                break
    return scores


def reorder(
    values: Floats,
    scores: Floats,
    copula: Copula,
    tolerance: float,
    options: Search,
    others: Ints | None = None,
    allowance: float | None = None,
) -> Found:
    """Put the last rows of `values` in the order of `scores`, (d, rows), and close the gap.

    The rows before them stay, and count toward the correlations. With `others`, a number per row
    that stands for its remaining columns, equal rows are avoided. Keeping the named pairs within
    an `allowance` comes before all else.
    """
    values, scores, matrix = map(np.ascontiguousarray, (values, scores, copula.target))
    leaders, signs = copula.leaders.tolist(), copula.signs.tolist()
    task = Task(values, scores, matrix, leaders, signs, tolerance, others, allowance)
    return options.drive(_core.correlate.run, task, len(values))


def insisting(
    values: Floats,
    fixed: int,
    copula: Copula,
    found: Found,
    options: Search,
    others: Ints | None = None,
) -> Floats:
    """What a search has `found`, but reordered again and again while it misses a named pair."""
    if found.stop_reason in ("time_limit", "callback") or len(values) - fixed < 2:
        return values
    best, least = values, np.abs(misses(values, copula.target)).max()
    for turn in range(min(_TRIES, 1 + _TRIED_CELLS // values.size)):
        if least <= MET:
            break
        # Exchanges only descend, and few rows have many dead ends.
        scores = options.generator.standard_normal(values[fixed:].T.shape)
        scores = copula.mix(scores) if turn else values[fixed:].T
        again = options.finishing(found, 0)
        closer = reorder(values, scores, copula, 0, again, others, 0.6 * MET)
        moved = rearranged(values, closer)
        if (off := np.abs(misses(moved, copula.target)).max()) < least - 1e-3:
            best, least = moved, off
        if closer.stop_reason == "time_limit":
            break
    return best
