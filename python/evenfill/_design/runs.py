"""`Design`: runs in the user's own units."""

from __future__ import annotations

import operator
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from evenfill import _args
from evenfill._factors.factor import Factor
from evenfill._types import Floats

if TYPE_CHECKING:
    import os

    import pandas as pd
    from numpy.typing import DTypeLike, NDArray

    from evenfill._search import SearchResult


class Design:
    """Runs that are ready for the simulator, as `design` and `Space.complete` return them.

    ``runs["load"]`` is a factor's column, with integers as int64 and categories as their labels.
    ``runs[0]`` is a run as a dict, and a loop goes over the runs. ``numpy.asarray(runs)`` is
    `to_numpy`.

    Attributes
    ----------
    names : tuple of str
        The factors, in the order of the columns.
    unit : ndarray
        The runs in the unit cube, (n, d). An integer or a category stands at the middle of its
        cell, and a constant at 0.5.
    search : SearchResult or None
        How the search went. None for runs that `Space.complete` made.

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
    ) -> None:
        # The space is not kept: a lambda among its constraints would not pickle.
        self.names = tuple(factors)
        self.unit = unit
        self.search = search
        self._values = values
        self._columns = {
            name: factor._column(values[:, k]) for k, (name, factor) in enumerate(factors.items())
        }

    def __len__(self) -> int:
        return len(self._values)

    @overload
    def __getitem__(self, key: str) -> NDArray[Any]: ...
    @overload
    def __getitem__(self, key: int) -> dict[str, Any]: ...
    def __getitem__(self, key: str | int) -> NDArray[Any] | dict[str, Any]:
        if isinstance(key, str):
            if key not in self._columns:
                raise KeyError(f"{key!r} is not one of the factors {_args.show(list(self.names))}")
            return self._columns[key].copy()
        try:
            row = operator.index(key)
        except TypeError:
            raise TypeError(
                f"a Design takes a factor's name or a run's number, not {_args.show(key)}; "
                "to slice it, use to_pandas(), to_dicts() or to_numpy()"
            ) from None
        return {name: column.item(row) for name, column in self._columns.items()}

    def __iter__(self) -> Iterator[dict[str, Any]]:
        return (self[row] for row in range(len(self)))

    def __contains__(self, name: object) -> bool:
        return name in self.names

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        if copy is False:
            raise ValueError("a Design becomes an array only by a copy")
        return np.array(self._values, dtype=dtype)

    def __repr__(self) -> str:
        shown = 10
        cells = [
            [name, *(f"{v:.6g}" if isinstance(v, float) else str(v) for v in column[:shown])]
            for name, column in list(self._columns.items())[:shown]
        ]
        aligned = [[cell.rjust(max(map(len, column))) for cell in column] for column in cells]
        more = "  ..." if len(self.names) > shown else ""
        lines = ["  ".join(row) + more for row in zip(*aligned, strict=True)]
        title = f"Design of {len(self)} runs x {len(self.names)} factors"
        return "\n".join([title, *lines, *(["..."] if len(self) > shown else [])])

    def to_numpy(self) -> Floats:
        """The runs as an (n, d) array in the factors' units, with a category as its index."""
        return self._values.copy()

    def to_dicts(self) -> list[dict[str, Any]]:
        """A dict of plain Python values per run, for ``simulate(**run)``."""
        rows = zip(*(column.tolist() for column in self._columns.values()), strict=True)
        return [dict(zip(self.names, row, strict=True)) for row in rows]

    def to_pandas(self) -> pd.DataFrame:
        """The runs as a data frame. Needs pandas."""
        try:
            import pandas as pd
        except ImportError as error:
            raise ImportError(
                "to_pandas needs pandas; install it, or use to_dicts() or to_csv()"
            ) from error
        return pd.DataFrame(self._columns, copy=True)

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write the runs with a header row. Numbers read back exactly, and text stays text."""
        from evenfill._table import write_table

        write_table(path, self._columns)
