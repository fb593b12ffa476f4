"""A factor that matters only for some values of others."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from evenfill import _args
from evenfill._factors.discrete import Categorical
from evenfill._factors.factor import Factor, is_empty
from evenfill._factors.grid import Grid
from evenfill._factors.quantile import as_factor
from evenfill._types import Floats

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
        if otherwise is not None and inner._ordered:
            _args.real("otherwise", otherwise)
        self._set(factor=inner, when=conditions, otherwise=otherwise)
        self._idle  # noqa: B018 (refuses a bad label now)

    @cached_property
    def _shown(self) -> Factor:
        """The factor, with the label of `otherwise` among its categories."""
        if isinstance(self.factor, Categorical) and self.otherwise is not None:
            return self.factor._with([self.otherwise])
        return self.factor

    @cached_property
    def _idle(self) -> float:
        """What stands for the inactive factor in an array of numbers."""
        if self.otherwise is None:
            return np.nan
        return float(self._shown._numbers("otherwise", [self.otherwise])[0])

    @property
    def _support(self) -> tuple[float, float]:
        return self.factor._support

    @property
    def _stepped(self) -> bool:
        return self.factor._stepped

    @property
    def _has_cells(self) -> bool:
        return self.factor._has_cells

    @property
    def _ordered(self) -> bool:
        return self.factor._ordered

    @property
    def _logarithmic(self) -> bool:
        return self.factor._logarithmic

    @property
    def _bounds(self) -> tuple[float, float]:
        return self.factor._bounds

    @property
    def _grid(self) -> Grid | None:
        return self.factor._grid

    def _ppf(self, u: Floats) -> Floats:
        return self.factor._ppf(u)

    def _cdf(self, x: Floats) -> Floats:
        return self.factor._cdf(x)

    def _to_unit(self, x: Floats) -> Floats:
        return self.factor._to_unit(self._filled(x))

    def _snap(self, u: Floats) -> Floats:
        return self.factor._snap(u)

    def _nearest(self, x: Floats) -> Floats:
        return np.where(np.isnan(x), x, self.factor._nearest(self._filled(x)))

    def _takes(self, x: Floats) -> NDArray[np.bool_]:
        return self.factor._takes(self._filled(x))

    def _typical(self) -> float:
        return self.factor._typical()

    def _filled(self, x: Floats) -> Floats:
        return np.where(np.isnan(x), self._typical(), x)

    def _column(self, x: Floats) -> NDArray[Any]:
        column = self._shown._as_given(self._filled(x))
        if self.otherwise is not None:
            return column
        column = column.astype(np.float64 if self._ordered else object)
        column[np.isnan(x)] = np.nan if self._ordered else None
        return column

    def _as_given(self, x: Floats) -> NDArray[Any]:
        return self._column(x)

    def _numbers(self, name: str, column: Any) -> Floats:
        labels = getattr(self._shown, "values", ()) if not self._ordered else ()
        cells = list(column)
        empty = np.array([is_empty(cell) and not _among(cell, labels) for cell in cells], np.bool_)
        filler = self.factor._column(np.array([self._typical()]))[0]
        filled = [filler if gap else cell for cell, gap in zip(cells, empty, strict=True)]
        return np.where(empty, np.nan, self._shown._numbers(name, filled))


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
