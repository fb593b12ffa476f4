"""The columns of a design whose parameters appear one at a time.

An objective shows its parameters only by running. A stage optimises those that a finished trial
had. Every other parameter, in the first trials or on another branch, gets a balanced column.
"""

from __future__ import annotations

import zlib

import numpy as np
from optuna.study import Study

from evenfill._base.types import Floats
from evenfill._design.existing import read_existing
from evenfill._design.planning import continued
from evenfill._placement import strata
from evenfill._search import Search
from evenfill._space import Space, spec_of
from evenfill.adapters._optuna.axes import Axis
from evenfill.adapters._optuna.balancing import balanced_column
from evenfill.adapters._optuna.claims import Stage
from evenfill.adapters._optuna.stored import load_or_make

_MAX_CACHED = 4096


class Columns:
    """The design of one study and seed. Threads may share it: at worst they repeat some work."""

    def __init__(self, seed: int) -> None:
        self._seed = seed
        self._balanced: dict[object, Floats] = {}
        self._optimised: dict[tuple[Stage, ...], Floats] = {}

    def column(
        self, study: Study, stages: tuple[Stage, ...], before: tuple[Axis, ...], axis: Axis
    ) -> Floats:
        """The column of `axis`, for a trial that has asked for the axes `before` it."""
        if not stages:
            return np.empty(0)
        stage = stages[-1]
        if axis in stage.axes:
            return self._optimise(study, stages)[:, stage.axes.index(axis)]
        before = tuple(earlier for earlier in before if earlier.kind != "unit")
        key = (stages, before, axis)
        column = self._balanced.get(key)
        if column is None:
            column = balanced_column(
                axis.factor().ppf((np.arange(stage.n) + 0.5) / stage.n),
                [self.column(study, stages, before[:k], a) for k, a in enumerate(before)],
                self.column(study, stages[:-1], before, axis)[: stage.start],
                self._generator(stage, axis.name),
            )
            if len(self._balanced) >= _MAX_CACHED:
                self._balanced = {}
            self._balanced[key] = column
        return column

    def _optimise(self, study: Study, stages: tuple[Stage, ...]) -> Floats:
        """The last stage's design."""
        if stages not in self._optimised:
            prefix = f"evenfill:design:{self._seed}:{zlib.crc32(repr(stages).encode())}"
            keys = [f"{prefix}:{k}" for k in range(len(stages[-1].axes))]
            self._optimised[stages] = load_or_make(study, keys, lambda: self._search(study, stages))
        return self._optimised[stages]

    def _search(self, study: Study, stages: tuple[Stage, ...]) -> Floats:
        start, n, axes = stages[-1]
        space = Space({f"x{k}": axis.factor() for k, axis in enumerate(axes)})
        earlier = [self.column(study, stages[:-1], axes[:k], a) for k, a in enumerate(axes)]
        existing = np.column_stack([column[:start] for column in earlier]) if start else None
        old = read_existing(spec_of(space), existing, stacklevel=1)
        options = Search(rng=self._generator(stages[-1], ""))
        # `design` would warn of repeats, but trials may differ in parameters that come later.
        values = continued(space, old, n - start, "centroid", options).to_numpy()
        for axis, column in zip(axes, values.T, strict=True):
            if start and axis.kind == "unit":
                _into_empty_strata(column, start)
        return values

    def _generator(self, stage: Stage, name: str) -> np.random.Generator:
        return np.random.default_rng([self._seed, stage.start, *map(ord, name)])


def _into_empty_strata(column: Floats, start: int) -> None:
    """Moves the values from `start` on, in their order, to strata that no other value is in.

    `design` may prefer the largest gaps, but a study's design is one hypercube.
    """
    n = len(column)
    empty = np.setdiff1d(np.arange(n), strata(column[:start], n))
    order = start + np.argsort(column[start:], kind="stable")
    # Each takes the next empty stratum at or above its own, and leaves enough for those after it.
    ranks = np.arange(len(order))
    skipped = np.maximum.accumulate(np.searchsorted(empty, strata(column[order], n)) - ranks)
    column[order] = (empty[ranks + np.minimum(skipped, len(empty) - len(order))] + 0.5) / n
