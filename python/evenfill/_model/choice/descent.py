"""From a run to the best one nearby, on the means of the processes.

An optimum under limits lies where several of them meet, which random steps never hit. SLSQP (Kraft
1988) finds that point.
"""

from __future__ import annotations

import contextlib
import warnings
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from evenfill._base.types import Floats
from evenfill._model.choice.belief import Limit, Objective
from evenfill._model.choice.moves import Moves

_DIVES = 3
"""For so many stepped factors both neighbouring levels are tried. The others are rounded."""

_SETTLED = 1e-6
"""The step, as a share of a factor's range, at which a descent ends."""

_SLACK = 1e-5
"""By how much, on the warped scale, a limit may be missed."""


class _Solution(NamedTuple):
    """They sort from the best to the worst."""

    violation: float
    value: float
    position: Floats


class Descent:
    """Lowers all the `objectives` alike, within the `limits`, from the run `start`.

    Categories stay as they are, and no position moves by more than `radius`.
    """

    def __init__(
        self,
        moves: Moves,
        start: Floats,
        objectives: Sequence[Objective],
        limits: Sequence[Limit],
        radius: float = np.inf,
    ) -> None:
        self._moves, self._start = moves, start[None]
        self._x = moves.domain.coordinates(self._start)
        self._origin = np.clip(self._x[0, moves.columns], moves.low, moves.high)
        self._low = np.maximum(moves.low, self._origin - radius)
        self._high = np.minimum(moves.high, self._origin + radius)
        self._free = moves.free(self._start)[0, moves.numbers]
        # Each term is sign * mean + offset. The objectives' are 0 at the start.
        terms = [(p, sign, -sign * p.mean(self._x)[0]) for p, sign in objectives]
        terms += [(p, -1, low) for p, low, _ in limits if np.isfinite(low)]
        terms += [(p, 1, -high) for p, _, high in limits if np.isfinite(high)]
        self._processes, self._count = [term[0] for term in terms], len(objectives)
        self._signs, self._offsets = np.transpose([term[1:] for term in terms])
        self._rows = _Rows(moves, self._start)
        self._last: tuple[bytes, Floats, Floats] | None = None

    def run(self, *, steps: bool = True) -> Floats:
        """The run that it reaches. Without `steps`, stepped factors stay as they are."""
        moves = self._moves
        free = self._free & (steps | ~moves.stepped)
        best = self._solve(self._origin, free)
        for _ in range(_DIVES):
            # The coarsest first, as the others can make up for it.
            below, above = moves.levels_beside(best.position)
            gaps = (above - below) * (free & moves.stepped)
            if not gaps.any():
                break
            j = gaps.argmax()
            free[j], chosen = False, np.arange(len(free)) == j
            sides = (np.where(chosen, side, best.position) for side in (below, above))
            best = min((self._solve(side, free) for side in sides), key=lambda found: found[:2])
        if (free & moves.stepped).any():
            rounded = moves.positions(moves.moved(self._start, best.position[None]))[0]
            if np.abs(rounded - best.position).max() > 1e-9:
                best = self._solve(rounded, free & ~moves.stepped)
        run: Floats = moves.moved(self._start, best.position[None])[0]
        return run

    def _terms(self, position: Floats) -> tuple[Floats, Floats]:
        """Their values and slopes. SLSQP asks four times for each point."""
        if self._last is None or self._last[0] != position.tobytes():
            x, count = self._x, len(self._processes)
            x[0, self._moves.columns] = position
            slopes = np.empty((count, *x.shape))
            means = [p.mean(x, out)[0] for p, out in zip(self._processes, slopes, strict=True)]
            slopes = self._signs[:, None] * slopes[:, 0, self._moves.columns]
            self._last = position.tobytes(), self._signs * means + self._offsets, slopes
        return self._last[1:]

    def _solve(self, position: Floats, free: NDArray[np.bool_]) -> _Solution:
        """The least t that no objective exceeds. The variables are the free positions, and t."""
        position, count = position.copy(), self._count
        ceiling = (np.arange(len(self._signs)) < count).astype(np.float64)

        def at(variables: Floats) -> Floats:
            position[free] = variables[:-1]
            return position

        def room(variables: Floats) -> Floats:
            return np.asarray(ceiling * variables[-1] - self._terms(at(variables))[0])

        def slopes(variables: Floats) -> Floats:
            return np.concatenate([-self._terms(at(variables))[1][:, free], ceiling[:, None]], 1)

        if free.any():
            start = np.append(position[free], self._terms(position)[0][:count].max())
            low, high = np.append(self._low[free], -np.inf), np.append(self._high[free], np.inf)
            own = {"type": "ineq", "fun": room, "jac": slopes}
            at(_least_last(start, low, high, [own, *self._rows.constraints(free, at)]))
        values = self._terms(position)[0]
        violation = max(values[count:].max(initial=0), self._rows.violation(position), _SLACK)
        return _Solution(violation, values[:count].max(), position)


class _SettledError(Exception):
    pass


def _least_last(start: Floats, low: Floats, high: Floats, constraints: list[Any]) -> Floats:
    """The variables within the constraints whose last one is least."""
    from scipy.optimize import minimize

    reached, calls, slope = start, 0, np.arange(len(start)) == len(start) - 1

    def last(variables: Floats) -> float:
        nonlocal reached, calls
        step, calls = np.abs(variables - reached)[:-1].max(), calls + 1
        reached = variables.copy() if np.isfinite(variables).all() else reached
        # The means have rounding errors, among which line searches would go on and on.
        if calls > 2 and step < _SETTLED:
            raise _SettledError
        return float(variables[-1])

    with warnings.catch_warnings(), contextlib.suppress(_SettledError):
        warnings.filterwarnings("ignore", "Values in x were outside bounds")
        minimize(  # type: ignore[call-overload]
            last,
            start,
            jac=lambda _: slope.astype(np.float64),
            method="SLSQP",
            bounds=list(zip(low, high, strict=True)),
            constraints=constraints,
            options={"maxiter": 40, "ftol": 1e-8},
        )
    return np.clip(reached, low, high)


class _Rows:
    """The space's linear constraints, as functions of the positions near the run `start`."""

    def __init__(self, moves: Moves, start: Floats) -> None:
        self._moves, self._values = moves, np.nan_to_num(start[0])
        empty = np.compress(np.isnan(start[0]), moves.domain.space.names)
        matrix, lower, upper = moves.rows(tuple(empty))
        self._tied = np.flatnonzero(
            matrix[:, moves.numbers].any(axis=0) & moves.free(start)[0, moves.numbers]
        )
        equal, rising, falling = lower == upper, np.isfinite(lower), np.isfinite(upper)
        kinds = [equal, rising & ~equal, falling & ~equal]
        # Each is `matrix @ values - bound`, which must be 0 if it is among the first, or more.
        self._matrix = np.vstack([matrix[kinds[0]], matrix[kinds[1]], -matrix[kinds[2]]])
        self._bounds = np.concatenate([lower[kinds[0]], lower[kinds[1]], -upper[kinds[2]]])
        self._equalities = int(equal.sum())
        sizes = np.abs(self._at(moves.positions(start)[0])[1]).max(axis=1, initial=0)
        sizes[sizes == 0] = 1
        self._matrix, self._bounds = self._matrix / sizes[:, None], self._bounds / sizes
        # Rounding must not take the result outside.
        self._bounds[self._equalities :] += 1e-8

    def constraints(self, free: NDArray[np.bool_], at: Callable[[Floats], Floats]) -> list[Any]:
        """For SLSQP, whose variables `at` makes a position."""
        if not len(self._bounds):
            return []
        count = self._equalities
        slopes = self._at(self._moves.positions(self._values[None])[0])[1][:, free]
        # SLSQP needs independent equalities, and cannot mend a row that no variable enters.
        left, sizes, _ = np.linalg.svd(slopes[:count], full_matrices=False)
        unit = np.eye(len(slopes))
        picks = {
            "eq": left[:, sizes > 1e-6].T @ unit[:count],
            "ineq": unit[count:][slopes[count:].any(axis=1)],
        }
        return [
            {
                "type": kind,
                "fun": lambda v, pick=pick: pick @ self._at(at(v))[0],
                "jac": lambda v, pick=pick: np.c_[
                    pick @ self._at(at(v))[1][:, free], 0 * pick[:, 0]
                ],
            }
            for kind, pick in picks.items()
            if len(pick)
        ]

    def violation(self, position: Floats) -> float:
        room = self._at(position)[0]
        room[: self._equalities] = -np.abs(room[: self._equalities])
        return float(-room.min(initial=0))

    def _at(self, position: Floats) -> tuple[Floats, Floats]:
        """The rows' values, and their slopes by position."""
        moves, values, rates = self._moves, self._values.copy(), np.zeros(len(position))
        for j in self._tied:
            before, own, after = moves.axes[j].inverse(
                position[j] + np.array([[-1e-6], [0], [1e-6]])
            )
            values[moves.numbers[j]], rates[j] = own, (after - before) / 2e-6
        return self._matrix @ values - self._bounds, self._matrix[:, moves.numbers] * rates
