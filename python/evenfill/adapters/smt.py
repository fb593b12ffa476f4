"""Optimal Latin hypercubes as a sampling method of SMT, the Surrogate Modeling Toolbox."""

# SMT declares that it has types, but most of its functions have none.
# mypy: allow-untyped-calls

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from evenfill._base import args as _args
from evenfill._base.pickles import Hosted
from evenfill._design import correlate, design
from evenfill._search import SearchOptions, takes_search
from evenfill._space import Space
from evenfill.adapters._host import checked_search, importing, one_seed

with importing("smt"):
    from smt.sampling_methods.sampling_method import ScaledSamplingMethod

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from typing_extensions import Unpack

    from evenfill._base.types import Floats, Seed

__all__ = ["OptimalLHS"]

_OPTIONS = [keyword for keyword in SearchOptions.__annotations__ if keyword != "rng"]
_UNCORRELATED = ("correlation", "corr")
_CRITERIA = {
    **dict.fromkeys(("ese", "center", "c", *_UNCORRELATED)),
    **dict.fromkeys(("m", "centermaximin", "cm"), "maximin"),
}
"""SMT's names. None is the default criterion."""


class OptimalLHS(ScaledSamplingMethod, Hosted):
    """An SMT sampling method: `sampling(n)` is an optimised Latin hypercube within `xlimits`.

    As with SMT's `LHS`, each call gives a new design, and the arguments stay in `options`.

    Parameters
    ----------
    xlimits : array_like of shape (d, 2)
        The lower and upper bound of each input.
    seed : None, int, SeedSequence, Generator or RandomState
        SMT's name for `rng`.
    **search
        The search keywords of `optimal_lhs`, such as `criterion`, `effort` and `rng`.
        `criterion` takes SMT's names too.

    Examples
    --------
    >>> from evenfill.adapters.smt import OptimalLHS
    >>> sampling = OptimalLHS(xlimits=[[0, 4], [10, 20]], seed=0)
    >>> sorted(sampling(4)[:, 0].tolist())
    [0.5, 1.5, 2.5, 3.5]
    """

    @takes_search(full_output=False)
    def __init__(
        self, *, xlimits: ArrayLike, seed: Seed = None, **search: Unpack[SearchOptions]
    ) -> None:
        checked_search(_translated(search))
        options: dict[str, Any] = dict(search)
        self._generator = _args.generator(one_seed(seed, options.pop("rng", None)))
        limits = _args.floats("xlimits", xlimits).copy()
        if limits.shape[1:] != (2,) or not len(limits) or (limits[:, 0] > limits[:, 1]).any():
            raise ValueError(
                f"xlimits must have a row (low, high) per input, not {_args.show(limits.tolist())}"
            )
        super().__init__(xlimits=limits, seed=seed, **options)

    def _initialize(self, **kwargs: Any) -> None:
        self.options.declare("seed", desc="The seed, which is read once, at construction")
        for keyword in _OPTIONS:
            self.options.declare(keyword, desc="As in evenfill.optimal_lhs")

    def _compute(self, nt: Any = None) -> Floats:
        space = Space(self.options["xlimits"])
        unit = np.array(design(space, nt, rng=self._generator, **self._search()).unit)
        if self.options["criterion"] in _UNCORRELATED and len(unit) > 2:
            varied = np.ptp(unit, axis=0) > 0
            if (d := int(varied.sum())) > 1:
                unit[:, varied] = correlate(unit[:, varied], np.eye(d), rng=self._generator)
        return unit

    def expand_lhs(
        self, x: ArrayLike, n_points: int, method: str = "basic", seed: Seed = None
    ) -> Floats:
        """The points `x`, unchanged, and then `n_points` new ones in the strata that they left.

        `method` ("basic" or "ese") is taken for the sake of SMT's `LHS`: the new points are always
        optimised against the old. `seed` replaces the sampler's own for this call.
        """
        _args.choice("method", method, ("basic", "ese"))
        rng = self._generator if seed is None else one_seed(seed, None)
        space = Space(self.options["xlimits"])
        return design(space, n_points, existing=x, rng=rng, **self._search()).to_numpy()

    def _search(self) -> dict[str, Any]:
        given = {key: self.options[key] for key in _OPTIONS if self.options[key] is not None}
        return _translated(given)


def _translated(search: Mapping[str, Any]) -> dict[str, Any]:
    """The search keywords, with this package's criterion for one of SMT's."""
    options, name = dict(search), search.get("criterion")
    if isinstance(name, str) and name in _CRITERIA:
        options["criterion"] = _CRITERIA[name]
        if _CRITERIA[name] is None:
            del options["criterion"]
    return options
