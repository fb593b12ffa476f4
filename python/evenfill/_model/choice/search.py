"""The one search over the space, which serves every goal."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from evenfill._base.types import Floats
from evenfill._constraints.constraint import EQUAL
from evenfill._model.choice.belief import Belief, Limit, Objective
from evenfill._model.choice.descent import Descent
from evenfill._model.choice.moves import Moves
from evenfill._model.inputs.study import Study
from evenfill._model.process.data import places

_CANDIDATES = 1024

_RISKY = 0.1
"""The worth below which a run is too likely to fail. It stands for a risk of a third."""


class Goal(ABC):
    """What the next runs are for. It offers candidates, and scores them as runs are taken."""

    berth = 0.0
    """How far to keep from a failed run, in usual distances between runs."""

    def __init__(self, search: Search) -> None:
        self.search = search

    def proposals(self, n: int) -> Floats:
        """Runs that a batch of `n` is to begin with, unscored. They must be fresh."""
        return self.search.pending[:0]

    def candidates(self, size: int, n: int) -> Floats:
        """About `size` runs to choose `n` from. Those that are infeasible or old are dropped."""
        return self.search.spread(size, n)

    @abstractmethod
    def begin(self, x: Floats, room: int) -> None:
        """Get ready to score the coordinates `x`, of which `room` will be taken."""

    @abstractmethod
    def scores(self) -> Floats:
        """The logarithm of each candidate's gain, if it works and meets the limits."""

    @abstractmethod
    def take(self, row: int, within: bool) -> None:
        """This candidate will be run, and is expected `within` the limits or not."""


class Search:
    """Runs are in the factors' units. `pending` ones count as taken."""

    def __init__(
        self, study: Study, limits: Sequence[Limit], pending: Floats, generator: np.random.Generator
    ) -> None:
        self.study, self.limits, self.pending, self.generator = study, limits, pending, generator
        self.domain = study.domain

    @cached_property
    def moves(self) -> Moves:
        return Moves(self.domain)

    @cached_property
    def _risky(self) -> float:
        """Where runs fail at random, all places are alike."""
        study = self.study
        return min(_RISKY, float(np.median(study.failures.worth(study.x[~study.failed]))) / 2)

    def batch(self, goal: Goal, n: int) -> Floats:
        """`n` feasible runs that are new, best first."""
        first = goal.proposals(n)
        self.pending, rest = np.vstack([self.pending, first]), n - len(first)
        if not rest:
            return first
        size = max(_CANDIDATES, 4 * n)
        runs = self.fresh(goal.candidates(size, rest), goal.berth)
        for more in (4 * size, 32 * size):
            if len(runs) >= size // 2:
                break
            drawn, before = self.spread(more, n), len(runs)
            runs = self.fresh(np.vstack([runs, drawn]), goal.berth)[: 2 * size]
            # A region that gave fewer than were asked for will not give more.
            if len(drawn) < more or len(runs) == before >= n:
                break
        if len(runs) < rest:
            apart = " and not close to a failed one" if self.study.failures else ""
            raise ValueError(
                f"n is {n}, but only {len(first) + len(runs)} feasible runs could be found that "
                f"are new{apart}; ask for fewer"
            )
        return np.vstack([first, self.pick(goal, runs, rest)])

    def pick(self, goal: Goal, runs: Floats, n: int, also: Floats | None = None) -> Floats:
        """One by one, the run with the best product of gain and chance. `also` are pending too."""
        pending = self._pending(also)
        x, first = self.domain.coordinates(np.vstack([pending, runs])), len(pending)
        goal.begin(x, first + n)
        beliefs = [(limit, Belief(limit.process, x, first + n)) for limit in self.limits]
        worth, taken = np.log(self.study.failures.worth(x)), list(range(first))
        # Often all the gain lies where runs fail, and no factor of worth makes up for that.
        worth -= 100 * (worth < np.log(self._risky))
        for step in range(first + n):
            if step >= first:
                chances = (limit.log_chance(b.mean, b.variance) for limit, b in beliefs)
                scores = np.nan_to_num(goal.scores() + sum(chances) + worth, nan=-1e300)
                scores[taken] = -np.inf
                taken.append(int(scores.argmax()))
            row = taken[step]
            goal.take(row, all(limit.low <= b.mean[row] <= limit.high for limit, b in beliefs))
            for _, belief in beliefs:
                belief.take(row)
        return runs[np.array(taken[first:], np.intp) - first]

    def share(self, n: int, fraction: float) -> int:
        """That fraction of `n`, rounded so that it holds over many small batches too."""
        before = len(self.study.x) + len(self.pending)
        return int(fraction * (before + n)) - int(fraction * before)

    def log_chance(self, x: Floats) -> Floats:
        """That the limits hold."""
        chances = (m.log_chance(m.process.mean(x), m.process.variance(x)) for m in self.limits)
        return sum(chances, np.zeros(len(x)))

    def spread(self, size: int, n: int) -> Floats:
        """Runs from all over the space."""
        return self.domain.candidates(size, self.generator, 2 * n + 16)

    def around(self, runs: Floats, size: int, decay: float = 1) -> Floats:
        """Neighbours of the `runs`. Each has `decay` times as many as the one before."""
        shares = decay ** np.arange(len(runs))
        chosen = self.generator.choice(runs, size, p=shares / shares.sum())
        return self.moves.around(chosen, self.generator)

    def along(self, run: Floats, steps: Floats, size: int) -> Floats:
        """The `run`, moved by random sums of the rows of `steps`, which are changes of position."""
        moves, generator, runs = self.moves, self.generator, np.tile(run, (size, 1))
        sums = generator.standard_normal((size, len(steps))) @ steps
        free = moves.free(run[None])[:, moves.numbers]
        sums *= 10 ** generator.uniform(-1, 0.2, (size, 1)) * free
        return moves.moved(runs, moves.positions(run[None]) + sums)

    def descend(
        self,
        start: Floats,
        objectives: Sequence[Objective],
        margin: float = 0,
        radius: float = np.inf,
        *,
        steps: bool = True,
        blur: float = 0,
    ) -> Floats:
        """The best run near `start`, with each limit tightened: see `Limit.tightened`."""
        limits = self.limits
        if margin:
            x = self.domain.coordinates(start[None])
            limits = [limit.tightened(x, margin, blur) for limit in limits]
        end = Descent(self.moves, start, objectives, limits, radius).run(steps=steps)
        # The descent knows neither the users' functions nor where runs fail, so go back to them.
        for _ in range(0 if self._safe(end[None])[0] else 2):
            ends = self.moves.positions(np.array([start, end]))
            line = self.moves.moved(np.tile(start, (33, 1)), np.linspace(ends[0], ends[1], 33))
            last = np.flatnonzero(self._safe(line)).max(initial=0)
            start, end = line[last], line[min(last + 1, 32)]
        return end if self._safe(end[None])[0] else start

    def fresh(self, runs: Floats, berth: float = 0, also: Floats | None = None) -> Floats:
        """Those that are feasible and new, and not close to a failed one, each once."""
        runs = runs[self._allowed(runs, berth)]
        old = set(places(np.vstack([self.study.x, self.domain.coordinates(self._pending(also))])))
        new: dict[bytes, int] = {}
        for row, key in enumerate(places(self.domain.coordinates(runs))):
            if key not in old:
                new.setdefault(key, row)
        return runs[list(new.values())]

    def _pending(self, also: Floats | None) -> Floats:
        return self.pending if also is None else np.vstack([self.pending, also])

    def _safe(self, runs: Floats) -> NDArray[np.bool_]:
        worth = self.study.failures.worth(self.domain.coordinates(runs))
        return self._allowed(runs, 0) & (worth >= self._risky)

    def _allowed(self, runs: Floats, berth: float) -> NDArray[np.bool_]:
        allowed, failures = self.domain.space.inside(runs, EQUAL), self.study.failures
        if failures:
            allowed &= ~failures.near(self.domain.coordinates(runs), berth)
        return allowed
