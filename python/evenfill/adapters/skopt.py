"""Optimised initial points for scikit-optimize."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING, Any

import numpy as np

from evenfill._base.pickles import Hosted
from evenfill._design import design
from evenfill._factors import Categorical, Integer, LogUniform, Uniform
from evenfill._search import takes_search
from evenfill._space import Space
from evenfill.adapters._factors import log_integers, nearest_integer
from evenfill.adapters._host import checked_search, importing, seeded

with importing("skopt"):
    from skopt import Optimizer
    from skopt import space as host
    from skopt.sampler import InitialPointGenerator

if TYPE_CHECKING:
    from typing_extensions import Self, Unpack

    from evenfill._search import SearchOptions

__all__ = ["OptimalGenerator"]


class OptimalGenerator(InitialPointGenerator, Hosted):  # type: ignore[misc]
    """An `initial_point_generator` for scikit-optimize that gives an optimised design.

    Integers and categories are balanced. Log-uniform and categorical priors are followed, and
    the optimiser's `space_constraint` is obeyed.

    Parameters
    ----------
    **search
        The search keywords of `optimal_lhs`. Without `rng`, the optimiser's `random_state` decides.

    Examples
    --------
    >>> from evenfill.adapters.skopt import OptimalGenerator
    >>> points = OptimalGenerator().generate([(0.0, 1.0), ["a", "b"]], 4, random_state=0)
    >>> sorted(letter for _, letter in points)
    ['a', 'a', 'b', 'b']
    """

    @takes_search(full_output=False)
    def __init__(self, **search: Unpack[SearchOptions]) -> None:
        self._search = checked_search(search)

    @takes_search(full_output=False)
    def set_params(self, **params: Unpack[SearchOptions]) -> Self:
        """Change search keywords."""
        self._search = checked_search({**self._search, **params})
        return self

    def generate(
        self, dimensions: Any, n_samples: int, random_state: Any = None
    ) -> list[list[Any]]:
        """A list of `n_samples` points, each a list with one value per dimension."""
        # No argument brings the optimiser's constraint, or tells that Optimizer.copy is calling.
        # Every ask for several points does, and then replaces the new points by the old ones.
        caller = sys._getframe(1)
        if caller.f_back is not None and caller.f_back.f_code is Optimizer.copy.__code__:
            return list(caller.f_back.f_locals["self"]._initial_samples)
        if caller.f_code is Optimizer.__init__.__code__:
            dimensions = caller.f_locals["self"].space
        given = host.Space(dimensions)
        factors = {f"x{k}": _factor(dimension) for k, dimension in enumerate(given.dimensions)}

        def points(runs: Any) -> list[list[Any]]:
            columns = zip(given.dimensions, factors, strict=True)
            values = ([_value(own, x) for x in runs[name].tolist()] for own, name in columns)
            return list(map(list, zip(*values, strict=True)))

        def obeyed(runs: Any) -> Any:
            return np.array([bool(given.constraint(point)) for point in points(runs)], dtype=bool)

        space = Space(factors, constraints=[obeyed] if given.constraint else None)
        return points(design(space, n_samples, **seeded(self._search, random_state)))


def _factor(dimension: Any) -> object:
    if isinstance(dimension, host.Categorical):
        return Categorical(range(len(dimension.categories)), dimension.prior)
    log = dimension.prior == "log-uniform"
    if isinstance(dimension, host.Integer):
        return (log_integers if log else Integer)(int(dimension.low), int(dimension.high))
    return (LogUniform if log else Uniform)(dimension.low, dimension.high)


def _value(dimension: Any, value: float) -> Any:
    """A factor's value in the type that the dimension asks for."""
    if isinstance(dimension, host.Categorical):
        return dimension.categories[int(value)]
    if isinstance(dimension, host.Integer):
        value = nearest_integer(value, int(dimension.low), int(dimension.high))
    plain = dimension.dtype in (int, float, "int", "float")
    return value if plain else np.dtype(dimension.dtype).type(value)
