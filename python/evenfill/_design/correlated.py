"""Designs whose factors are correlated: the margins stay, and the order carries the targets."""

from __future__ import annotations

from functools import partial

import numpy as np

from evenfill._base.types import Floats
from evenfill._design.named import misses, refusal
from evenfill._design.reorder import insisting, reorder
from evenfill._design.scoring import score, varying_columns
from evenfill._placement import ranks
from evenfill._search import Search, SearchResult, empty_strata
from evenfill._search.order import Found
from evenfill._search.search import rearranged
from evenfill._spec import Spec
from evenfill._spec.correlation import MET, Copula

_TOLERANCE = 2e-3
"""How close the correlations come. Any closer would cost spread and tell a study nothing."""

_LEAST_SECONDS = 0.1
"""The correlations get this long even if the time is up, or the user has ended the search."""


def correlated_search(
    space: Spec, unit: Floats, m: int, ordered: list[int], copula: Copula, options: Search
) -> SearchResult:
    """Arrange the rows of `unit` after the first `m`. `copula` is over the `ordered` columns."""
    varying, nominal = varying_columns(space)
    factors, old, n = list(space.factors.values()), unit[:m], len(unit) - m

    from scipy.special import ndtr, ndtri

    def normal(points: Floats) -> Floats:
        return ndtri(np.clip(points[:, ordered].T, 2**-53, 1 - 2**-53))

    # The search spreads the independent variables behind the copula. Mapped through it, the runs
    # are even with respect to the joint distribution, and small exchanges do the rest.
    plain, linked = unit.copy(), np.array(ordered)[copula.linked]
    if m:
        plain[:m, linked] = ndtr(copula.unmix(normal(old))[copula.linked]).T
    plain[m:, linked] = (empty_strata(plain[:m, linked], n, options.generator) + 0.5) / (m + n)
    with options.reporting():
        share = _share_of_spreading(m + n, len(ordered), options.time_limit)
        spread = options.rearrange(plain[:, varying], fixed=m, nominal=nominal, share=share)
        plain[:, varying] = rearranged(plain[:, varying], spread)
        categories = [varying[place] for place in nominal]
        unit[:, categories] = plain[:, categories]
        others = None
        if all(factors[k].stepped for k in varying):
            labels = np.column_stack([np.zeros(m + n), unit[:, categories]])
            others = np.unique(labels, axis=0, return_inverse=True)[1].ravel().astype(np.int64)
        scores, values = copula.mix(normal(plain[m:])), unit[:, ordered]
        finishing = options.finishing(spread, _LEAST_SECONDS)
        closed = reorder(values, scores, copula, _TOLERANCE, finishing, others)
    values = insisting(rearranged(values, closed), m, copula, closed, options, others)
    unit[:, ordered] = values
    if m and space.copula is not None:
        # The old runs may keep the whole from its targets, and more must be possible all the same.
        space.copula.check(drawn=False)
    elif (
        closed.stop_reason not in ("time_limit", "callback")
        and np.abs(misses(values, copula.target)).max() > MET
    ):
        raise refusal(values, copula.target, [space.names[k] for k in ordered], tied=False)
    was_cut = closed.stop_reason in ("time_limit", "callback") and spread.stop_reason != "callback"
    reason = (closed if was_cut else spread).stop_reason
    found = Found(unit, None, [], spread.exchanges + closed.exchanges, reason)
    return options.result(found, unit, ranks(unit), partial(score, space, unit.copy(), options))


def _share_of_spreading(n: int, d: int, limit: float | None) -> float:
    """The part of the time that the correlations can spare."""
    # Sorting, and some 500 exchanges of O(d) for each entry of the matrix.
    seconds = 6e-7 * n * d + 500 * d * d * (50 + d) * 1e-9
    return max(0.2, 1 - seconds / (limit or 1 + seconds))
