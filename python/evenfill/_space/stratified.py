"""Designs in a space without constraints: every margin is exact, and the search arranges them."""

from __future__ import annotations

import dataclasses
import math
import time

import numpy as np

from evenfill._placement import ranks
from evenfill._search import Search, SearchResult, empty_strata
from evenfill._space.correlation import Copula
from evenfill._space.factor import Factor
from evenfill._space.reorder import reorder
from evenfill._space.space import Space
from evenfill._types import Floats

_TOLERANCE = 2e-3
"""How close the correlations come. Any closer would cost spread and tell a study nothing."""


def _varying(space: Space) -> tuple[list[int], list[int]]:
    """The columns that vary, and which of those are categories."""
    factors = list(space._factors.values())
    varying = [k for k, factor in enumerate(factors) if not factor._constant]
    return varying, [place for place, k in enumerate(varying) if not factors[k]._ordered]


def score(space: Space, unit: Floats, options: Search) -> float:
    """The criterion of a design, over the factors that vary."""
    varying, nominal = _varying(space)
    return options.value(unit[:, varying], nominal) if varying else math.nan


def stratified_search(space: Space, old: Floats, n: int, options: Search) -> SearchResult:
    """The `old` points of the unit cube, and then `n` that fill the gaps in their margins."""
    started = time.perf_counter()
    varying, nominal = _varying(space)
    factors, m = list(space._factors.values()), len(old)
    unit = np.vstack([old, np.full((n, len(space)), 0.5)])
    if n == 0 or not varying:
        value = score(space, unit, options)
        history = np.array([[0, value]])
        return SearchResult(unit, ranks(unit), value, 0, 0.0, history, "trivial", options.criterion)
    for k in varying:
        unit[m:, k] = _new_values(factors[k], old[:, k], n, options.generator)
    ordered = [k for k in varying if factors[k]._ordered]
    copula = None
    if space._copula is not None:
        copula = Copula(space._copula.target[np.ix_(ordered, ordered)])
    if copula is None or not len(copula.linked):
        result = options.run(unit[:, varying], fixed=m, nominal=nominal)
        unit[:, varying] = result.points
        return dataclasses.replace(result, points=unit, levels=ranks(unit))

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


def _new_values(factor: Factor, old: Floats, n: int, generator: np.random.Generator) -> Floats:
    """The unit coordinates that complete a column best."""
    total = len(old) + n
    ideal = factor._snap((np.arange(total) + 0.5) / total)
    levels, where, due = np.unique(ideal, return_inverse=True, return_counts=True)
    if len(levels) == total:
        return ideal.take(empty_strata(old[:, None], n, generator)[:, 0])
    # A level's runs are numbered, and those past the ones that it has are open. If old runs
    # overfill some levels there are more than n, and the levels that are furthest behind go first.
    seen = np.sort(old)
    have = np.searchsorted(seen, levels, side="right") - np.searchsorted(seen, levels)
    number = np.arange(total) - (np.cumsum(due) - due)[where]
    slots = generator.permutation(np.flatnonzero(number >= have[where]))
    filled = (number[slots] + 0.5) / due[where[slots]]
    new: Floats = ideal[slots[np.argsort(filled, kind="stable")[:n]]]
    return new
