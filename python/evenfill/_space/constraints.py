"""Constraints: their checks, their evaluation on whole columns, and rejection sampling."""

from __future__ import annotations

import numbers
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from evenfill import _args
from evenfill._factors.factor import Factor
from evenfill._types import Floats

if TYPE_CHECKING:
    from numpy.typing import NDArray

Constraint: TypeAlias = Callable[["Columns"], Any]

PATIENCE = 2_000_000
"""The draws after which a region's share is judged."""
MAX_DRAWS = 50_000_000
"""Sampling gives up if it would take more draws than this, plus 100 per run."""
_BATCH = 2**18
"""The numbers in one batch, which bounds the memory and the wait for Ctrl-C."""


class Columns(Mapping[str, Any]):
    """What a constraint sees: each factor's values, by name or position, made when first read."""

    def __init__(self, names: tuple[str, ...], make: Callable[[str], NDArray[Any]]) -> None:
        self._names, self._make = names, make
        self._made: dict[str, NDArray[Any]] = {}

    def __getitem__(self, key: str | int) -> NDArray[Any]:
        name = self._names[key] if isinstance(key, numbers.Integral) else key
        if not isinstance(name, str) or name not in self._names:
            raise _UnknownFactorError(key)
        if name not in self._made:
            self._made[name] = self._make(name)
        # A copy, so that one constraint's arithmetic in place cannot mislead the next.
        return self._made[name].copy()

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


class _UnknownFactorError(KeyError):
    pass


class _Linear:
    """`lb <= A x <= ub`, from a `scipy.optimize.LinearConstraint`."""

    def __init__(self, name: str, given: Any, factors: Mapping[str, Factor]) -> None:
        dense = given.A.toarray() if hasattr(given.A, "toarray") else given.A
        self.matrix = np.atleast_2d(_args.floats(f"{name}.A", dense)).copy()
        if self.matrix.shape[1] != len(factors):
            raise ValueError(
                f"{name}.A has {self.matrix.shape[1]} columns; give {len(factors)}, one per factor"
            )
        self.low, self.high = (
            np.broadcast_to(end, len(self.matrix)).astype(np.float64)
            for end in (given.lb, given.ub)
        )
        if not (self.low <= self.high).all():
            raise ValueError(f"{name} has lb={self.low} and ub={self.high}; each needs lb <= ub")
        for (label, factor), column in zip(factors.items(), self.matrix.T, strict=True):
            if column.any() and not factor._ordered:
                raise ValueError(
                    f"{name} has a coefficient for {label!r}, which is categorical; "
                    "make it 0, or write the constraint as a function"
                )
            if column[self.low == self.high].any() and not (factor._stepped or factor._constant):
                raise ValueError(
                    f"{name} is an equality in {label!r}, which no random draw meets; compute one "
                    "factor from the others, or use mixture() for proportions that sum to 1"
                )

    def __call__(self, columns: Columns) -> NDArray[np.bool_]:
        met = np.array(True)
        for row, low, high in zip(self.matrix, self.low, self.high, strict=True):
            terms = [row[k] * columns[k] for k in np.flatnonzero(row).tolist()]
            # Discrete values land on the boundary, where 0.1 + 0.2 must count as 0.3.
            total, slack = sum(terms), 2e-15 * sum(map(np.abs, terms))
            met = met & (low - slack <= total) & (total <= high + slack)
        return met


class Held:
    """A constraint of a larger space, whose other factors are held at one value each."""

    def __init__(
        self, constraint: Constraint, names: tuple[str, ...], held: Mapping[str, NDArray[Any]]
    ) -> None:
        self.constraint, self.names, self.held = constraint, names, held

    def __call__(self, columns: Columns) -> Any:
        def make(name: str) -> NDArray[Any]:
            return self.held[name].repeat(len(columns[0])) if name in self.held else columns[name]

        return self.constraint(Columns(self.names, make))


def as_constraints(given: Any, factors: Mapping[str, Factor]) -> tuple[Constraint, ...]:
    """The checked constraints, each as a function of the columns."""
    if given is None:
        return ()
    checked: list[Constraint] = []
    for k, one in enumerate(given if isinstance(given, list | tuple) else [given]):
        if all(hasattr(one, field) for field in ("A", "lb", "ub")):
            checked.append(_Linear(f"constraints[{k}]", one, factors))
        elif callable(one):
            checked.append(one)
        else:
            raise TypeError(
                f"constraints[{k}] must be a function of the columns or a LinearConstraint, "
                f"not {_args.show(one)}"
            )
    return tuple(checked)


def satisfied(constraints: tuple[Constraint, ...], columns: Columns, n: int) -> NDArray[np.bool_]:
    """Which of the `n` runs meet every constraint."""
    met = np.ones(n, dtype=np.bool_)
    for k, constraint in enumerate(constraints):
        try:
            # A run for which a formula is undefined compares as False, and is just not feasible.
            with np.errstate(all="ignore"):
                answer = np.asarray(constraint(columns))
        except _UnknownFactorError as error:
            raise ValueError(
                f"constraints[{k}] asks for {_args.show(error.args[0])}; "
                f"the factors are {_args.show(list(columns))}"
            ) from None
        except (TypeError, ValueError) as error:
            kind = TypeError if isinstance(error, TypeError) else ValueError
            raise kind(
                f"constraints[{k}] failed: {error} (it gets whole columns, so use NumPy's "
                "functions, and &, | and ~ for 'and', 'or' and 'not')"
            ) from error
        if answer.dtype != np.bool_:
            raise TypeError(
                f"constraints[{k}] must return True or False for each run, not {answer.dtype}; "
                "write it as a comparison, such as g(x) <= 0"
            )
        if answer.shape != (n,) and not (answer.ndim == 0 and _is_linear(constraint)):
            raise ValueError(
                f"constraints[{k}] returned shape {answer.shape} for {n} runs; "
                "it must return one True or False for each"
            )
        met &= answer
    return met


def _is_linear(constraint: Constraint) -> bool:
    """Only a matrix of zeros may answer for all runs at once: from a function it is a slip."""
    while isinstance(constraint, Held):
        constraint = constraint.constraint
    return isinstance(constraint, _Linear)


def by_rejection(
    draw: Callable[[int], Floats],
    feasible: Callable[[Floats], NDArray[np.bool_]],
    d: int,
    needed: int,
    wanted: int,
) -> Floats:
    """At least `needed` feasible draws, and as many as `wanted` if they come easily."""
    kept = np.empty((wanted, d))
    found = drawn = 0
    while found < wanted:
        if drawn >= PATIENCE:
            if found >= needed:
                break
            if needed * drawn > found * (MAX_DRAWS + 100 * needed):
                raise ValueError(
                    f"the constraints leave too small a region for n={needed:,}: {found:,} of "
                    f"{drawn:,} draws met them, a share of {found / drawn:.2g}; narrow the "
                    "bounds to the region, or loosen the constraints (no draw meets an equality)"
                )
        batch = draw(max(1, min(max(1024, drawn), _BATCH // d)))
        drawn += len(batch)
        good = batch[feasible(batch)][: wanted - found]
        kept[found : found + len(good)] = good
        found += len(good)
    return kept[:found]
