"""An optimised first population for pymoo."""

from __future__ import annotations

import copy
import math
from typing import TYPE_CHECKING, Any

import numpy as np

from evenfill._base import args as _args
from evenfill._base.pickles import Hosted
from evenfill._design import design
from evenfill._factors import Categorical, Integer, Uniform
from evenfill._search import takes_search
from evenfill._space import Space
from evenfill.adapters._host import checked_search, importing, seeded

with importing("pymoo"):
    from pymoo.core import variable
    from pymoo.core.sampling import Sampling

if TYPE_CHECKING:
    from typing_extensions import Self, Unpack

    from evenfill._search import SearchOptions

__all__ = ["OptimalSampling"]


class OptimalSampling(Sampling, Hosted):  # type: ignore[misc]
    """A pymoo `Sampling` that gives an optimised design within the problem's bounds.

    It follows the problem's `vtype` (float, int or bool) or its mixed `vars`. Integers and
    choices are balanced. Each call gives a new design.

    Parameters
    ----------
    **search
        The search keywords of `optimal_lhs`. Without `rng`, the algorithm's `seed` decides.

    Examples
    --------
    >>> from pymoo.problems import get_problem
    >>> from evenfill.adapters.pymoo import OptimalSampling
    >>> OptimalSampling(rng=0)(get_problem("sphere", n_var=3), 20).get("X").shape
    (20, 3)
    """

    _generator: np.random.Generator | None = None
    """The stream of `rng`, once it is in use."""

    @takes_search(full_output=False)
    def __init__(self, **search: Unpack[SearchOptions]) -> None:
        super().__init__()
        self._search = checked_search(search)

    def __deepcopy__(self, memo: object) -> Self:
        # minimize copies the algorithm, but an executor cannot be copied.
        twin = copy.copy(self)
        if self._generator is not self._search.get("rng"):
            twin._generator = copy.deepcopy(self._generator)
        return twin

    def _do(
        self, problem: Any, n_samples: int, *args: Any, random_state: Any = None, **kwargs: Any
    ) -> Any:
        if self._generator is None and self._search.get("rng") is not None:
            self._generator = _args.generator(self._search["rng"])
        search = seeded({**self._search, "rng": self._generator}, random_state)
        variables = getattr(problem, "vars", None)
        if variables is None:
            factors, dtype = _array_factors(problem)
            return np.asarray(design(Space(factors), n_samples, **search), dtype=dtype)
        space = Space({f"x{k}": _factor(*item) for k, item in enumerate(variables.items())})
        return [
            {
                name: var.options[value] if isinstance(var, variable.Choice) else value
                for (name, var), value in zip(variables.items(), run.values(), strict=True)
            }
            for run in design(space, n_samples, **search).to_dicts()
        ]


def _array_factors(problem: Any) -> tuple[dict[str, Any], type]:
    """The factors of a problem whose variables are one array, and that array's type."""
    kind = np.dtype(problem.vtype or float).kind
    if kind == "b":
        return {f"x{k}": Integer(0, 1) for k in range(problem.n_var)}, bool
    if not problem.has_bounds():
        raise ValueError("the problem has no bounds to fill; give it xl and xu")
    whole = kind in "iu"
    bounds = zip(np.ravel(problem.xl), np.ravel(problem.xu), strict=True)
    factors = {f"x{k}": _range(f"x{k}", *pair, whole=whole) for k, pair in enumerate(bounds)}
    return factors, int if whole else float


def _factor(name: object, var: Any) -> Uniform | Integer | Categorical:
    """A mixed problem's variable. A choice becomes its index, as options need not be hashable."""
    if isinstance(var, variable.Choice):
        return Categorical(range(len(var.options)))
    if isinstance(var, variable.Binary):
        return Categorical([False, True])
    if isinstance(var, variable.Real | variable.Integer):
        return _range(name, *var.bounds, whole=isinstance(var, variable.Integer))
    raise TypeError(f"variable {name!r} is {_args.show(var)}; use Real, Integer, Binary or Choice")


def _range(name: object, low: Any, high: Any, *, whole: bool) -> Uniform | Integer:
    low = _args.real(f"the lower bound of {name!r}", low)
    high = _args.real(f"the upper bound of {name!r}", high, low=low)
    return Integer(math.ceil(low), math.floor(high)) if whole else Uniform(low, high)
