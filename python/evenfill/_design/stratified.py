"""Designs in a space without constraints: every margin is exact, and the search arranges them."""

from __future__ import annotations

from functools import partial

import numpy as np

from evenfill._base import args as _args
from evenfill._base.types import Floats
from evenfill._design.correlated import correlated_search
from evenfill._design.scoring import score, varying_columns
from evenfill._factors.factor import Factor
from evenfill._placement import PLACEMENTS, centroids, check_placement, ranks, strata
from evenfill._search import Search, SearchResult, empty_strata
from evenfill._search.gaps import Margin, gap_points
from evenfill._search.order import Found
from evenfill._search.search import rearranged
from evenfill._spec import Spec
from evenfill._spec.correlation import Copula


def stratified_search(
    space: Spec, old: Floats, n: int, placement: str, options: Search
) -> SearchResult:
    """The `old` points of the unit cube, and then `n` that fill the gaps in their margins."""
    varying, _ = varying_columns(space)
    factors, m = list(space.factors.values()), len(old)
    unit = np.vstack([old, np.full((n, len(space)), 0.5)])
    if n == 0 or not varying:
        found = Found(unit, None, [], 0, "trivial")
        return options.result(found, unit, ranks(unit), partial(score, space, unit.copy(), options))
    for k in varying:
        unit[m:, k] = new_values(factors[k], old[:, k], n, placement, options)
    ordered = [k for k in varying if factors[k].ordered]
    copula = None
    if space.copula is not None:
        copula = Copula(space.copula.target[np.ix_(ordered, ordered)])
    if copula is None or not len(copula.linked):
        return _arranged(space, unit, m, placement, options)
    return correlated_search(space, unit, m, ordered, copula, options)


def _arranged(space: Spec, unit: Floats, m: int, placement: str, options: Search) -> SearchResult:
    """The rows of `unit` after the first `m` rearranged or, if they are few, put in the gaps."""
    varying, nominal = varying_columns(space)
    factors, points = list(space.factors.values()), unit[:, varying]
    few = None

    def margin(place: int) -> Margin:
        return _margin(factors[varying[place]], len(unit), placement)

    # A factor that is partly continuous has its share of runs to keep, and no list of levels.
    if all(factors[k].stepped == factors[k].has_cells for k in varying):
        few = gap_points(points[:m], len(unit) - m, nominal, margin, options, placement)
    if few is not None:
        points[m:] = few
    found = options.rearrange(points, fixed=m, nominal=nominal, shuffle=few is None)
    unit[:, varying] = rearranged(points, found)
    return options.result(found, unit, ranks(unit), options.scorer(unit[:, varying], nominal))


def _margin(factor: Factor, total: int, placement: str) -> Margin:
    centres = _centres(factor, total, placement)
    if not factor.stepped:
        return Margin(centres)
    levels = factor.levels() if np.isfinite(factor.support).all() else None
    if levels is not None and len(levels[0]) <= total:
        return Margin(*levels)
    values, counts = np.unique(factor.snap(centres), return_counts=True)
    return Margin(values, counts / total)


def _centres(factor: Factor, total: int, placement: str) -> Floats:
    """The middles of equally likely cells or, for "centroid", where they keep an open tail."""
    return centroids(total, *(factor.open_ends if placement == "centroid" else (False, False)))


def check_design_placement(space: Spec, placement: object, total: int) -> None:
    """Refuse a placement that does not suit the space."""
    name = _args.choice("placement", placement, ("centroid", *PLACEMENTS))
    if name != "centroid":
        check_placement(name, [total])
    for label, factor in space.factors.items() if name == "edges" else ():
        if not factor.stepped and not np.isfinite(factor.support).all():
            raise ValueError(
                f"placement='edges' puts runs at the bounds, and factor {label!r} lacks one; "
                "give it low= and high=, or use placement='centroid'"
            )


def new_values(factor: Factor, old: Floats, n: int, placement: str, options: Search) -> Floats:
    """The unit coordinates that complete a column best."""
    total, generator = len(old) + n, options.generator
    if factor.stepped or placement == "centroid":
        ideal = factor.snap(_centres(factor, total, placement))
    else:
        ideal = factor.snap(options.place(np.arange(total)[:, None], [total], placement)[:, 0])
    levels, where, due = np.unique(ideal, return_inverse=True, return_counts=True)
    if len(levels) == total and (factor.stepped or not factor.has_cells):
        return ideal.take(empty_strata(old[:, None], n, generator)[:, 0])
    if not factor.stepped:
        old = np.where(np.isin(old, levels), old, ideal[strata(old, total)])
    # A level's runs are numbered, and those past the ones that it has are open. If old runs
    # overfill some levels there are more than n, and the levels that are furthest behind go first.
    seen = np.sort(old)
    have = np.searchsorted(seen, levels, side="right") - np.searchsorted(seen, levels)
    number = np.arange(total) - (np.cumsum(due) - due)[where]
    slots = generator.permutation(np.flatnonzero(number >= have[where]))
    filled = (number[slots] + 0.5) / due[where[slots]]
    if not factor.stepped:
        # The continuous intervals fill up together, as if they were one level.
        smooth = (factor.snap(np.nextafter(ideal, 1)) != ideal) & (due[where] == 1)
        own = smooth[slots]
        done = np.isin(old, ideal[smooth]).sum()
        filled[own] = (done + np.arange(own.sum()) + 0.5) / max(smooth.sum(), 1)
    new: Floats = ideal[slots[np.argsort(filled, kind="stable")[:n]]]
    return new
