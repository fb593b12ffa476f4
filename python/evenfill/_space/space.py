"""`Space`: named factors, their correlations and the constraints between them."""

from __future__ import annotations

import copy
import math
import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from evenfill._base import args as _args
from evenfill._base import frames
from evenfill._base.pickles import Stored
from evenfill._base.types import Floats, Seed
from evenfill._factors import coding
from evenfill._region.sampling import feasible_points
from evenfill._runs import Design
from evenfill._space.scaling import unit_points
from evenfill._spec import FILED, Spec, parts, storing
from evenfill._spec.reading import check_width, read_runs, with_labels_of
from evenfill._spec.trial import warn_of_lost_branches

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray


class Space(Stored):
    """The factors of a study, in the user's own units.

    Parameters
    ----------
    factors : mapping or array_like
        From each name to a distribution: one of evenfill's, ``(low, high)`` for a uniform one, a
        number for a constant, or anything with ``ppf`` or ``icdf``. A (d, 2) array of bounds gives
        uniform factors named ``x0``, ``x1`` and so on; a data frame of bounds names its own.
    correlation : mapping or array_like, optional
        Spearman correlations, as ``{(name, name): r}`` or a (d, d) matrix. A pair left out is 0.
    constraints : list, optional
        Each is `Linear`, `Ordered`, `AtMost`, a function that gets the columns by name and returns
        True for every feasible run, or SciPy's `LinearConstraint`, `NonlinearConstraint` or
        `Bounds`, with a column per factor.

    Examples
    --------
    >>> import evenfill as ef
    >>> space = ef.Space({"thickness": (1, 3), "layers": ef.Integer(1, 6)})
    >>> space.from_unit([[0.25, 0.9]])
    array([[1.5, 6. ]])
    """

    def __init__(
        self,
        factors: Mapping[str, Any] | ArrayLike,
        *,
        correlation: Mapping[tuple[str, str], float] | ArrayLike | None = None,
        constraints: Any = None,
    ) -> None:
        self._spec = Spec.of(factors, correlation, constraints)
        warn_of_lost_branches(self._spec)

    @property
    def names(self) -> tuple[str, ...]:
        """The factors' names, in the order of the columns."""
        return self._spec.names

    @property
    def factors(self) -> dict[str, Any]:
        """Each factor's distribution, by name."""
        return {name: factor.given for name, factor in self._spec.factors.items()}

    @property
    def correlation(self) -> Floats:
        """The (d, d) Spearman matrix: the identity if none was given."""
        return np.eye(len(self)) if self._spec.copula is None else self._spec.copula.target.copy()

    @property
    def constraints(self) -> tuple[Callable[[Any], Any], ...]:
        """The constraints, each as a function of the columns."""
        return tuple(constraint.given for constraint in self._spec.constraints)

    def __len__(self) -> int:
        return len(self._spec.factors)

    def __repr__(self) -> str:
        parts = [repr(self._spec.factors)]
        if self._spec.copula is not None:
            target, names = self._spec.copula.target, self.names
            pairs = np.argwhere(np.triu(target, 1))
            listed = {(names[i], names[j]): float(target[i, j]) for i, j in pairs}
            parts.append(f"correlation={listed}")
        if self._spec.constraints:
            parts.append(f"constraints=<{len(self._spec.constraints)}>")
        return f"Space({', '.join(parts)})"

    def from_unit(self, points: ArrayLike) -> Floats:
        """Map (n, d) points of the unit cube through each factor's quantile function.

        A category comes as its index, and an inactive factor as NaN. Named columns are matched by
        name. Correlations and constraints play no part: `design` and `sample` apply those.
        """
        unit = unit_points(points, self.names)
        check_width("points", unit.shape, len(self))
        for (name, factor), u in zip(
            self._spec.factors.items(), unit.T if len(unit) else (), strict=False
        ):
            for face, end in enumerate(factor.support):
                if math.isinf(end) and (u == face).any():
                    warnings.warn(
                        f"row {(u == face).argmax()} is {face} for {name!r}, which has no "
                        f"bound there, so it becomes {factor.ppf(face):.3g}; truncate the factor, "
                        "or keep off the cube's faces: scramble a sequence, or start it at 1",
                        stacklevel=2,
                    )
        return self._spec.values(unit)

    def to_unit(self, values: Any) -> Floats:
        """The inverse of `from_unit`. An integer or a category goes to the middle of its cell.

        `values` is an (n, d) array with a category as its index, or has named columns with labels:
        a `Design`, a data frame, a mapping of columns or a list of dicts.
        """
        return self._spec.read("values", values)[1]

    def from_coded(self, coded: ArrayLike) -> Floats:
        """Map a classical design, coded around 0, to the factors' units.

        -1 and +1 are a factor's bounds, or its 2.5% and 97.5% quantiles where it has none, or one
        far out in a tail. The map is linear, for `LogUniform` and `LogNormal` in the logarithm, and
        goes on past -1 and +1. A discrete factor takes its nearest value. Two categories are -1
        and +1, and more are refused. Named columns are matched by name.
        """
        array = frames.points("coded", coded, self.names)
        check_width("coded", array.shape, len(self))
        return self._spec.blank(self._spec.by_column(array, coding.decode))

    def to_coded(self, values: Any) -> Floats:
        """The inverse of `from_coded`, for `values` in any form that `to_unit` takes."""
        return self._spec.by_column(read_runs("values", values, self._spec.factors), coding.encode)

    def feasible(self, runs: Any) -> NDArray[np.bool_]:
        """For each run, whether its factors take its values and it meets the constraints.

        `runs` has any form that `to_unit` takes. A linear constraint on continuous factors may be
        off by a millionth of its terms, as it is after a way through a file.
        """
        values = read_runs("runs", runs, with_labels_of("runs", runs, self._spec.factors))
        return self._spec.inside(values, FILED)

    def sample(self, n: int, *, rng: Seed = None) -> Floats:
        """Plain Monte Carlo draws, (n, d) in the factors' units with a category as its index.

        The correlations come from a Gaussian copula, and the draws follow the distribution given
        that the constraints hold. A region that they cannot be shown to cover is a ValueError, and
        so is a correlation that the factors' levels do not allow.
        """
        rows, _ = _args.shape(n, len(self))
        if self._spec.copula is not None:
            self._spec.copula.check(drawn=True)
        return self._spec.values(feasible_points(self._spec, rows, rows, _args.generator(rng)))

    def subspace(self, factors: Iterable[str | int]) -> Space:
        """The space of some factors, by name or position and in the order given.

        It keeps their correlations. It keeps the constraints too, with the other factors where
        `complete` puts them, so completed runs are feasible.

        Examples
        --------
        >>> import evenfill as ef
        >>> ef.Space([[0, 1], [0, 2], [0, 3]]).subspace([2, 0]).names
        ('x2', 'x0')
        """
        return Space(**parts.subspace(self._spec, factors))

    def complete(self, runs: Any, factors: Space | Iterable[str | int] | None = None) -> Design:
        """Runs of some factors, with every other factor added at its median.

        A categorical factor, which has no median, is held at its likeliest category, or its first.

        Parameters
        ----------
        runs : Design, data frame, mapping of columns, list of dicts or array_like
            In the factors' units. Columns of no factor are left out.
        factors : Space or list of str or int, optional
            What the columns of an array are: the subspace, or what was passed to `subspace`.

        Examples
        --------
        >>> import evenfill as ef
        >>> space = ef.Space({"a": (0, 1), "b": ef.Normal(10, 2), "c": (0, 8)})
        >>> space.complete([[7.0, 0.2]], ["c", "a"]).to_dicts()
        [{'a': 0.2, 'b': 10.0, 'c': 7.0}]
        """
        values = parts.completed(
            self._spec, runs, factors.names if isinstance(factors, Space) else factors
        )
        return Design(self._spec.factors, *self._spec.read("runs", values), None, self)

    def _state(self) -> dict[str, Any]:
        return storing.state(self._spec)

    def _restore(self, state: dict[str, Any]) -> None:
        self._spec = storing.restored(state)

    @classmethod
    def _upgrade(cls, old: dict[str, Any]) -> dict[str, Any]:
        return storing.upgraded(old)

    def __deepcopy__(self, memo: dict[int, Any]) -> Space:
        # What cannot be pickled can still be copied.
        return as_space(copy.deepcopy(self._spec, memo))

    def __copy__(self) -> Space:
        return as_space(self._spec)


def as_space(given: Any) -> Space:
    """The `Space` that an argument stands for: itself, its factors, or its `Spec`."""
    if isinstance(given, Space):
        return given
    space = object.__new__(Space)
    space._spec = given if isinstance(given, Spec) else Spec.of(given)
    return space


def spec_of(given: Any) -> Spec:
    """The data of a `Space`, or of anything that `as_space` takes."""
    return as_space(given)._spec
