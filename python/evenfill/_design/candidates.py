"""`select`: the runs to make, from a table of those that could be made."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from evenfill import _args
from evenfill._design.runs import Design
from evenfill._design.task import Pool, check_options, frozen, make_task, run, unpack
from evenfill._factors.conditional import is_empty
from evenfill._factors.factor import share
from evenfill._search import Search, SearchOptions, takes_search
from evenfill._search.criteria import Criterion
from evenfill._space.reading import check_width, named_columns
from evenfill._types import Floats, Ints

if TYPE_CHECKING:
    from numpy.typing import NDArray
    from typing_extensions import Unpack

MAX_CANDIDATES = 5_000_000
MAX_CELLS = 50_000_000
_SAMPLE = 20_000
"""The candidates that stand for the distribution of all."""


@takes_search(full_output=False)
def select(  # type: ignore[misc]
    candidates: Any,
    n: int,
    *,
    existing: Any = None,
    criterion: str | Criterion = "maximin",
    **search: Unpack[SearchOptions],
) -> Ints:
    """The row numbers of `n` well-spread candidates.

    Each column of numbers is scaled to its range. Any other column holds categories, two of which
    are the same or half a range apart. An empty cell of a table adds nothing to a distance. A
    `Design` is taken in its unit cube. No chosen row equals another, or an existing one.

    The default criterion, ``"maximin"``, covers the candidates' range, and is never worse than the
    greedy choice of farthest points that it starts from. ``"representative"`` follows their
    distribution instead.

    Parameters
    ----------
    candidates : array_like, data frame, mapping of columns, list of dicts or Design
        A row per candidate. Every column counts, so leave out names and responses.
    n : int
        The number of rows to choose.
    existing : row numbers, or runs in the form of `candidates`, optional
        Runs that were made already. The chosen rows keep away from them.
    {search}

    Returns
    -------
    ndarray of int64, shape (n,)
        Rising positions, as `DataFrame.iloc` takes them.

    Examples
    --------
    >>> import evenfill as ef
    >>> ef.select([[0.0], [0.1], [0.2], [4.0], [9.0], [10.0]], 3, rng=0)
    array([0, 3, 5])
    """
    options = Search(criterion=criterion, **search)
    check_options(options, "a choice among candidates")
    n = _args.count("n", n)
    unit, old, nominal = _read(candidates, existing)
    options.shape(len(old) + n, unit.shape[1])
    # The first of equal rows stands for them all.
    both = np.nan_to_num(np.vstack([old, unit]), nan=np.inf) + 0.0
    first = np.unique(both.view(f"V{8 * both.shape[1]}").ravel(), return_index=True)[1]
    rows = (np.sort(first[first >= len(old)]) - len(old)).astype(np.int64)
    if n > len(rows):
        unused = " that existing lacks" if len(old) else ""
        raise ValueError(
            f"n is {n:,}, but candidates has only {len(rows):,} different rows{unused}; "
            "ask for fewer"
        )
    if n in (0, len(rows)):
        return rows[:n]
    d, sample = unit.shape[1], unit
    if len(unit) > _SAMPLE:
        sample = unit[options.generator.choice(len(unit), _SAMPLE, replace=False)]
    if options.criterion.name == "maxpro" and (any(nominal) or np.isnan(unit).any()):
        raise ValueError(
            "criterion 'maxpro' divides by the gaps in every column, and candidates has categories "
            "or empty cells; use criterion='maximin'"
        )
    pool = Pool(list(range(d)), [(frozen(d), False, len(rows), n)], unit[rows])
    task = make_task(options, [pool], sample, np.ones(d), nominal, old)
    found = options.drive(run, task, len(old) + n)
    return np.sort(rows[unpack(task, found.design)[0][1]])


def _read(candidates: Any, existing: Any) -> tuple[Floats, Floats, list[bool]]:
    """The candidates and the old runs on one scale, and which columns are categories."""
    columns = _columns("candidates", candidates)
    size = len(next(iter(columns.values())))
    if size > MAX_CANDIDATES or size * len(columns) > MAX_CELLS:
        raise ValueError(
            f"candidates has {size:,} rows of {len(columns):,} columns, past the limit; "
            f"use at most {MAX_CANDIDATES:,} rows and {MAX_CELLS:,} cells"
        )
    rows = _row_numbers(existing, size)
    old = (
        {key: column[rows] for key, column in columns.items()}
        if rows is not None
        else _old(existing, columns)
    )
    space = candidates.space if isinstance(candidates, Design) else None
    scaled, nominal = [], []
    for key, column in columns.items():
        factor = space and space._factors.get(key)
        x = _numbers(f"candidates[{key!r}]", column) if not factor or factor._ordered else None
        nominal.append(x is None)
        if x is None:
            scaled.append(_codes(key, [*column, *old[key]]))
            continue
        y = _numbers(f"existing[{key!r}]", old[key])
        if y is None:
            raise TypeError(
                f"existing[{key!r}] must hold numbers, as candidates does, "
                f"not {_args.show(old[key])}"
            )
        both, known = np.append(x, y), x[~np.isnan(x)]
        if factor:
            u = factor._to_unit(np.clip(np.nan_to_num(both), *factor._support))
        elif len(known) and known.max() > known.min():
            u = np.clip(share(known.min(), known.max(), both), -0.99, 2)
        else:
            u = np.zeros(len(both))
        scaled.append(np.where(np.isnan(both), np.nan, u))
    table = np.column_stack(scaled)
    return table[:size], table[size:], nominal


def _columns(name: str, runs: Any) -> dict[Any, NDArray[Any]]:
    listed = isinstance(runs, list | tuple) and all(isinstance(run, Mapping) for run in runs)
    named = named_columns(name, runs, {key for run in runs for key in run} if listed else ())
    if named is None:
        array = np.asarray(runs, dtype=None if hasattr(runs, "shape") else object)
        if array.ndim != 2 or not array.shape[1]:
            raise ValueError(
                f"{name} must have a row per run and a column per factor, not shape {array.shape}; "
                "for one factor, use reshape(-1, 1)"
            )
        if array.dtype.kind == "f":
            _args.floats(name, array)
        return dict(enumerate(array.T))
    columns = {key: _column(named[key]) for key in named}
    if len({column.shape for column in columns.values()}) != 1 or any(
        c.ndim != 1 for c in columns.values()
    ):
        raise ValueError(f"{name} must map each factor to a column, all of one length")
    return columns


def _column(given: Any) -> NDArray[Any]:
    if str(getattr(given, "dtype", "")) == "category":
        return np.array(
            [
                None if code < 0 else f"{label}"
                for label, code in zip(given, given.cat.codes, strict=True)
            ],
            object,
        )
    if isinstance(given, list | tuple):
        return np.fromiter(given, dtype=object, count=len(given))
    return np.asarray(given)


def _row_numbers(existing: Any, size: int) -> Ints | None:
    """The rows that `existing` names, unless it holds runs of its own."""
    if existing is None:
        return np.empty(0, np.int64)
    if (
        named_columns("existing", existing) is not None
        or np.asarray(existing, dtype=object).ndim != 1
    ):
        return None
    rows = np.asarray(existing)
    if rows.dtype.kind == "b" and len(rows) == size:
        return np.flatnonzero(rows).astype(np.int64)
    if len(rows) and (rows.dtype.kind not in "iu" or rows.min() < 0 or rows.max() >= size):
        raise ValueError(
            f"existing must hold runs, or row numbers from 0 to {size - 1:,}, "
            f"not {_args.show(existing)}"
        )
    return rows.astype(np.int64)


def _old(existing: Any, columns: Mapping[Any, Any]) -> dict[Any, NDArray[Any]]:
    old = _columns("existing", existing)
    if all(isinstance(key, int) for key in old) or all(isinstance(key, int) for key in columns):
        check_width("existing", (len(next(iter(old.values()))), len(old)), len(columns))
        return dict(zip(columns, old.values(), strict=True))
    missing = [key for key in columns if key not in old]
    if missing:
        raise ValueError(
            f"existing has no column for {_args.show(missing)}, only {_args.show(list(old))}; "
            "name its columns as those of candidates"
        )
    return old


def _numbers(name: str, column: NDArray[Any]) -> Floats | None:
    """A column of numbers, with NaN for an empty cell. None for one of labels."""
    if column.dtype.kind in "mM":
        return np.where(
            np.isnat(column),
            np.nan,
            column.astype("m8[us]" if column.dtype.kind == "m" else "M8[us]").astype(np.int64),
        )
    if column.dtype.kind not in "biuf":
        cells = [np.nan if is_empty(cell) else cell for cell in column.tolist()]
        if not all(isinstance(cell, int | float | np.number) for cell in cells):
            return None
        column = np.array(cells)
    empty = column != column
    return np.where(empty, np.nan, _args.floats(name, np.where(empty, 0, column)))


def _codes(key: Any, cells: list[Any]) -> Floats:
    numbers: dict[Hashable, int] = {}
    try:
        codes = [
            np.nan if is_empty(cell) else numbers.setdefault(cell, len(numbers)) for cell in cells
        ]
    except TypeError:
        raise TypeError(
            f"candidates[{key!r}] must hold numbers or labels, not {_args.show(cells)}"
        ) from None
    return (np.array(codes, dtype=np.float64) + 0.5) / max(len(numbers), 1)
