"""Designs whose factors are correlated: the margins stay, and the order carries the targets."""

from __future__ import annotations

import dataclasses
import time

import numpy as np

from evenfill._design.reorder import reorder
from evenfill._design.scoring import score, varying_columns
from evenfill._placement import ranks
from evenfill._search import Search, SearchResult, empty_strata
from evenfill._space.correlation import Copula
from evenfill._space.space import Space
from evenfill._types import Floats

_TOLERANCE = 2e-3
"""How close the correlations come. Any closer would cost spread and tell a study nothing."""


def correlated_search(
    space: Space, unit: Floats, m: int, ordered: list[int], copula: Copula, options: Search
) -> SearchResult:
    """Arrange the rows of `unit` after the first `m`. `copula` is over the `ordered` columns."""
    started = time.perf_counter()
    varying, nominal = varying_columns(space)
    factors, old, n = list(space._factors.values()), unit[:m], len(unit) - m

    from scipy.special import ndtr, ndtri

    def normal(points: Floats) -> Floats:
        return ndtri(np.clip(points[:, ordered].T, 2**-53, 1 - 2**-53))

    # The search spreads the independent variables behind the copula. Mapped through it, the runs
    # are even with respect to the joint distribution, and small exchanges do the rest.
    plain, linked = unit.copy(), np.array(ordered)[copula.linked]
    plain[:m, linked] = ndtr(copula.unmix(normal(old))[copula.linked]).T
    plain[m:, linked] = (empty_strata(plain[:m, linked], n, options.generator) + 0.5) / (m + n)
    result = options.run(plain[:, varying], fixed=m, nominal=nominal)
    plain[:, varying] = result.points
    categories = [varying[place] for place in nominal]
    unit[:, categories] = plain[:, categories]
    others = None
    if all(factors[k]._stepped for k in varying):
        labels = np.column_stack([np.zeros(m + n), unit[:, categories]])
        others = np.unique(labels, axis=0, return_inverse=True)[1].ravel().astype(np.int64)
    scores = copula.mix(normal(plain[m:]))
    unit[:, ordered] = reorder(
        np.ascontiguousarray(unit[:, ordered]),
        scores,
        copula,
        _TOLERANCE,
        options.generator,
        others,
    )
    return dataclasses.replace(
        result,
        points=unit,
        levels=ranks(unit),
        value=score(space, unit, options),
        seconds=time.perf_counter() - started,
    )
