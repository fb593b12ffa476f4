"""The search for well-spread runs in a region, which is known by feasible points alone."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from evenfill import _args, _core
from evenfill._types import Floats

MAX_RUNS = 20_000
"""The limit on the runs in a region: the search takes time in proportion to their square."""

_HOT, _HALVINGS = 4.0, 7
"""The first temperature, times n * d, and how often it halves."""


class Region(NamedTuple):
    """What the search knows of a region."""

    pool: Floats
    """Random feasible points."""
    margins: Floats
    """A sorted sample of each column, (d, size)."""
    vary: Callable[[Floats], Floats]
    """Feasible neighbours of some of the given points."""
    nominal: Sequence[int] = ()
    pairs: Sequence[tuple[int, int, float]] = ()
    """Columns, and their Spearman targets."""


def pool_size(n: int, d: int) -> int:
    """How many feasible points to start from."""
    return max(2 * n, min(20_000 + 10 * n, 4_000_000 // d))


def steps(size: int, generator: np.random.Generator) -> Floats:
    """Steps from -1 to 1, of every magnitude down to a hundredth."""
    return np.ldexp(
        2 * generator.random(size) - 1, -generator.integers(8, size=size, dtype=np.intc)
    )


def default_budget(region: Region, fixed: int, n: int) -> int:
    """The candidates to try: plenty while they are cheap, and always enough to spread the runs."""
    cost = (fixed + n + 100) * (len(region.margins) + len(region.pairs) + 4)
    return max(20 * n, min(20_000 + 300 * n * min(len(region.margins), 10), 1_500_000_000 // cost))


class Annealing:
    """One search: the `old` runs stay, and `n` more are improved by replacement."""

    def __init__(
        self, region: Region, old: Floats, n: int, matched: bool, generator: np.random.Generator
    ) -> None:
        self._region, self._fixed, self._generator = region, len(old), generator
        start, has_choice = _start(region.pool, old, n, generator)
        self._points = np.vstack([old, start])
        self.best, self.loss, self.tried = self._points.copy(), np.inf, 0
        self.batch = max(256, min(4 * n, 4096))
        self._selection = None
        if has_choice:
            margins = _thinned(region.margins, 8 * max(len(self._points), 32))
            self._selection = _core.space.Selection(
                self._points, len(old), margins, region.nominal, region.pairs, matched
            )

    @property
    def trivial(self) -> bool:
        """Whether the region has so few points that all of them are runs already."""
        return self._selection is None

    def step(self, size: int, done: float) -> None:
        """Try `size` candidates, with the share `done` of the search behind."""
        if self._selection is None:
            return
        generator, pool, runs = self._generator, self._region.pool, self._points[self._fixed :]
        # Fresh points fill the holes early on; later, small moves are what still gains.
        fresh = int(size * max(0.1, 1 - 3 * done))
        candidates = pool[generator.integers(len(pool), size=fresh)]
        if size > fresh:
            near = self._region.vary(runs[generator.integers(len(runs), size=size - fresh)])
            candidates = np.vstack([candidates, near])
        whole, part = divmod(done * _HALVINGS, 1)
        temperature = _HOT / self._points.size * (1 - part / 2) / (1 << int(whole))
        loss = self._selection.offer(candidates, temperature, _args.seed(generator), self._points)
        self.tried += size
        if loss < self.loss:
            self.best, self.loss = self._points.copy(), loss

    def sizes(self, budget: int | None) -> Iterator[int]:
        """The batches that make up a budget, or endless ones."""
        if budget is None:
            return itertools.repeat(self.batch)
        return (min(self.batch, budget - start) for start in range(0, budget, self.batch))


def _thinned(margins: Floats, size: int) -> Floats:
    """No more quantiles than the runs can tell apart, so that looking one up stays in the cache."""
    have = margins.shape[1]
    kept = (2 * np.arange(size) + 1) * have // (2 * size)
    return np.ascontiguousarray(margins[:, kept] if size < have else margins)


def _start(
    pool: Floats, old: Floats, n: int, generator: np.random.Generator
) -> tuple[Floats, bool]:
    """`n` points, with no repeat while an unused one is left, and whether any was left over."""
    taken = {row.tobytes() for row in old}
    unused: list[int] = []
    used: list[int] = []
    seen = set()
    for row in generator.permutation(len(pool)).tolist():
        key = pool[row].tobytes()
        if key not in seen:
            seen.add(key)
            (used if key in taken else unused).append(row)
            if len(unused) > n:
                return pool[unused[:n]], True
    return pool[np.resize(unused + used, n)], False
