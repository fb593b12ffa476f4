"""The variance of a mean, from what a polynomial in the balanced effects leaves over."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from evenfill._arrays.structure import Strata, Structure
from evenfill._base.blocks import blocks
from evenfill._base.types import Floats, Ints

MAX_TERMS = 3000
_OPTIONAL_TERMS = 600
"""Terms past the linear and bilinear ones are added up to this many, and an eighth of the runs."""
_DEGREE = 6
_CHANCE = 3
"""Standard errors."""
_BLOCK = 1 << 19
"""Numbers of the model matrix that are held at a time."""


class _Term(NamedTuple):
    """A product of Legendre polynomials of two axes. A main effect has degree 0 in the second."""

    axis: int
    degree: int
    other_axis: int
    other_degree: int


def variance(points: Floats, y: Floats, structure: Structure) -> tuple[float, int]:
    """The variance of the mean of `y`, and its degrees of freedom.

    Higher interactions are largest in the corners, where the fit is freest to follow them, so the
    plain residual mean square is too low. Each run's residual r is therefore taken from the fit
    without it, r / (1 - h) at leverage h; with k terms, 1 - k/n undoes what that adds on average.

    The design removes only the cell means of the fitted effects, so what those vary within the
    cells is added: little for many cells, but all there is for a linear response. Points
    at fixed places in their cells, such as the centres, all err the same way, so that does not
    average out. Where its mean is too large for chance, its square is added too.
    """
    from scipy import linalg

    n = len(y)
    terms = np.array(_terms(n, structure))
    pieces = list(blocks(n, max(len(terms), points.shape[1] * _DEGREE), _BLOCK))

    gram, moments = np.zeros((len(terms), len(terms)), order="F"), np.zeros(len(terms))
    for rows in pieces:
        model = _model(_legendre(points[rows]), terms)
        gram = linalg.blas.dsyrk(1.0, model.T, beta=1.0, c=gram, overwrite_c=True)
        moments += y[rows] @ model
    # Pivoting leaves out the terms that the points cannot tell from others.
    factor, pivots, rank, _ = linalg.lapack.dpstrf(gram, tol=1e-9 * gram.diagonal().max())
    kept = pivots[:rank] - 1
    factor = np.asfortranarray(factor[:rank, :rank])
    weights = linalg.cho_solve((factor, False), moments[kept])
    terms = terms[kept]

    paired = terms[:, 3] > 0
    residual = within = bias = 0.0
    for rows in pieces:
        model = _model(_legendre(points[rows]), terms)
        fitted = model @ weights
        whitened = linalg.solve_triangular(factor, model.T, trans="T", check_finite=False)
        slack = np.maximum(1 - np.sum(whitened**2, axis=0), 1e-6)
        removed = _model(_cell_means(structure.axes, rows), terms[~paired]) @ weights[~paired]
        if structure.pairs:
            removed += _model(_cell_means(structure.pairs, rows), terms[paired]) @ weights[paired]
        residual += float(np.sum(((y[rows] - fitted) / slack) ** 2))
        within += float(np.sum((fitted - removed) ** 2))
        bias += float(np.sum(fitted - removed))
    if bias**2 > _CHANCE**2 * within:
        within += bias**2
    freedom = n - int(rank)
    return (residual * freedom / n + within) / n**2, freedom


def _terms(n: int, structure: Structure) -> list[_Term]:
    d = len(structure.axes.counts)
    strength = 2 if structure.pairs else 1
    needed = 1 + d + (d * (d - 1) // 2 if structure.pairs else 0)
    way = "fewer factors or strength=1, which errs high" if structure.pairs else "fewer factors"
    if n <= needed:
        raise ValueError(
            f"points has {n} runs, too few for an estimate: {d} factors at strength={strength} "
            f"need more than {needed}; use more runs, {way}"
        )
    if needed > MAX_TERMS:
        raise ValueError(
            f"points has {d} factors, which at strength={strength} take {needed:,} terms, past "
            f"the limit of {MAX_TERMS:,}; use method='neighbors', {way}"
        )
    terms = [_Term(0, 0, 0, 0), *_main(structure.axes, 1), *_paired(structure.pairs, 2)]
    room = min(n // 8, _OPTIONAL_TERMS)
    for degree in range(2, _DEGREE + 1):
        # Whole degrees only, so that the order of the factors does not matter.
        for tier in (_main(structure.axes, degree), _paired(structure.pairs, degree + 1)):
            more = list(itertools.islice(tier, room + 1))
            if len(terms) + len(more) <= room:
                terms += more
    return terms


def _main(strata: Strata, degree: int) -> Iterator[_Term]:
    return (_Term(k, degree, k, 0) for k, q in enumerate(strata.counts) if degree < q)


def _paired(strata: Strata | None, degree: int) -> Iterator[_Term]:
    counts = strata.counts.tolist() if strata else []
    for j, k in itertools.combinations(range(len(counts)), 2):
        for first in range(max(1, degree + 1 - counts[k]), min(degree, counts[j])):
            yield _Term(j, first, k, degree - first)


def _legendre(points: Floats) -> Floats:
    """The polynomials of 2x - 1 up to the highest degree, along a last axis."""
    return np.asarray(np.polynomial.legendre.legvander(2 * points - 1, _DEGREE), dtype=np.float64)


def _cell_means(strata: Strata, rows: slice) -> Floats:
    """As `_legendre`, averaged over each point's cell by a Gauss rule that is exact for it."""
    nodes, weights = np.polynomial.legendre.leggauss(_DEGREE // 2 + 1)
    means = np.zeros((*strata.cells[rows].shape, _DEGREE + 1))
    for node, weight in zip(nodes, weights, strict=True):
        at = (strata.cells[rows] + (node + 1) / 2) / strata.counts
        means += weight / 2 * _legendre(at)
    return means


def _model(polynomials: Floats, terms: Ints) -> Floats:
    axis, degree, other_axis, other_degree = terms.T
    return polynomials[:, axis, degree] * polynomials[:, other_axis, other_degree]
