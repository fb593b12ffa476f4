"""Optimal Latin hypercubes as a `scipy.stats.qmc` engine."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from scipy.stats import qmc

from evenfill._base import args as _args
from evenfill._base.pickles import Hosted
from evenfill._placement import check_placement
from evenfill._search import optimal_lhs, takes_search
from evenfill.adapters._host import checked_search, one_seed

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from typing_extensions import Self, Unpack

    from evenfill._base.types import Floats, Ints, Placement, Seed
    from evenfill._search import SearchOptions

__all__ = ["OptimalLatinHypercube"]

_CRITERIA = {"random-cd": "cl2", "lloyd": "maximin"}


class OptimalLatinHypercube(qmc.QMCEngine, Hosted):
    """A `scipy.stats.qmc.QMCEngine` whose `random(n)` is an optimised Latin hypercube.

    As with SciPy's `LatinHypercube`, each call gives a new, independent hypercube.

    Parameters
    ----------
    d : int
        The number of dimensions.
    strength : int
        The strength of the orthogonal array beneath the hypercube, as in `optimal_lhs`.
    placement : {"random", "center", "edges", "gauss"}
        Where a point stands in its cell. The default is SciPy's, not that of `optimal_lhs`.
    scramble : bool
        False puts random points at the centres of their cells, as in SciPy.
    optimization : {None, "random-cd", "lloyd"}
        SciPy's names for ``criterion="cl2"`` and ``criterion="maximin"``. With None the hypercube
        is optimised too, for `criterion`.
    seed : None, int, SeedSequence, Generator or RandomState
        SciPy's older name for `rng`.
    **search
        The search keywords of `optimal_lhs`, such as `criterion`, `effort` and `rng`.

    Examples
    --------
    >>> from evenfill.adapters.scipy import OptimalLatinHypercube
    >>> OptimalLatinHypercube(3, rng=0).random(20).shape
    (20, 3)
    """

    @takes_search(full_output=False)
    def __init__(
        self,
        d: int,
        *,
        strength: int = 1,
        placement: Placement = "random",
        scramble: bool = True,
        optimization: Literal["random-cd", "lloyd"] | None = None,
        seed: Seed = None,
        **search: Unpack[SearchOptions],
    ) -> None:
        _, d = _args.shape(0, d)
        self._options: dict[str, Any] = {
            "strength": _args.count("strength", strength, low=1),
            "placement": check_placement(placement, []),
            **checked_search(search),
        }
        if not _args.flag("scramble", scramble) and placement == "random":
            self._options["placement"] = "center"
        if optimization is not None:
            criterion = _CRITERIA[_args.choice("optimization", optimization, _CRITERIA)]
            if self._options.setdefault("criterion", criterion) != criterion:
                raise TypeError(
                    f"optimization={optimization!r} means criterion={criterion!r}; "
                    "give one of optimization and criterion"
                )
        rng = one_seed(seed, self._options.pop("rng", None))
        # qmc_quad makes its further engines as type(engine)(seed=..., **engine._init_quad).
        self._init_quad = {"d": d, **self._options, "placement": "random"}
        super().__init__(d, seed=_args.seed(rng))

    @property
    def scramble(self) -> bool:
        """Whether points stand at random in their cells."""
        return bool(self._options["placement"] == "random")

    def integers(  # type: ignore[override]
        self,
        l_bounds: ArrayLike,
        *,
        u_bounds: ArrayLike | None = None,
        n: Any = 1,
        endpoint: bool = False,
        workers: Any = 1,
    ) -> Ints:
        """As SciPy's: `n` rows of integers from `l_bounds` to below `u_bounds`."""
        bounds: Any = {"l_bounds": l_bounds, "u_bounds": u_bounds}
        values = super().integers(**bounds, n=n, endpoint=endpoint, workers=workers)
        # With placement="edges", the point at 1 would round to the bound that is left out.
        top = np.asarray(l_bounds if u_bounds is None else u_bounds, dtype=np.int64)
        clipped: Ints = np.minimum(values, top - (not endpoint))
        return clipped

    def _random(self, n: Any = 1, *, workers: Any = 1) -> Floats:
        n, d = _args.shape(n, self.d)
        options = self._options if workers == 1 else {**self._options, "workers": workers}
        points: Floats = optimal_lhs(n, d, rng=self._next_seed(n), **options)
        return points

    def fast_forward(self, n: Any) -> Self:
        """Skip the hypercube that `random(n)` would give, without its search."""
        n = _args.count("n", n)
        self._next_seed(n)
        self.num_generated += n
        return self

    def _next_seed(self, n: int) -> int:
        assert isinstance(self.rng, np.random.Generator)
        return _args.seed(self.rng) if n else 0
