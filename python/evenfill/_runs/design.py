"""`Design`: runs in the user's own units."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from evenfill._base import args as _args
from evenfill._base.frames import Table
from evenfill._base.pickles import Stored
from evenfill._base.types import Floats
from evenfill._factors.conditional import Conditional
from evenfill._factors.factor import Factor

if TYPE_CHECKING:
    import os

    import pandas as pd
    from numpy.typing import DTypeLike, NDArray

    from evenfill._search import SearchResult


_ATTRIBUTES = ("names", "unit", "search", "space", "_values", "_old", "_columns", "_optional")


class Design(Table, Stored):
    """Runs that are ready for the simulator, as `design` and `Space.complete` return them.

    ``runs["load"]`` is a factor's column, with integers as int64 and categories as their labels.
    ``runs[0]`` is a run as a dict, and a loop goes over the runs. A slice, a mask or a list of
    row numbers gives a `Design`. ``numpy.asarray(runs)`` is `to_numpy`.

    An inactive factor is NaN in a column of numbers, None in one of labels, and absent from a dict.

    Attributes
    ----------
    names : tuple of str
        The factors, in the order of the columns.
    unit : ndarray
        The runs in the unit cube, (n, d). An integer or a category stands at the middle of its
        cell, and a constant or an inactive factor at 0.5.
    search : SearchResult or None
        How the search went. None for a part of a design, and for what `Space.complete` made.
    space : Space or None
        Where the runs belong.

    Examples
    --------
    >>> import evenfill as ef
    >>> space = ef.Space({"load": (0, 10), "alloy": ef.Categorical(["A", "B"])})
    >>> space.complete({"alloy": ["B", "A"]}).to_dicts()
    [{'load': 5.0, 'alloy': 'B'}, {'load': 5.0, 'alloy': 'A'}]
    """

    def __init__(
        self,
        factors: Mapping[str, Factor],
        values: Floats,
        unit: Floats,
        search: SearchResult | None,
        space: Any = None,
        existing: int = 0,
    ) -> None:
        self.names = tuple(factors)
        self.unit = unit
        self.search = search
        self.space = space
        self._values = values
        self._old = np.arange(len(values)) < existing
        """Which runs `existing=` brought."""
        self._columns = {
            name: factor.as_given(values[:, k]) for k, (name, factor) in enumerate(factors.items())
        }
        self._optional = {
            name: factor.ordered and factor.factor.as_given(x[~np.isnan(x)]).dtype == np.int64
            for (name, factor), x in zip(factors.items(), values.T, strict=True)
            if isinstance(factor, Conditional) and factor.otherwise is None
        }
        """The factors that may have no value, and whether their values are integers."""

    def _state(self) -> dict[str, Any]:
        return {name.lstrip("_"): getattr(self, name) for name in _ATTRIBUTES}

    def _restore(self, state: dict[str, Any]) -> None:
        vars(self).update({name: state[name.lstrip("_")] for name in _ATTRIBUTES})

    @classmethod
    def _upgrade(cls, old: dict[str, Any]) -> dict[str, Any]:
        state = {"space": None, "optional": {}, **{k.lstrip("_"): x for k, x in old.items()}}
        if state.get("old") is None:
            state["old"] = np.zeros(len(old["_values"]), np.bool_)
        return state

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of runs and of factors."""
        return len(self), len(self.names)

    @property
    def new(self) -> Design:
        """The runs that `existing=` did not bring."""
        return self._rows(~self._old)

    def __len__(self) -> int:
        return len(self._values)

    @overload
    def __getitem__(self, key: str) -> NDArray[Any]: ...
    @overload
    def __getitem__(self, key: int) -> dict[str, Any]: ...
    @overload
    def __getitem__(self, key: slice | Sequence[int] | NDArray[Any]) -> Design: ...
    def __getitem__(self, key: Any) -> NDArray[Any] | dict[str, Any] | Design:
        if isinstance(key, str):
            if key not in self._columns:
                raise KeyError(f"{key!r} is not one of the factors {_args.show(list(self.names))}")
            return self._columns[key].copy()
        if isinstance(key, slice):
            return self._rows(key)
        rows = np.asarray(None if isinstance(key, tuple) else key)
        if rows.ndim == 0 and rows.dtype.kind in "iub":
            return self._rows(rows.astype(np.intp)[None]).to_dicts()[0]
        if rows.ndim == 1 and (rows.dtype.kind in "iub" or not len(rows)):
            return self._rows(rows if len(rows) else slice(0))
        raise TypeError(
            "a Design takes a factor's name, a run's number, a slice, a mask or a list of runs' "
            f"numbers, not {_args.show(key)}; for more, use to_pandas() or to_numpy()"
        )

    def _rows(self, rows: slice | NDArray[Any]) -> Design:
        part = object.__new__(Design)
        vars(part).update(vars(self))
        part.unit, part._values, part.search = self.unit[rows].copy(), self._values[rows], None
        part._old = self._old[rows]
        part._columns = {name: column[rows] for name, column in self._columns.items()}
        return part

    def __iter__(self) -> Iterator[dict[str, Any]]:
        for start in range(0, len(self), 1000):
            yield from self[start : start + 1000].to_dicts()

    def __contains__(self, name: object) -> bool:
        return name in self.names

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        if copy is False:
            raise ValueError("a Design becomes an array only by a copy")
        return np.array(self._values, dtype=dtype)

    def __repr__(self) -> str:
        shown = 10
        cells = [
            [name, *(f"{v:.6g}" if isinstance(v, float) else str(v) for v in column)]
            for name, column in list(self[:shown]._cells("").items())[:shown]
        ]
        aligned = [[cell.rjust(max(map(len, column))) for cell in column] for column in cells]
        more = "  ..." if len(self.names) > shown else ""
        lines = ["  ".join(row) + more for row in zip(*aligned, strict=True)]
        title = f"Design of {len(self)} runs x {len(self.names)} factors"
        return "\n".join([title, *lines, *(["..."] if len(self) > shown else [])])

    def to_numpy(self) -> Floats:
        """The runs as an (n, d) array in the factors' units, with a category as its index."""
        return self._values.copy()

    def _cells(self, inactive: object) -> dict[str, list[Any]]:
        cells = {name: column.tolist() for name, column in self._columns.items()}
        for name, whole in self._optional.items():
            empty = np.isnan(self._values[:, self.names.index(name)]).tolist()
            pairs = zip(cells[name], empty, strict=True)
            cells[name] = [inactive if gap else int(x) if whole else x for x, gap in pairs]
        return cells

    def to_columns(self) -> dict[str, list[Any]]:
        """A list of plain Python values per factor, with None where it is inactive."""
        return self._cells(None)

    def to_dicts(self) -> list[dict[str, Any]]:
        """A dict of plain Python values per run, for ``simulate(**run)``."""
        absent = object()
        return [
            {name: x for name, x in zip(self.names, row, strict=True) if x is not absent}
            for row in zip(*self._cells(absent).values(), strict=True)
        ]

    def to_pandas(self) -> pd.DataFrame:
        """The runs as a data frame. Needs pandas."""
        try:
            import pandas as pd
        except ImportError as error:
            raise ImportError(
                "to_pandas needs pandas; install it, or use to_dicts() or to_csv()"
            ) from error
        return pd.DataFrame(self._columns, copy=True)

    def to_csv(
        self, path: str | os.PathLike[str], *, bom: bool = False, force: bool = False
    ) -> None:
        """Write the runs with a header row. Numbers read back exactly, and text stays text.

        `bom` adds the byte-order mark that Excel needs to read other letters than ASCII's. A file
        that holds values in other columns, such as responses, is replaced only with `force`.
        """
        from evenfill._table.write import write_runs

        columns = self.to_columns() if self._optional else self._columns
        write_runs(path, columns, bom=bom, force=force)
