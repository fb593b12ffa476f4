"""The criteria that a search can optimise."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from evenfill import _core
from evenfill._base import args as _args
from evenfill._base.pickles import Stored
from evenfill._base.types import Floats
from evenfill._search.task import Description

MAX_P = 1000
MAX_ENTROPY_POINTS = 2000


class Criterion(Stored):
    """What the criteria share."""

    name: ClassVar[str]
    _most_columns = _args.MAX_DIMENSIONS
    """Past this, a product over the columns leaves single precision."""
    _wraps = True
    """Whether a point that is added alone keeps off the faces, as off other points."""

    def _describe(self, d: int) -> Description:
        return Description(self.name, getattr(self, "p", 0.0), getattr(self, "t", 2.0), [])

    def _check_size(self, n: int, d: int) -> None:
        """Refuse a size past the criterion's own limit."""
        if d > self._most_columns:
            raise ValueError(
                f"criterion {self.name!r} multiplies d terms, and d is {d:,}; use at most "
                f"{self._most_columns} columns, or the default criterion"
            )

    def _check_values(self, points: Floats) -> None:
        """Refuse values that no arrangement can give a finite score."""

    def _value(self, points: Floats, nominal: Sequence[int] = (), workers: int = -1) -> float:
        description = self._describe(points.shape[1])
        return _core.metrics.score(points, description, nominal, _args.workers(workers))


def _norm(t: object) -> int:
    power = _args.real("t", t)
    if power not in (1, 2):
        raise ValueError(f"t must be 1 (Manhattan) or 2 (Euclidean), not {_args.show(t)}")
    return int(power)


@dataclass(frozen=True)
class Representative(Criterion):
    """Even projections, points apart, and a uniform sample's distances from the centre.

    The default. It aims at the results of a study: a surrogate, the mean, the deviation and the
    tails. Its value depends only on the ranks within each column.
    """

    name = "representative"


@dataclass(frozen=True)
class AllRound(Criterion):
    """``phi_20 * CL2``, with Euclidean distances and CL2 not squared.

    The first factor keeps points apart and the second keeps every projection even. The points lie
    on a shell around the centre, which harms responses with an optimum inside the cube.
    """

    name = "allround"
    _wraps = False


@dataclass(frozen=True)
class Maximin(Criterion):
    """The smallest distance, as large as possible. Ties go to fewer closest pairs.

    Parameters
    ----------
    t : {1, 2}
        Manhattan or Euclidean distance.
    """

    name = "maximin"
    _wraps = False
    t: int = 2

    def __post_init__(self) -> None:
        object.__setattr__(self, "t", _norm(self.t))


@dataclass(frozen=True)
class PhiP(Criterion):
    """``(sum_{i<j} d_ij**-p) ** (1/p)`` (Morris and Mitchell, 1995).

    Parameters
    ----------
    p : float
        From 0.1 to 1,000. The larger, the more the closest pair decides.
    t : {1, 2}
        Manhattan or Euclidean distance.
    """

    name = "phi_p"
    _wraps = False
    p: float = 50
    t: int = 2

    def __post_init__(self) -> None:
        object.__setattr__(self, "p", _args.real("p", self.p, low=0.1, high=MAX_P))
        object.__setattr__(self, "t", _norm(self.t))


@dataclass(frozen=True)
class CL2(Criterion):
    """The squared centred L2 discrepancy (Hickernell, 1998), as SciPy gives it."""

    name = "cl2"


@dataclass(frozen=True)
class WD(Criterion):
    """The squared wrap-around L2 discrepancy (Hickernell, 1998), as SciPy gives it."""

    name = "wd"
    _most_columns = 300


@dataclass(frozen=True)
class MD(Criterion):
    """The squared mixture discrepancy (Zhou, Fang and Ning, 2013), as SciPy gives it."""

    name = "md"
    _most_columns = 300


@dataclass(frozen=True)
class Entropy(Criterion):
    """``-log det R``, with ``R_ij = exp(-sum_k theta_k * |x_ik - x_jk|**t)``.

    R's entries off the diagonal are multiplied by ``1 - 1e-10``, a nugget that keeps it
    invertible. A search takes at most 2,000 points.

    Parameters
    ----------
    theta : float or sequence of float
        Above 0; one value, or one per column.
    t : float
        From 1 to 2.
    """

    name = "entropy"
    _wraps = False
    theta: float | Sequence[float] = 5
    t: float = 2

    def __post_init__(self) -> None:
        theta: float | tuple[float, ...]
        if _args.floats("theta", self.theta).ndim == 0:
            theta = _args.real("theta", self.theta, positive=True)
        else:
            entries = enumerate(np.asarray(self.theta))
            theta = tuple(_args.real(f"theta[{k}]", x, positive=True) for k, x in entries)
        object.__setattr__(self, "theta", theta)
        object.__setattr__(self, "t", _args.real("t", self.t, low=1, high=2))

    def _describe(self, d: int) -> Description:
        theta = list(self.theta) if isinstance(self.theta, Sequence) else [self.theta] * d
        if len(theta) != d:
            raise ValueError(f"theta has {len(theta)} values; give one, or one per column ({d})")
        return Description(self.name, 0.0, self.t, theta)

    def _check_size(self, n: int, d: int) -> None:
        if n > MAX_ENTROPY_POINTS:
            raise ValueError(
                f"criterion 'entropy' factorises an n x n matrix, and n is {n:,}; use at most "
                f"{MAX_ENTROPY_POINTS:,} points, or the default criterion"
            )


@dataclass(frozen=True)
class MaxPro(Criterion):
    """``(mean_{i<j} 1 / prod_k (x_ik - x_jk)**2) ** (1/d)`` (Joseph, Gul and Ba, 2015).

    No column may repeat a value. A search takes at most 200 columns.
    """

    name = "maxpro"
    _most_columns = 200

    def _check_values(self, points: Floats) -> None:
        tied = (np.diff(np.sort(points, axis=0), axis=0) == 0).any(axis=0)
        if tied.any():
            raise ValueError(
                f"criterion 'maxpro' divides by the gaps in every column, and column "
                f"{tied.argmax()} has repeated levels, so it is infinite for every arrangement; "
                "use the default criterion or 'cl2'"
            )


_KINDS = tuple(Criterion.__subclasses__())
BY_NAME = {kind.name: kind for kind in _KINDS}


def as_criterion(criterion: object) -> Criterion:
    """The criterion that a name or an object stands for."""
    if isinstance(criterion, _KINDS):
        return criterion
    if isinstance(criterion, type) and issubclass(criterion, Criterion):
        raise TypeError(f"criterion is the class {criterion.__name__}; use {criterion.__name__}()")
    return BY_NAME[_args.choice("criterion", criterion, BY_NAME)]()
