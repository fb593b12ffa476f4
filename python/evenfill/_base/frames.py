"""The one reader of labelled input: data frames, series, mappings and lists of dicts.

Labels are matched by name. Input with no labels goes by position. Labels that do not match are an
error that shows both lists.
"""

from __future__ import annotations

import numbers
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from evenfill._base import args as _args
from evenfill._base.errors import InputError, InputTypeError
from evenfill._base.names import escape
from evenfill._base.types import Floats

if TYPE_CHECKING:
    from numpy.typing import NDArray

MOVED = "y was matched to the runs by its index, which is in another order."


class Table:
    """A table of the package's own. As an array, it has a number for each label."""

    _columns: Mapping[str, NDArray[Any]]


class Frame(Mapping[Any, "NDArray[Any]"]):
    """Named columns, each as a flat array that is made, and checked, only if it is read."""

    def __init__(
        self, name: str, labels: Iterable[Any], column: Callable[[Any], Any], rows: Any = None
    ) -> None:
        self._name, self._labels, self._column = name, dict.fromkeys(labels), column
        self.rows: Sequence[Any] | None = rows
        """The rows' own labels or numbers, as pandas has them."""
        self._size: int | None = None

    def __getitem__(self, label: Any) -> NDArray[Any]:
        column = self._checked(label)
        if isinstance(column, list | tuple):
            return np.fromiter(column, dtype=object, count=len(column))
        array: NDArray[Any] = np.asanyarray(column.to_numpy() if _is_narwhals(column) else column)
        return array

    def cells(self, label: Any) -> list[Any]:
        """A column as Python's objects, which is how labels compare."""
        column = self._checked(label)
        listed = getattr(column, "to_list", None) or self[label].tolist
        return list(listed())

    def is_categorical(self, label: Any) -> bool:
        """Whether the table declares a column to hold categories."""
        kind = str(getattr(self._column(label), "dtype", "")).lower()
        return kind.startswith(("categor", "enum"))

    def _checked(self, label: Any) -> Any:
        if label not in self._labels:
            raise KeyError(label)
        column, where = self._column(label), f"{self._name}[{label!r}]"
        if not _is_list(column):
            raise InputError(
                f"{where} must be a list with a value per run, not {_args.show(column)}; "
                "for one run, write [run]",
                argument=self._name,
                column=label,
            )
        if self._size not in (None, len(column)):
            raise InputError(
                f"{where} has {len(column)} values; give {self._size}, one per run, "
                "so that the columns are all of one length",
                argument=self._name,
                column=label,
            )
        self._size = len(column)
        return column

    def __contains__(self, label: object) -> bool:
        return label in self._labels

    def __iter__(self) -> Iterator[Any]:
        return iter(self._labels)

    def __len__(self) -> int:
        return len(self._labels)


def named_columns(
    name: str, given: Any, optional: Collection[Any] | None = (), *, numbered: bool = False
) -> Frame | None:
    """The columns of a table, or None if it has no labels.

    A dict in a list may lack the `optional` labels; None allows any. A data frame whose columns
    are numbers has no labels, unless the names that they are meant for are `numbered` too.
    """
    if isinstance(given, Table):
        return Frame(name, given._columns, given._columns.__getitem__)
    if isinstance(given, np.ndarray):
        return Frame(name, given.dtype.names, given.__getitem__) if given.dtype.names else None
    if isinstance(given, list | tuple):
        return _from_records(name, given, optional)
    if is_table(given) and (table := _from_frame(name, given)) is not None:
        labels = given.columns if _index(given) is not None else table.columns
        named = _are_labels(labels, numbered)
        return Frame(name, labels, table.get_column, _index(given)) if named else None
    if hasattr(given, "keys") and _index(given) is None:
        return _from_mapping(name, given)
    return None


def is_table(given: Any) -> bool:
    """Whether it is a data frame of any library, or an array with named fields."""
    if isinstance(given, np.ndarray):
        return given.dtype.names is not None
    return hasattr(type(given), "columns")


def _from_frame(name: str, given: Any) -> Any:
    import narwhals.stable.v2 as nw
    from narwhals.exceptions import DuplicateError

    try:
        table = nw.from_native(given, pass_through=True)
        if not _is_narwhals(table) and hasattr(given, "__arrow_c_stream__"):
            table = nw.from_arrow(given, backend="pyarrow")
    except DuplicateError:
        if _index(given) is None or _are_labels(given.columns, numbered=False):
            _refuse_repeats(name, getattr(given, "column_names", given.columns))
        return None
    if isinstance(table, nw.LazyFrame):
        return table.collect()
    return table if _is_narwhals(table) else None


def _from_mapping(name: str, given: Any) -> Frame:
    """Columns that label their rows, as series and those of `to_dict()` do, follow the first."""
    labels = list(given.keys())
    rows = next((own for k in labels if (own := _row_labels(given[k])) is not None), None)
    return Frame(
        name, labels, lambda k: _following(f"{name}[{k!r}]", given[k], name, rows)[0], rows
    )


def _from_records(name: str, runs: Sequence[Any], optional: Collection[Any] | None) -> Frame | None:
    records = []
    for run in runs:
        if (record := _labelled(run, numbered=False)) is None:
            return None
        records.append(record)

    def column(label: Any) -> list[Any]:
        for row, record in enumerate(records if optional is not None else ()):
            if label not in record and label not in (optional or ()):
                lack = f"has no {label!r}; give it in every run"
                raise InputError(
                    f"{name}[{row}] {lack}",
                    argument=name,
                    row=row,
                    column=label,
                    problem=f"the run {lack}",
                )
        return [record.get(label) for record in records]

    return Frame(name, (k for record in records for k in record), column) if records else None


def labels_of(name: str, given: Any) -> list[Any] | None:
    """The labels of a table's columns, if it has any."""
    columns = named_columns(name, given)
    return None if columns is None else list(columns)


def matched(
    name: str, labels: Collection[Any], names: Iterable[Any], optional: Collection[Any] = ()
) -> dict[Any, Any]:
    """The label of each of `names`. It may have the apostrophe that guards text in a file."""
    wanted, known = list(names), set(labels)
    found = {
        key: label
        for key in wanted
        for label in (escape(key) if isinstance(key, str) else key, key)
        if label in known
    }
    missing = [key for key in wanted if key not in found and key not in optional]
    if missing or (wanted and not found):
        missing = missing or wanted
        raise InputError(
            f"{name} has the labels {_listed(labels)}, and needs {_listed(wanted)}"
            + (f", so it lacks {_listed(missing)}" if len(missing) < len(wanted) else "")
            + "; use those names, or pass an array in their order",
            argument=name,
            column=missing[0],
        )
    return found


def points(
    name: str, given: Any, names: Sequence[Any] | None = None, *, unit: bool = False
) -> Floats:
    """A table of numbers as an (n, d) array. Named columns follow `names`, and others are left out.

    It may be the input itself: never write to it.
    """
    columns = named_columns(name, given)
    if columns is None:
        return _args.points(name, given, unit=unit)
    labels = list(columns if names is None else matched(name, columns, names).values())
    if isinstance(given, Table):
        place = {label: k for k, label in enumerate(columns)}
        return _args.points(name, np.asarray(given)[:, [place[k] for k in labels]], unit=unit)
    read = [_args.floats(f"{name}[{label!r}]", columns[label]) for label in labels]
    return _args.points(name, _side_by_side(read), unit=unit)


def entries(name: str, given: Any, *, numbered: bool = False) -> Mapping[Any, Any] | None:
    """One value per label, or None if there are no labels.

    They come as a mapping, a series, a table of one row, or a table of labels and values.
    """
    if (record := _labelled(given, numbered)) is not None:
        if _index(given) is not None:
            _refuse_repeats(name, given.index)
        return record
    columns = named_columns(name, given)
    if columns is None:
        return None
    cells = [columns.cells(label) for label in columns]
    if cells and len(cells[0]) == 1:
        return {label: each[0] for label, each in zip(columns, cells, strict=True)}
    if len(cells) == 1 and columns.rows is not None:
        return entries(name, given[next(iter(columns))], numbered=numbered)
    if len(cells) != 2:
        raise ValueError(
            f"{name} must be a table of one row, or of two columns: labels, and their numbers"
        )
    _refuse_repeats(name, cells[0])
    return dict(zip(*cells, strict=True))


def in_order(name: str, given: Any, names: Sequence[Any], *, numbered: bool = False) -> Any:
    """The `entries` of `names`, as a list. What has no labels comes back as it is."""
    found = entries(name, given, numbered=numbered)
    return given if found is None else [found[k] for k in matched(name, found, names).values()]


def labelled_rows(
    name: str, given: Any, *, numbered: bool = False
) -> tuple[Floats, list[Any] | None, list[Any] | None]:
    """A matrix, and the labels of its rows and columns. A column of text may label the rows."""
    columns = named_columns(name, given, numbered=numbered)
    index = _index(given) if columns is None else columns.rows
    rows = list(index) if index is not None and _are_labels(index, numbered) else None
    if columns is None:
        matrix, labels = _args.floats(name, given), None
    else:
        labels = list(columns)
        texts = [k for k in labels if (c := columns[k]).size and all(isinstance(x, str) for x in c)]
        if len(texts) > (rows is None):
            raise TypeError(
                f"{name} has text under {_listed(texts)}; keep the numbers, and the rows' names"
            )
        if texts:
            rows = columns.cells(labels.pop(labels.index(texts[0])))
        read = [_args.floats(f"{name}[{label!r}]", columns[label]) for label in labels]
        matrix = _side_by_side(read)
    _refuse_repeats(name, rows or ())
    return matrix, rows, labels


def aligned(name: str, runs: Any, y: Any, called: str = "y") -> tuple[Any, bool]:
    """`y` in the order of the `runs`, and whether its rows moved. A table becomes a dict."""
    own = named_columns(name, runs)
    rows = _index(runs) if own is None else own.rows
    by_row = isinstance(y, Mapping) and rows is not None and not any(map(_is_list, y.values()))
    columns = None if by_row else named_columns(called, y, None)
    if columns is None:
        return _following(called, y, name, rows)
    order = _order(called, columns.rows, name, rows)
    return {k: x if order is None else x[order] for k, x in columns.items()}, order is not None


def responses(name: str, runs: Any, y: Any) -> tuple[dict[Any, Floats] | Floats, bool]:
    """As `aligned`, in numbers, with NaN for an empty cell."""
    y, moved = aligned(name, runs, y)
    if isinstance(y, dict):
        return {k: _with_gaps(f"y[{k!r}]", column, k) for k, column in y.items()}, moved
    return _with_gaps("y", y, None), moved


def response(name: str, runs: Any, y: Any) -> tuple[Floats, bool]:
    """As `responses`, with a table's columns side by side."""
    found, moved = responses(name, runs, y)
    return _side_by_side(found.values()) if isinstance(found, dict) else found, moved


def is_empty(cell: Any) -> bool:
    """Whether a table's cell holds nothing: None, NaN, pandas' NA or NaT, or no text."""
    if cell is None or type(cell).__name__ in ("NAType", "NaTType"):
        return True
    if isinstance(cell, str):
        return not cell
    return isinstance(cell, float | np.floating) and cell != cell


def _side_by_side(columns: Iterable[Floats]) -> Floats:
    return np.column_stack(list(columns) or [np.empty((0, 0))])


def _with_gaps(name: str, given: Any, label: Any) -> Floats:
    if np.ma.isMaskedArray(given):
        given = np.ma.filled(given.astype(np.float64), np.nan)
    elif _is_list(given) and getattr(given, "dtype", None) != np.float64:
        cells = np.asarray(given, dtype=object if isinstance(given, list | tuple) else None)
        if cells.dtype.kind in "OU" and cells.ndim == 1:
            given = [np.nan if is_empty(cell) else cell for cell in cells.tolist()]
            for row, cell in enumerate(given):
                if isinstance(cell, str) or not hasattr(cell, "__float__"):
                    problem = f"is {_args.show(cell)}; give a number, or NaN for a run that failed"
                    raise InputTypeError(
                        f"{name} must be an array of numbers, but row {row} {problem}",
                        argument="y",
                        row=row,
                        column=label,
                        problem=f"it {problem}",
                    )
    try:
        return _args.floats(name, given, nan=True)
    except InputError as error:
        error.argument, error.column = "y", label
        error.args = (f"{error}, or NaN for a run that failed",)
        raise


def _following(name: str, column: Any, leader: str, rows: Sequence[Any] | None) -> tuple[Any, bool]:
    """Something that may label its rows, in the order of `rows`, and whether that moved it."""
    order = _order(name, _row_labels(column), leader, rows)
    if isinstance(column, Mapping):
        cells = list(column.values())
        return cells if order is None else [cells[k] for k in order], order is not None
    return column if order is None else column.iloc[order], order is not None


def _order(
    name: str, own: Sequence[Any] | None, leader: str, rows: Sequence[Any] | None
) -> list[int] | None:
    """Where each of the leader's `rows` is among its `own`. None if their order stands."""
    if own is None or rows is None or own is rows or len(own) != len(rows):
        return None
    own, rows = list(own), list(rows)
    if own == rows:
        return None
    place = {label: k for k, label in enumerate(own)}
    if len(place) == len(own) and place.keys() == set(rows):
        return [place[label] for label in rows]
    # An index that only counts the rows says nothing against their order.
    if list(range(len(own))) in (own, rows):
        return None
    raise InputError(
        f"{name} has the index {_listed(own)} and {leader} has {_listed(rows)}, so they cannot be "
        f"matched; give both one index, or {name}.to_numpy() if the order is the same",
        argument=name,
    )


def same_rows(first: Any, second: Any) -> bool:
    """Whether both are series with one index, as the columns of one frame are."""
    a, b = _index(first), _index(second)
    return a is not None and b is not None and bool(a.equals(b))


def _index(given: Any) -> Any:
    """The index of a frame or a series. Only pandas and its likenesses have one."""
    return given.index if hasattr(type(given), "iloc") else None


def _row_labels(column: Any) -> Sequence[Any] | None:
    return list(column) if isinstance(column, Mapping) else _index(column)


def _labelled(given: Any, numbered: bool) -> Mapping[Any, Any] | None:
    """A mapping, a named tuple or a series with labels, as a mapping."""
    if isinstance(given, Mapping):
        return given
    if isinstance(given, tuple) and hasattr(given, "_asdict"):
        return dict(given._asdict())
    index = _index(given)
    named = index is not None and given.ndim == 1 and _are_labels(index, numbered)
    return dict(given.items()) if named else None


def _are_labels(index: Any, numbered: bool) -> bool:
    if type(index).__name__ == "RangeIndex":
        return False
    return numbered or not all(isinstance(label, numbers.Real) for label in index)


def _is_narwhals(value: Any) -> bool:
    return type(value).__module__.startswith("narwhals.")


def _is_list(column: Any) -> bool:
    sized = hasattr(column, "__len__") and not isinstance(column, str | bytes)
    return sized and getattr(column, "ndim", 1) == 1


def _refuse_repeats(name: str, labels: Iterable[Any]) -> None:
    for label, times in Counter(labels).items():
        if times > 1:
            raise InputError(
                f"{name} repeats the label {_args.show(label)}; use each once",
                argument=name,
                column=label,
            )


def _listed(labels: Iterable[Any]) -> str:
    shown = [_args.show(label) for label, _ in zip(labels, range(21), strict=False)]
    return f"[{', '.join(shown[:20] + ['...'] * (len(shown) > 20))}]"
