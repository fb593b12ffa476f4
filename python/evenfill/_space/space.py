"""`Space`: named factors, their correlations and the constraints between them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Set
from typing import TYPE_CHECKING, Any

import numpy as np

from evenfill import _args
from evenfill._blocks import blocks
from evenfill._factors import coding
from evenfill._factors.factor import Factor
from evenfill._factors.quantile import QuantileFactor, as_factor
from evenfill._space.constraints import Columns, Held, as_constraints, by_rejection, satisfied
from evenfill._space.correlation import Copula, spearman_matrix
from evenfill._space.reading import check_values, check_width, named_columns, read_runs
from evenfill._space.scaling import unit_points
from evenfill._types import Floats, Seed

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

    from evenfill._design import Design


class Space:
    """The factors of a study, in the user's own units.

    Parameters
    ----------
    factors : mapping or array_like
        From each name to a distribution: one of evenfill's, ``(low, high)`` for a uniform one, a
        number for a constant, or anything with ``ppf`` or ``icdf``. A (d, 2) array of bounds gives
        uniform factors named ``x0``, ``x1`` and so on.
    correlation : mapping or array_like, optional
        Spearman correlations, as ``{(name, name): r}`` or a (d, d) matrix. A pair left out is 0.
    constraints : list, optional
        Each is a function that gets the columns by name and returns True for every feasible run,
        or a `scipy.optimize.LinearConstraint` with a column per factor.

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
        self._factors = _checked_factors(factors)
        self._constraints = as_constraints(constraints, self._factors)
        self._copula: Copula | None = None
        if correlation is not None:
            target = spearman_matrix("correlation", correlation, self.names)
            for (name, factor), row in zip(self._factors.items(), target, strict=True):
                if not factor._ordered and np.count_nonzero(row) > 1:
                    raise ValueError(
                        f"correlation involves {name!r}, whose categories have no order; "
                        "leave it out, or make it Discrete"
                    )
            if np.count_nonzero(target) > len(target):
                self._copula = Copula(target)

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

        A category comes as its index. Correlations and constraints play no part: `design` and
        `sample` apply those.
        """
        unit = unit_points(points)
        check_width("points", unit.shape, len(self))
        return self._by_column(unit, lambda _, factor, u: factor._from_unit(u))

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
        A discrete factor takes its nearest value. Categories are refused.
        """
        array = _args.points("coded", coded)
        check_width("coded", array.shape, len(self))
        return self._by_column(array, coding.decode)

    def to_coded(self, values: Any) -> Floats:
        """The inverse of `from_coded`, for `values` in any form that `to_unit` takes."""
        return self._by_column(read_runs("values", values, self._factors), coding.encode)

    def sample(self, n: int, *, rng: Seed = None) -> Floats:
        """Plain Monte Carlo draws, (n, d) in the factors' units with a category as its index.

        The correlations come from a Gaussian copula, and draws that break a constraint are
        rejected. A region too small to find is a ValueError that gives the share found.
        """
        rows, _ = _args.shape(n, len(self))
        return self.from_unit(self._draw(rows, rows, _args.generator(rng)))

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
        chosen = self._choose(factors)
        held = {
            name: factor._column(np.array([factor._typical()]))
            for name, factor in self._factors.items()
            if name not in chosen
        }
        where = self._positions(chosen)
        return Space(
            chosen,
            correlation=None if self._copula is None else self.correlation[np.ix_(where, where)],
            constraints=[Held(constraint, self.names, held) for constraint in self._constraints],
        )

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

        if factors is None:
            columns = named_columns("runs", runs)
            if columns is None and np.shape(runs)[1:] != (len(self),):
                raise ValueError(
                    "runs has no column names; say which factors it holds, "
                    "as in space.complete(runs, subspace)"
                )
            factors = [name for name in self.names if columns is None or name in columns]
            if not factors:
                raise ValueError(f"runs has no column from {_args.show(list(self.names))}")
        given = self._choose(factors.names if isinstance(factors, Space) else factors)
        part = read_runs("runs", runs, given)
        _args.shape(len(part), len(self))
        values = np.tile([factor._typical() for factor in self._factors.values()], (len(part), 1))
        values[:, self._positions(given)] = part
        return Design(self._factors, *self._read("runs", values), None)

    def _positions(self, names: Iterable[str]) -> list[int]:
        index = {name: k for k, name in enumerate(self._factors)}
        return [index[name] for name in names]

    def _choose(self, factors: Any) -> dict[str, Factor]:
        if isinstance(factors, str) or not isinstance(factors, Iterable):
            factors = [factors]
        names, chosen = self.names, {}
        for key in factors:
            if not isinstance(key, str):
                key = names[_args.count("a factor", key, low=-len(names), high=len(names) - 1)]
            if key not in self._factors:
                raise ValueError(f"factors has {key!r}; choose from {_args.show(list(names))}")
            if key in chosen:
                raise ValueError(f"factors has {key!r} twice; list each once")
            chosen[str(key)] = self._factors[key]
        if not chosen:
            raise ValueError("factors is empty; choose at least one")
        if isinstance(factors, Set):
            return {name: chosen[name] for name in names if name in chosen}
        return chosen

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
        check_values(name, values, self._factors)
        return values, self._by_column(values, lambda _, factor, x: factor._to_unit(x))

    def _feasible(self, unit: Floats) -> NDArray[np.bool_]:
        names = self.names

        def make(name: str) -> NDArray[Any]:
            factor = self._factors[name]
            return factor._column(
                factor._from_unit(np.ascontiguousarray(unit[:, names.index(name)]))
            )

        return satisfied(self._constraints, Columns(names, make), len(unit))

    def _draw(self, needed: int, wanted: int, generator: np.random.Generator) -> Floats:
        """From `needed` to `wanted` feasible random points of the unit cube."""

        def draw(size: int) -> Floats:
            unit = generator.random((size, len(self)))
            if self._copula is not None:
                self._copula.couple(unit)
            return unit

        if not self._constraints:
            unit = np.empty((wanted, len(self)))
            for rows in blocks(wanted, len(self), 2**20):
                unit[rows] = draw(rows.stop - rows.start)
            return unit
        return by_rejection(draw, self._feasible, len(self), needed, wanted)


def _checked_factors(given: Any) -> dict[str, Factor]:
    if isinstance(given, str | Set) or not hasattr(given, "__len__"):
        raise TypeError(
            "factors must be a dict from name to distribution, or a (d, 2) array of bounds, "
            f"not {_args.show(given)}"
        )
    if not 1 <= len(given) <= _args.MAX_DIMENSIONS:
        raise ValueError(f"factors has {len(given):,} entries; give 1 to {_args.MAX_DIMENSIONS:,}")
    if not isinstance(given, Mapping):
        rows = given if isinstance(given, list | tuple) else _args.floats("factors", given)
        if any(np.isscalar(row) for row in rows):
            raise ValueError(
                f"factors must have a row (low, high) per factor, not {_args.show(given)}; "
                "for one factor, write [(low, high)]"
            )
        given = {f"x{k}": row for k, row in enumerate(rows)}
    for name in given:
        if not isinstance(name, str) or not name:
            raise TypeError(f"a factor's name must be text, and not empty, not {_args.show(name)}")
    return {str(name): as_factor(name, factor) for name, factor in given.items()}
