"""Measures of a design. Smaller is better, except for `min_distance`.

Those over pairs of points take O(n² d) time, on all cores, and O(n d) memory. In few dimensions
`min_distance` and `phi_p` pass over the far pairs, and take about O(n log n).
"""

from __future__ import annotations

import dataclasses as _dataclasses
import math as _math
from typing import TYPE_CHECKING as _TYPE_CHECKING

import numpy as _np

from evenfill import _arrays, _core, _placement
from evenfill._base import args as _args
from evenfill._base import frames as _frames
from evenfill._base.pickles import Stored as _Stored
from evenfill._search import criteria as _criteria

if _TYPE_CHECKING:
    from collections.abc import Sequence

    from numpy.typing import ArrayLike

    from evenfill._base.types import Floats

__all__ = [
    "Report",
    "discrepancy",
    "entropy",
    "is_latin",
    "max_correlation",
    "maxpro",
    "min_distance",
    "oa_strength",
    "phi_p",
    "report",
]

_MAX_POINTS = 1_000_000
_MAX_ENTROPY_POINTS = 10_000


def _points(points: ArrayLike, *, unit: bool = False, limit: int = _MAX_POINTS) -> Floats:
    array = _frames.points("points", points, unit=unit)
    _args.count("len(points)", len(array), high=limit)
    _args.count("the number of columns of points", array.shape[1], high=_args.MAX_DIMENSIONS)
    return array


def phi_p(points: ArrayLike, *, p: float = 50, t: int = 2) -> float:
    """``(sum_{i<j} d_ij**-p) ** (1/p)``, with Manhattan (``t=1``) or Euclidean distances.

    It is 0 for fewer than two points, and infinite if two coincide.

    >>> phi_p([[0, 0], [0.3, 0.4]])
    2.0
    """
    return _criteria.PhiP(p, t)._value(_points(points))


def min_distance(points: ArrayLike, *, t: int = 2) -> float:
    """The smallest Manhattan (``t=1``) or Euclidean distance; infinite for fewer than two points.

    >>> min_distance([[0, 0], [3, 4], [9, 9]])
    5.0
    """
    return _criteria.Maximin(t)._value(_points(points))


def discrepancy(points: ArrayLike, *, method: str = "CD") -> float:
    """An L2 discrepancy of points in the unit cube, as `scipy.stats.qmc.discrepancy` gives it.

    `method` is ``"CD"`` (centred), ``"WD"`` (wrap-around) or ``"MD"`` (mixture), all squared,
    or ``"L2-star"``, which is not.

    >>> round(discrepancy([[0.25], [0.75]]), 6)
    0.020833
    """
    method = _args.choice("method", method, ("CD", "WD", "MD", "L2-star"))
    array = _points(points, unit=True)
    squared = _core.metrics.squared_discrepancy(array, method, _args.workers(None))
    return _math.sqrt(squared) if method == "L2-star" else squared


def entropy(points: ArrayLike, *, theta: float | Sequence[float] = 5, t: float = 2) -> float:
    """``-log det R``, with ``R_ij = exp(-sum_k theta_k * |x_ik - x_jk|**t)``.

    R's entries off the diagonal are multiplied by ``1 - 1e-10``, a nugget that keeps it
    invertible. At most 10,000 points: it takes O(n³) time and O(n²) memory.

    >>> round(entropy([[0.25], [0.75]]), 4)
    0.0857
    """
    return _criteria.Entropy(theta, t)._value(_points(points, limit=_MAX_ENTROPY_POINTS))


def maxpro(points: ArrayLike) -> float:
    """``(mean_{i<j} 1 / prod_k (x_ik - x_jk)**2) ** (1/d)``.

    It is 0 for fewer than two points, and infinite if a column repeats a value.

    >>> maxpro([[0.25, 0.25], [0.75, 0.75]])
    4.0
    """
    return _criteria.MaxPro()._value(_points(points))


def max_correlation(points: ArrayLike) -> float:
    """The largest absolute Pearson correlation of two columns; a constant column has none.

    >>> max_correlation([[0, 0], [0, 1], [1, 0], [1, 1]])
    0.0
    """
    array = _points(points, limit=_args.MAX_POINTS)
    varying = array[:, (array != array[:1]).any(axis=0)]
    if varying.shape[1] < 2:
        return 0.0
    varying /= abs(varying).max(axis=0)
    varying -= varying.mean(axis=0)
    varying /= _np.linalg.norm(varying, axis=0)
    # A band of the correlation matrix at a time, which may be far larger than the points.
    starts = range(0, varying.shape[1], 256)
    bands = (_np.triu(varying[:, k : k + 256].T @ varying[:, k:], 1) for k in starts)
    return min(1.0, max(float(abs(band).max()) for band in bands))


def is_latin(points: ArrayLike) -> bool:
    """Whether each of `n` equal strata of every axis of the unit cube holds one point.

    A stratum includes its lower edge, and the last includes 1.

    >>> is_latin([[0.1, 0.9], [0.5, 0.2]]), is_latin([[0.1, 0.9], [0.4, 0.2]])
    (True, False)
    """
    array = _np.sort(_points(points, limit=_args.MAX_POINTS), axis=0)
    offsets = array * len(array) - _np.arange(len(array))[:, None]
    inside = (offsets >= -_placement.EDGE).all() and (offsets[:-1] < 1).all()
    return bool(inside and (array[-1:] <= 1).all() and (array[1:] > array[:-1]).all())


def oa_strength(levels: ArrayLike) -> int:
    """The largest t for which any t columns show each combination of symbols equally often.

    A column's symbols are the different values in it, so placed points do as well as levels.

    >>> oa_strength([[0, 0, 0], [0, 1, 1], [1, 0, 1], [1, 1, 0]])
    2
    """
    return _arrays.strength_of(_placement.ranks(_frames.points("levels", levels)))


@_dataclasses.dataclass(frozen=True)
class Report(_Stored):
    """A design's measures at their defaults. It prints as a table."""

    n: int
    d: int
    is_latin: bool
    min_distance: float
    phi_p: float
    discrepancy: float
    maxpro: float
    max_correlation: float
    radial_spread: float | None = None
    """How the distances from the centre spread, as a share of a uniform sample's.

    It is the standard deviation of the squared distances over ``sqrt(d / 180)``. Near 0, the points
    lie on one shell. A report from version 0.1.0 has None.
    """

    def __str__(self) -> str:
        lines = []
        for name, value in _dataclasses.asdict(self).items():
            if value is not None:
                lines.append(f"{name:<16} {f'{value:.6g}' if isinstance(value, float) else value}")
        return "\n".join(lines)


def report(points: ArrayLike) -> Report:
    """The main measures of a design in the unit cube.

    >>> print(report([[0.25, 0.75], [0.75, 0.25]]))
    n                2
    d                2
    is_latin         True
    min_distance     0.707107
    phi_p            1.41421
    discrepancy      0.062283
    maxpro           4
    max_correlation  1
    radial_spread    0
    """
    array = _points(points, unit=True)
    n, d = array.shape
    distance, phi, squared, product = _core.metrics.report(array, _args.workers(None))
    radii = ((array - 0.5) ** 2).sum(axis=1)
    return Report(
        n=n,
        d=d,
        is_latin=is_latin(array),
        min_distance=distance,
        phi_p=phi,
        discrepancy=squared,
        maxpro=product,
        max_correlation=max_correlation(array),
        radial_spread=float(radii.std()) / _math.sqrt(d / 180) if n else 0.0,
    )
