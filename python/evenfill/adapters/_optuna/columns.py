"""The columns of a design whose parameters appear one at a time.

An objective shows its parameters only by running. A stage optimises those that a finished trial
had. Every other parameter, in the first trials or on another branch, gets a dealt column.
"""

from __future__ import annotations

import zlib

import numpy as np
from optuna.study import Study

from evenfill._design import design
from evenfill._space import Space
from evenfill._types import Floats
from evenfill.adapters._optuna.axes import Axis
from evenfill.adapters._optuna.claims import Stage
from evenfill.adapters._optuna.dealing import deal

_MAX_CACHED = 4096


class Columns:
    """The design of one study and seed. Threads may share it: at worst they repeat some work."""

    def __init__(self, seed: int) -> None:
        self._seed = seed
        self._dealt: dict[object, Floats] = {}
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
        column = self._dealt.get(key)
        if column is None:
            column = deal(
                axis.factor().ppf((np.arange(stage.n) + 0.5) / stage.n),
                [self.column(study, stages, before[:k], a) for k, a in enumerate(before)],
                self.column(study, stages[:-1], before, axis)[: stage.start],
                self._generator(stage, axis.name),
            )
            if len(self._dealt) >= _MAX_CACHED:
                self._dealt = {}
            self._dealt[key] = column
        return column

    def _optimise(self, study: Study, stages: tuple[Stage, ...]) -> Floats:
        """The stage's design. The study keeps it, as a later version might find another."""
        if stages not in self._optimised:
            stage = stages[-1]
            # A column to a key, because MySQL holds 64 kB in each.
            prefix = f"evenfill:design:{self._seed}:{zlib.crc32(repr(stages).encode())}"
            keys = [f"{prefix}:{k}" for k in range(len(stage.axes))]
            stored = study._storage.get_study_system_attrs(study._study_id)
            if all(key in stored for key in keys):
                values = np.column_stack([stored[key] for key in keys])
            else:
                values = self._search(study, stages)
                for key, column in zip(keys, values.T, strict=True):
                    study._storage.set_study_system_attr(study._study_id, key, column.tolist())
            self._optimised[stages] = values
        return self._optimised[stages]

    def _search(self, study: Study, stages: tuple[Stage, ...]) -> Floats:
        start, n, axes = stages[-1]
        space = Space({f"x{k}": axis.factor() for k, axis in enumerate(axes)})
        earlier = [self.column(study, stages[:-1], axes[:k], a) for k, a in enumerate(axes)]
        existing = np.column_stack([column[:start] for column in earlier]) if start else None
        rng = self._generator(stages[-1], "")
        return design(space, n - start, existing=existing, rng=rng).to_numpy()

    def _generator(self, stage: Stage, name: str) -> np.random.Generator:
        return np.random.default_rng([self._seed, stage.start, *map(ord, name)])
