"""A factor that matters only for some values of others."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from evenfill._base import args as _args
from evenfill._base.frames import is_empty
from evenfill._base.types import Floats
from evenfill._factors.discrete import Categorical
from evenfill._factors.factor import Factor
from evenfill._factors.grid import Grid
from evenfill._factors.quantile import as_factor

if TYPE_CHECKING:
    from numpy.typing import NDArray


@dataclass(frozen=True, init=False)
class Conditional(Factor):
    """A factor that is active only while other factors have certain values.

    Parameters
    ----------
    factor : distribution or (low, high)
        What it is while it is active.
    when : mapping
        From the name of a categorical or discrete factor to the values that make this one active.
        With several names, all must hold. A factor that is itself inactive has no such value.
    otherwise : number or label, optional
        The value while it is inactive. By default there is none: NaN for a number, None for a
        category, and no key in a run's dict.

    Examples
    --------
    >>> import evenfill as ef
    >>> period = ef.Conditional((1, 61), when={"heating": ["pulse"]})
    >>> space = ef.Space({"heating": ef.Categorical(["ramp", "pulse"]), "period": period})
    >>> space.complete({"heating": ["ramp", "pulse"]}).to_dicts()
    [{'heating': 'ramp'}, {'heating': 'pulse', 'period': 31.0}]
    """

    factor: Factor
    when: dict[str, tuple[Hashable, ...]] = field(hash=False)
    otherwise: Hashable

    def __init__(self, factor: Any, *, when: Mapping[str, Any], otherwise: Hashable = None) -> None:
        if not isinstance(when, Mapping) or not when:
            raise TypeError(
                "when must be a dict from a factor's name to its values, such as "
                f"{{'heating': ['pulse']}}, not {_args.show(when)}"
            )
        conditions = {name: _listed(name, values) for name, values in when.items()}
        inner = as_factor("factor", factor)
        if isinstance(inner, Conditional):
            for name, values in inner.when.items():
                conditions[name] = _listed(
                    name, [v for v in conditions.get(name, values) if v in values]
                )
            otherwise = inner.otherwise if otherwise is None else otherwise
            inner = inner.factor
        if otherwise is not None and inner.ordered:
            _args.real("otherwise", otherwise)
        self._set(factor=inner, when=conditions, otherwise=otherwise)
        self.idle  # noqa: B018 (refuses a bad label now)

    def _state(self) -> dict[str, Any]:
        return super()._state() | {"factor": self.factor.given}

    @property
    def active(self) -> Factor:
        return self.factor

    @cached_property
    def shown(self) -> Factor:
        """The factor, with the label of `otherwise` among its categories."""
        if isinstance(self.factor, Categorical) and self.otherwise is not None:
            return self.factor.with_labels([self.otherwise])
        return self.factor

    @cached_property
    def idle(self) -> float:
        """What stands for the inactive factor in an array of numbers."""
        if self.otherwise is None:
            return np.nan
        return float(self.shown.numbers("otherwise", [self.otherwise])[0])

    @property
    def support(self) -> tuple[float, float]:
        return self.factor.support

    @property
    def stepped(self) -> bool:
        return self.factor.stepped

    @property
    def has_cells(self) -> bool:
        return self.factor.has_cells

    @property
    def ordered(self) -> bool:
        return self.factor.ordered

    @property
    def logarithmic(self) -> bool:
        return self.factor.logarithmic

    @property
    def coded_bounds(self) -> tuple[float, float]:
        return self.factor.coded_bounds

    @property
    def grid(self) -> Grid | None:
        return self.factor.grid

    @property
    def has_gaps(self) -> bool:
        return self.factor.has_gaps

    def levels(self) -> tuple[Floats, Floats] | None:
        return self.factor.levels()

    def _ppf(self, u: Floats) -> Floats:
        return self.factor._ppf(u)

    def _cdf(self, x: Floats) -> Floats:
        return self.factor._cdf(x)

    def to_unit(self, x: Floats) -> Floats:
        return self.factor.to_unit(self._filled(x))

    def snap(self, u: Floats) -> Floats:
        return self.factor.snap(u)

    def nearest(self, x: Floats) -> Floats:
        return np.where(np.isnan(x), x, self.factor.nearest(self._filled(x)))

    def takes(self, x: Floats) -> NDArray[np.bool_]:
        return self.factor.takes(self._filled(x))

    def typical(self) -> float:
        return self.factor.typical()

    def _filled(self, x: Floats) -> Floats:
        return np.where(np.isnan(x), self.typical(), x)

    def column(self, x: Floats) -> NDArray[Any]:
        column = self.shown.as_given(self._filled(x))
        if self.otherwise is not None:
            return column
        column = column.astype(np.float64 if self.ordered else object)
        column[np.isnan(x)] = np.nan if self.ordered else None
        return column

    def as_given(self, x: Floats) -> NDArray[Any]:
        return self.column(x)

    def numbers(self, name: str, column: Any) -> Floats:
        labels = getattr(self.shown, "values", ()) if not self.ordered else ()
        cells = list(column)
        empty = np.array([is_empty(cell) and not _among(cell, labels) for cell in cells], np.bool_)
        filler = self.factor.column(np.array([self.typical()]))[0]
        filled = [filler if gap else cell for cell, gap in zip(cells, empty, strict=True)]
        return np.where(empty, np.nan, self.shown.numbers(name, filled))


def _among(cell: Any, labels: Iterable[Hashable]) -> bool:
    return (cell is None or isinstance(cell, str)) and cell in labels


def _listed(name: object, values: Any) -> tuple[Hashable, ...]:
    if not isinstance(name, str):
        raise TypeError(f"when must have factors' names as its keys, not {_args.show(name)}")
    if isinstance(values, str) or not isinstance(values, Iterable):
        values = [values]
    listed = tuple(v.item() if isinstance(v, np.generic) else v for v in values)
    if not listed:
        raise ValueError(f"when has no value for {name!r}, so the factor is never active; list one")
    return listed
