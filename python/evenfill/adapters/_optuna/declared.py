"""The runs of a `Space` that the user declares, with its constraints and conditions."""

from __future__ import annotations

import zlib
from typing import Any

from optuna.distributions import BaseDistribution, CategoricalDistribution, IntDistribution
from optuna.study import Study

from evenfill._base import args as _args
from evenfill._base.types import Floats
from evenfill._design import design
from evenfill._runs import Design
from evenfill._space import Space
from evenfill.adapters._optuna.claims import Claim
from evenfill.adapters._optuna.stored import load_or_make


class DeclaredRuns:
    def __init__(self, space: Space) -> None:
        self.space = space
        self._designs: dict[tuple[str, int, tuple[int, ...]], Design] = {}

    def run(self, study: Study, claim: Claim) -> dict[str, Any]:
        """The values of the factors that are active in the claimed row."""
        sizes = tuple(sorted({stage.n for stage in claim.stages}))
        return self._design(study, claim.seed, sizes)[claim.row]

    def _design(self, study: Study, seed: int, sizes: tuple[int, ...]) -> Design:
        """The design of `sizes[-1]` runs, which extends those of the earlier sizes."""

        def make() -> Floats:
            old = self._design(study, seed, sizes[:-1]) if sizes[:-1] else None
            start = 0 if old is None else len(old)
            return design(self.space, sizes[-1] - start, existing=old, rng=seed + start).to_numpy()

        key = (study.study_name, seed, sizes)
        if key not in self._designs:
            digest = zlib.crc32(repr((sizes, self.space.names)).encode())
            keys = [f"evenfill:space:{seed}:{digest}:{k}" for k in range(len(self.space))]
            self._designs[key] = self.space.complete(load_or_make(study, keys, make))
        return self._designs[key]


def parameter(name: str, distribution: BaseDistribution, value: Any) -> Any:
    """A factor's value as the objective asked for it."""
    try:
        internal = distribution.to_internal_repr(value)
    except ValueError:
        internal = None
    if internal is None or not distribution._contains(internal):
        raise ValueError(
            f"space gives {name!r} the value {_args.show(value)}, but the objective asks for "
            f"{distribution!r}; let the objective's range cover the factor's"
        )
    if isinstance(distribution, CategoricalDistribution | IntDistribution):
        return distribution.to_external_repr(internal)
    return float(internal)
