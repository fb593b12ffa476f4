"""`Space`: named factors, their correlations and the constraints between them."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterable, Mapping
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np

from evenfill import _args
from evenfill._factors import coding
from evenfill._factors.factor import Factor
from evenfill._factors.quantile import QuantileFactor
from evenfill._space import parts
from evenfill._space.conditions import Conditions, as_conditions, blank, inactive
from evenfill._space.constraints import (
    Columns,
    as_constraints,
    at_most,
    linear_rows,
    origin,
    satisfied,
)
from evenfill._space.correlation import as_copula
from evenfill._space.factors import as_factors
from evenfill._space.labels import in_order
from evenfill._space.linear import EQUAL, AtMost, Linear, Ordered
from evenfill._space.reading import (
    check_values,
    check_width,
    read_runs,
    taken,
    with_labels_of,
)
from evenfill._space.sampling import feasible_points
from evenfill._space.scaling import unit_points
from evenfill._space.trial import warn_of_lost_branches
from evenfill._types import Floats, Seed

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

    from evenfill._design import Design

FILED = 1e-6
"""The share of its terms by which a linear constraint may be off after a way through a file."""
ROUNDED = 0.01
"""And by which it may be off in runs that were rounded by hand, which still fill their places."""


class Space:
    """The factors of a study, in the user's own units.

    Parameters
    ----------
    factors : mapping or array_like
        From each name to a distribution: one of evenfill's, ``(low, high)`` for a uniform one, a
        number for a constant, or anything with ``ppf`` or ``icdf``. A (d, 2) array of bounds gives
        uniform factors named ``x0``, ``x1`` and so on; a data frame may have a column per factor.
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

    _conditions: Conditions = MappingProxyType({})
    """A class attribute too, for pickles that lack it."""

    def __init__(
        self,
        factors: Mapping[str, Any] | ArrayLike,
        *,
        correlation: Mapping[tuple[str, str], float] | ArrayLike | None = None,
        constraints: Any = None,
    ) -> None:
        self._factors = as_factors(factors)
        self._conditions = as_conditions(self._factors)
        self._constraints = as_constraints(constraints, self._factors)
        self._copula = as_copula(correlation, self._factors)
        if self._conditions and self._constraints:
            warn_of_lost_branches(self)

    @property
    def names(self) -> tuple[str, ...]:
        """The factors' names, in the order of the columns."""
        return tuple(self._factors)

    @property
    def factors(self) -> dict[str, Any]:
        """Each factor's distribution, by name."""
        return {
            k: f.source if isinstance(f, QuantileFactor) else f for k, f in self._factors.items()
        }

    @property
    def correlation(self) -> Floats:
        """The (d, d) Spearman matrix: the identity if none was given."""
        return np.eye(len(self)) if self._copula is None else self._copula.target.copy()

    @property
    def constraints(self) -> tuple[Callable[[Any], Any], ...]:
        """The constraints, each as a function of the columns."""
        return self._constraints

    def __len__(self) -> int:
        return len(self._factors)

    def __repr__(self) -> str:
        parts = [repr(self._factors)]
        if self._copula is not None:
            target, names = self._copula.target, self.names
            pairs = np.argwhere(np.triu(target, 1))
            listed = {(names[i], names[j]): float(target[i, j]) for i, j in pairs}
            parts.append(f"correlation={listed}")
        if self._constraints:
            parts.append(f"constraints=<{len(self._constraints)}>")
        return f"Space({', '.join(parts)})"

    def from_unit(self, points: ArrayLike) -> Floats:
        """Map (n, d) points of the unit cube through each factor's quantile function.

        A category comes as its index, and an inactive factor as NaN. Named columns are matched by
        name. Correlations and constraints play no part: `design` and `sample` apply those.
        """
        unit = unit_points(in_order("points", points, self.names))
        check_width("points", unit.shape, len(self))
        for (name, factor), u in zip(
            self._factors.items(), unit.T if len(unit) else (), strict=False
        ):
            for face, end in enumerate(factor._support):
                if math.isinf(end) and (u == face).any():
                    warnings.warn(
                        f"row {(u == face).argmax()} is {face} for {name!r}, which has no "
                        f"bound there, so it becomes {factor.ppf(face):.3g}; truncate the factor, "
                        "or keep off the cube's faces: scramble a sequence, or start it at 1",
                        stacklevel=2,
                    )
        return self._values(unit)

    def to_unit(self, values: Any) -> Floats:
        """The inverse of `from_unit`. An integer or a category goes to the middle of its cell.

        `values` is an (n, d) array with a category as its index, or has named columns with labels:
        a `Design`, a data frame, a mapping of columns or a list of dicts.
        """
        return self._read("values", values)[1]

    def from_coded(self, coded: ArrayLike) -> Floats:
        """Map a classical design, coded around 0, to the factors' units.

        -1 and +1 are a factor's bounds, or its 2.5% and 97.5% quantiles where it has none. The map
        is linear, for `LogUniform` and `LogNormal` in the logarithm, and goes on past -1 and +1.
        A discrete factor takes its nearest value. Two categories are -1 and +1, and more are
        refused. Named columns are matched by name.
        """
        array = _args.points("coded", in_order("coded", coded, self.names))
        check_width("coded", array.shape, len(self))
        return blank(self._conditions, self._factors, self._by_column(array, coding.decode))

    def to_coded(self, values: Any) -> Floats:
        """The inverse of `from_coded`, for `values` in any form that `to_unit` takes."""
        return self._by_column(read_runs("values", values, self._factors), coding.encode)

    def feasible(self, runs: Any) -> NDArray[np.bool_]:
        """For each run, whether its factors take its values and it meets the constraints.

        `runs` has any form that `to_unit` takes. A linear constraint on continuous factors may be
        off by a millionth of its terms, as it is after a way through a file.
        """
        values = read_runs("runs", runs, with_labels_of("runs", runs, self._factors))
        return self._inside(values, FILED)

    def sample(self, n: int, *, rng: Seed = None) -> Floats:
        """Plain Monte Carlo draws, (n, d) in the factors' units with a category as its index.

        The correlations come from a Gaussian copula, and every draw is feasible. Where linear
        constraints leave little of the box, the draws are far-apart points of a random walk. A
        region that functions make too small to find is a ValueError that gives the share found.
        """
        rows, _ = _args.shape(n, len(self))
        return self._values(feasible_points(self, rows, rows, _args.generator(rng)))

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
        return Space(**parts.subspace(self, factors))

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
        from evenfill._design import Design

        values = parts.completed(
            self, runs, factors.names if isinstance(factors, Space) else factors
        )
        return Design(self._factors, *self._read("runs", values), None, self)

    def _columns(self, column: Callable[[int], Floats]) -> Columns:
        """What a constraint sees, given what makes the values of each column."""
        names = self.names
        return Columns(names, lambda name: self._factors[name]._column(column(names.index(name))))

    def _by_column(self, array: Floats, change: Callable[[str, Factor, Floats], Floats]) -> Floats:
        changed = np.empty(array.shape)
        # In pieces, so that Ctrl-C is heard and the temporaries stay small.
        for start in range(0, max(len(array), 1), 2**16):
            rows = slice(start, start + 2**16)
            for k, (name, factor) in enumerate(self._factors.items()):
                changed[rows, k] = change(name, factor, np.ascontiguousarray(array[rows, k]))
        return changed

    def _read(self, name: str, runs: Any) -> tuple[Floats, Floats]:
        """Checked runs, in the factors' units and in the unit cube."""
        values = read_runs(name, runs, self._factors)
        idle = inactive(self._conditions, self._factors, values)
        allowed = idle | (taken(values, self._factors) & ~np.isnan(values))
        check_values(name, values, self._factors, allowed)
        return values, self._unit(values)

    def _values(self, unit: Floats) -> Floats:
        """`from_unit`, without its checks."""
        values = self._by_column(unit, lambda _, factor, u: factor._from_unit(u))
        counted = {name for c in self._constraints for name in (at_most(c) or (0, []))[1]}
        for k, (name, factor) in enumerate(self._factors.items() if counted else ()):
            # The way through the unit cube must not make a zero a little more.
            if name in counted and factor._takes(np.zeros(1))[0]:
                values[unit[:, k] == factor._to_unit(np.zeros(1)), k] = 0
        return blank(self._conditions, self._factors, values)

    def _unit(self, values: Floats) -> Floats:
        """`to_unit`, without its checks. A value outside its factor goes to the nearest place."""
        unit = self._by_column(values, lambda _, f, x: f._to_unit(np.clip(x, *f._support)))
        if self._conditions:
            unit[inactive(self._conditions, self._factors, values)] = 0.5
        return unit

    def _inside(self, values: Floats, tolerance: float) -> NDArray[np.bool_]:
        """Which runs are in the space, with linear constraints met to a relative `tolerance`."""
        idle = inactive(self._conditions, self._factors, values)
        inside = np.asarray((idle | (taken(values, self._factors) & ~np.isnan(values))).all(axis=1))
        rows = self._by_column(values[inside], lambda _, f, x: f._nearest(np.clip(x, *f._support)))
        blank(self._conditions, self._factors, rows)
        inside[inside.copy()] = self._meets(lambda k: rows[:, k], len(rows), tolerance)
        return inside

    def _meets(
        self, column: Callable[[int], Floats], n: int, tolerance: float = 0
    ) -> NDArray[np.bool_]:
        names, columns = self.names, self._columns(column)
        met = np.ones(n, np.bool_)
        for k, constraint in enumerate(self._constraints):
            rows = linear_rows(constraint, names) if tolerance > EQUAL else None
            blurs = [_blur(self._factors[name]) for row in rows or () for name in row.coefficients]
            met &= satisfied({k: constraint}, columns, n, tolerance * max(blurs, default=1))
        return met

    def _feasible(self, unit: Floats, tolerance: float = 0) -> NDArray[np.bool_]:
        """Which points of the unit cube meet the constraints."""
        if not self._is_plain:
            values = self._values(unit)
            return self._meets(lambda k: values[:, k], len(unit), tolerance)
        factors = list(self._factors.values())
        return self._meets(lambda k: factors[k]._from_unit(unit[:, k].copy()), len(unit), tolerance)

    @property
    def _is_plain(self) -> bool:
        """Whether there are no conditions, and only functions and SciPy's constraints.

        Programs count on such a space to repeat runs when none is left, and to keep its stream.
        """
        own = any(isinstance(origin(c), Linear | Ordered | AtMost) for c in self._constraints)
        return not own and not self._conditions


def _blur(factor: Factor) -> float:
    """How much of a tolerance a factor needs: none for levels, and less for a range far from 0."""
    low, high = factor._support
    if factor._stepped or factor._constant:
        return 0
    return 1 if math.isinf(high - low) else min(100 * (high - low) / max(-low, high), 1)
