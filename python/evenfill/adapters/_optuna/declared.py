"""The runs of a `Space` that the user declares, with its constraints and conditions."""

from __future__ import annotations

import zlib
from typing import Any

from optuna.distributions import BaseDistribution, CategoricalDistribution, IntDistribution
from optuna.study import Study
from optuna.trial import FrozenTrial, TrialState

from evenfill._base import args as _args
from evenfill._base.types import Floats
from evenfill._design import design
from evenfill._runs import Design
from evenfill._space import Space, spec_of
from evenfill.adapters._optuna.claims import Claim
from evenfill.adapters._optuna.stored import load_or_make


class DeclaredRuns:
    def __init__(self, space: Space) -> None:
        self.space = space
        self._designs: dict[tuple[str, int, tuple[int, ...]], Design] = {}

    def run(self, study: Study, claim: Claim) -> dict[str, Any]:
        """The values of the factors that are active in the claimed row."""
        return self.design(study, claim)[claim.row]

    def design(self, study: Study, claim: Claim) -> Design:
        sizes = tuple(sorted({stage.n for stage in claim.stages}))
        return self._design(study, claim.seed, sizes)

    def check(self, study: Study, claim: Claim, trial: FrozenTrial, state: TrialState) -> None:
        """Refuses a trial that has left its run, and so may break a constraint.

        Optuna asks no sampler for a parameter that can have only one value.
        """
        run = self.run(study, claim)
        for name, distribution in trial.distributions.items():
            if name in run and distribution.single():
                parameter(name, distribution, run[name])
        unasked = [name for name in run if name not in trial.params]
        unknown = [name for name in trial.params if name not in self.space.names]
        if state == TrialState.COMPLETE and unasked and unknown and spec_of(self.space).constraints:
            raise ValueError(
                f"the objective did not ask for {_args.show(unasked)} of space, but for "
                f"{_args.show(unknown)}, which its constraints do not bind; correct a misspelt "
                "name, or else ask for the former too or add the latter to space"
            )

    def _design(self, study: Study, seed: int, sizes: tuple[int, ...]) -> Design:
        """The design of `sizes[-1]` runs, which extends those of the earlier sizes."""

        def make() -> Floats:
            old = self._design(study, seed, sizes[:-1]) if sizes[:-1] else None
            start = 0 if old is None else len(old)
            return design(self.space, sizes[-1] - start, existing=old, rng=seed + start).to_numpy()

        key = (study.study_name, seed, sizes)
        if key not in self._designs:
            digest = zlib.crc32(repr((sizes, self.space.names)).encode())
            prefix = f"evenfill:space:{seed}:{digest}"
            values = load_or_make(study, self._keys(prefix), make)
            self._designs[key] = self.space.complete(self._mended(study, prefix, seed, values))
        return self._designs[key]

    def _mended(self, study: Study, prefix: str, seed: int, values: Floats) -> Floats:
        """A stored design, with new runs in place of those that the space has lost since."""
        lost = ~self.space.feasible(values)
        if not lost.any():
            return values
        prefix += f":{zlib.crc32(lost.tobytes())}"

        def make() -> Floats:
            return design(
                self.space, int(lost.sum()), existing=values[~lost], rng=seed
            ).new.to_numpy()

        values[lost] = load_or_make(study, self._keys(prefix), make)
        # The stored replacements may be those of yet another space.
        return self._mended(study, prefix, seed, values)

    def _keys(self, prefix: str) -> list[str]:
        return [f"{prefix}:{k}" for k in range(len(self.space))]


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
