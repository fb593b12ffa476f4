"""Linear rows over a box, and a point well inside them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from evenfill._base.types import Floats

if TYPE_CHECKING:
    from numpy.typing import NDArray

_ROUNDING = 1e-14
"""The share of a row's terms by which its sum may be off."""
_FLAT = 1e-9
"""Less room than this, in a box of width 1, is none."""
_NODES = 100_000
"""The limit on the branching of the search for a point on the grid."""


class System(NamedTuple):
    """``low <= matrix z <= high`` and ``first <= z <= last``, with integers where `whole`."""

    matrix: Floats
    low: Floats
    high: Floats
    first: Floats
    last: Floats
    whole: NDArray[np.bool_]

    def extremes(self) -> tuple[Floats, Floats]:
        """The least and the most that each term can be."""
        ends = self.matrix * self.first, self.matrix * self.last
        return np.minimum(*ends), np.maximum(*ends)

    @property
    def rounding(self) -> Floats:
        """What each row's sum may be off by."""
        terms = np.abs(self.matrix) * np.maximum(np.abs(self.first), np.abs(self.last))
        ends = np.nan_to_num(np.abs([self.low, self.high]), posinf=0).max(axis=0)
        off: Floats = _ROUNDING * (terms.sum(axis=1) + ends)
        return off

    def tightened(self) -> System | None:
        """The same points within the bounds that single rows imply, or None if there are none."""
        system, a = self, np.where(self.matrix == 0, np.nan, self.matrix)
        for _ in range(20 if self.matrix.size else 0):
            least, most = system.extremes()
            over, under = system.high - least.sum(axis=1), most.sum(axis=1) - system.low
            off = system.rounding
            if (np.minimum(over, under) < -30 * off).any():
                return None
            # The room that a row leaves above its least sum, or below its most, is all that one
            # term can take.
            over, under = (np.where(room <= off, 0, room + off)[:, None] for room in (over, under))
            rise = np.fmin.reduce(np.where(a > 0, over, under) / np.abs(a), initial=np.inf)
            fall = np.fmin.reduce(np.where(a > 0, under, over) / np.abs(a), initial=np.inf)
            rise, fall = (np.where(self.whole, np.floor(x), x) for x in (rise, fall))
            last = np.minimum(system.last, system.first + rise)
            first = np.maximum(system.first, system.last - fall)
            blur = 4 * np.fmax.reduce(off[:, None] / np.abs(a), initial=0)
            if (first > last + 10 * blur).any():
                return None
            pinned = (last - first <= blur) & (last - first < system.last - system.first)
            middle = np.clip((first + last) / 2, system.first, system.last)
            first, last = np.where(pinned, middle, first), np.where(pinned, middle, last)
            gained = (last - first < 0.9 * (system.last - system.first)).any()
            system = system._replace(first=first, last=last)
            if not gained:
                break
        return system

    def inner_point(self) -> tuple[System, Floats] | None:
        """A point, and the system with what can only just be met made equalities; or None."""
        width = self.last - self.first
        if len(self.matrix) <= 1 and not (self.whole & (width > 0) & self.matrix.any(axis=0)).any():
            return self, self._between_corners()
        system = self
        while True:
            scaled, low, high = system._scaled()
            found = _widest(scaled, low, high, system.last > system.first)
            if found is None or found[1] < -_FLAT:
                return None
            place, room, tight_rows, tight_ends = found
            if room > _FLAT or not (tight_rows.any() or tight_ends.any()):
                break
            # With no room, whatever limits the room is met with equality by every point.
            system = system._replace(
                low=np.where(tight_rows[1], system.high, system.low),
                high=np.where(tight_rows[0] & ~tight_rows[1], system.low, system.high),
                first=np.where(tight_ends[1], system.last, system.first),
                last=np.where(tight_ends[0] & ~tight_ends[1], system.first, system.last),
            )
        point = system.first + np.clip(place, 0, 1) * (system.last - system.first)
        return system._on_grid(point) if system.whole.any() else (system, point)

    def _between_corners(self) -> Floats:
        """For one row or none, a point between the corners at which it is least and most."""
        row = self.matrix.sum(axis=0)
        least, most = (float(end.sum()) for end in self.extremes())
        aim = (self.low.max(initial=least) + self.high.min(initial=most)) / 2
        share = min(max((aim - least) / (most - least), 0), 1) if most > least else 0.5
        shares = np.where(row > 0, share, np.where(row < 0, 1 - share, 0.5))
        point = self.first + shares * (self.last - self.first)
        return np.where(self.whole, np.floor(point), point)

    def _scaled(self) -> tuple[Floats, Floats, Floats]:
        """The rows over the unit cube, each with a largest coefficient of 1."""
        matrix, at = self.matrix * (self.last - self.first), (self.matrix * self.first).sum(axis=1)
        size = np.abs(matrix).max(axis=1, initial=0)
        size = np.where(size > 0, size, np.maximum(self.rounding / _ROUNDING, 1e-300))
        return matrix / size[:, None], (self.low - at) / size, (self.high - at) / size

    def _on_grid(self, near: Floats) -> tuple[System, Floats] | None:
        """Whole numbers that the rows allow, and the rest as far inside as they then can be."""
        from scipy.optimize import Bounds, LinearConstraint, milp

        width = self.last - self.first
        unit = np.where(self.whole | (width == 0), 1, width)
        size = np.abs(self.matrix * unit * (width > 0)).max(axis=1)
        size[size == 0] = np.inf
        at, kept = (self.matrix * self.first).sum(axis=1), np.isfinite(size)
        rows = LinearConstraint(
            (self.matrix * unit)[kept] / size[kept, None],
            (self.low - at)[kept] / size[kept],
            (self.high - at)[kept] / size[kept],
        )
        # A point close to `near` leaves the walk less to do, but need not exist.
        for reach in (2, np.inf):
            start = np.where(self.whole, np.maximum(np.floor(near - self.first) - reach, 0), 0)
            end = np.where(self.whole, np.minimum(start + 2 * reach + 1, width), width / unit)
            found = milp(
                np.zeros(len(near)),
                constraints=[rows] if kept.any() else None,
                integrality=self.whole.astype(np.int64),
                bounds=Bounds(start, end),
                options={"node_limit": _NODES},
            )
            if found.x is not None:
                point = self.first + np.rint(found.x)
                first, last = (np.where(self.whole, point, end) for end in (self.first, self.last))
                rest = self._replace(first=first, last=last, whole=np.zeros_like(self.whole))
                inner = (rest, point) if self.whole.all() else rest.inner_point()
                return inner and (self, inner[1])
        if found.status != 2:
            raise ValueError(
                "the search for a run that meets the constraints on the factors' steps did not "
                "end; use steps that divide the totals, or leave one factor without a step"
            )
        return None

    def safe(self) -> System:
        """Inequalities moved by their rounding: out on a grid, to keep its edge, and else in."""
        moving = (self.matrix != 0) & (self.last > self.first)
        off = np.where((moving & ~self.whole).any(axis=1), -1, 1) * self.rounding
        off[self.high - self.low <= 4 * np.abs(off)] = 0
        return self._replace(low=self.low - off, high=self.high + off)


def _widest(
    matrix: Floats, low: Floats, high: Floats, free: NDArray[np.bool_]
) -> tuple[Floats, float, Any, Any] | None:
    """The point of the unit cube with the most room, that room, and what limits it.

    The limits are masks of the rows and of the axes, each for the lower and for the upper side.
    """
    from scipy.optimize import linprog

    (m, d), equal = matrix.shape, low == high
    sides = np.vstack([-matrix, matrix, -np.eye(d), np.eye(d)])
    limits = np.concatenate([-low, high, np.zeros(d), np.ones(d)])
    kept = np.flatnonzero(np.isfinite(limits) & np.concatenate([~equal, ~equal, free, free]))
    found = linprog(
        np.append(np.zeros(d), -1),
        np.column_stack([sides[kept], np.ones(len(kept))]),
        limits[kept],
        np.column_stack([matrix[equal], np.zeros(equal.sum())]),
        low[equal],
        bounds=[*[(0, 1)] * d, (-1, 1)],
        options={"primal_feasibility_tolerance": 1e-10},
    )
    if found.x is None:
        return None
    tight = np.zeros(len(limits), np.bool_)
    tight[kept] = found.ineqlin.marginals < -1e-9
    return (
        found.x[:d],
        float(found.x[d]),
        tight[: 2 * m].reshape(2, m),
        tight[2 * m :].reshape(2, d),
    )
