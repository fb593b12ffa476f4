"""Reordering within columns toward a Spearman matrix."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from evenfill import _args, _core
from evenfill._space.correlation import Copula, spearman_matrix
from evenfill._types import Floats, Ints, Seed

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


def correlate(
    points: ArrayLike, target: ArrayLike | Mapping[Any, float], *, rng: Seed = None
) -> Floats:
    """Reorder the values within each column, so that the columns have given rank correlations.

    Every column keeps exactly its values, so a Latin hypercube stays one. The columns' normal
    scores are whitened and given the target (Iman and Conover's method), and exchanges between
    close ranks close the gap that is left. Few rows or many ties may put the target out of reach;
    the result is then the closest that the search found.

    Parameters
    ----------
    points : array_like
        (n, d), in any units; d is at most 1,000.
    target : array_like or mapping
        The (d, d) Spearman matrix, or ``{(column, column): r}`` with 0 for the pairs left out, or
        one number if d is 2. 1 and -1 are met exactly. An impossible matrix is refused.
    rng : None, int, SeedSequence or Generator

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
    values = _args.points("points", points)
    names: list[Any] = list(range(values.shape[1]))
    labels = list(getattr(points, "columns", getattr(points, "names", names)))
    by_position = isinstance(target, Mapping) and all(
        isinstance(pair, tuple) and not set(pair) <= set(labels) and set(pair) <= set(names)
        for pair in target
    )
    copula = Copula(spearman_matrix("target", target, names if by_position else labels))
    generator = _args.generator(rng)
    if len(values) < 2:
        return values.copy()
    return reorder(values, copula.mix(_white_scores(values, generator)), copula, 1e-4, generator)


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


def _mean_ranks(column: Floats) -> Floats:
    _, where, counts = np.unique(column, return_inverse=True, return_counts=True)
    ranks: Floats = (np.cumsum(counts) - counts / 2)[where]
    return ranks


def reorder(
    values: Floats,
    scores: Floats,
    copula: Copula,
    tolerance: float,
    generator: np.random.Generator,
    others: Ints | None = None,
) -> Floats:
    """Put the last rows of `values` in the order of `scores`, (d, rows), and close the gap.

    The rows before them stay, and count toward the correlations. With `others`, a number per row
    that stands for its remaining columns, equal rows are avoided.
    """
    fixed = len(values) - scores.shape[1]
    rising = [np.sort(column) for column in values[fixed:].T]
    orders = np.array([np.argsort(own, kind="stable") + fixed for own in scores], dtype=np.int64)
    arranged = values.copy()

    def arrange() -> None:
        for k, (leader, sign) in enumerate(zip(copula.leaders, copula.signs, strict=True)):
            arranged[orders[leader, :: int(sign)], k] = rising[k]

    arrange()
    ranks = np.empty(values.shape)
    for k, column in enumerate(arranged.T):
        ranks[:, k] = _mean_ranks(column)
    matrix, leaders = np.ascontiguousarray(copula.target), copula.leaders.tolist()
    _core.space.correlate(ranks, orders, matrix, leaders, tolerance, others, _args.seed(generator))
    arrange()
    return arranged
