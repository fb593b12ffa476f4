"""`select`: the runs to make, from a table of those that could be made."""

from __future__ import annotations

from collections.abc import Mapping
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np

from evenfill._base import args as _args
from evenfill._base.cells import Column, as_codes, read_columns
from evenfill._base.frames import aligned, is_empty, matched, named_columns
from evenfill._base.types import Floats, Ints
from evenfill._design.task import Part, Pool, check_options, make_task, run, unpack
from evenfill._factors.factor import Factor, share
from evenfill._runs import Design
from evenfill._search import Search, SearchOptions, takes_search
from evenfill._search.criteria import Criterion
from evenfill._space import spec_of
from evenfill._spec.reading import check_width, read_runs, with_labels_of

if TYPE_CHECKING:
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

    Each column of numbers or times is scaled to its range. Any other column holds categories, two
    of which are the same or half a range apart. An empty cell of a table adds nothing to a
    distance. A `Design` is taken in its unit cube. No chosen row equals another, or an old one.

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
    unit, old, nominal, rows = _read(candidates, existing)
    options.shape(len(old) + n, unit.shape[1])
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
    pool = Pool(list(range(d)), [Part.frozen(d, len(rows), n)], unit[rows])
    task = make_task(options, [pool], sample, np.ones(d), nominal, old)
    found = options.drive(run, task, len(old) + n)
    chosen = np.unique(rows[unpack(task, found.design)[0][1]])
    # To the search, rows that differ by less than it can measure are one. Any of them will do.
    return np.sort(np.append(chosen, rows[~np.isin(rows, chosen)][: n - len(chosen)]))


def _read(candidates: Any, existing: Any) -> tuple[Floats, Floats, list[bool], Ints]:
    """The candidates and the old runs on one scale, which columns are labels, and the new rows."""
    _args.check_rows("candidates", candidates, MAX_CANDIDATES)
    _args.check_rows("existing", existing, MAX_CANDIDATES)
    columns = read_columns("candidates", candidates)
    size = len(next(iter(columns.values())).cells)
    if size * len(columns) > MAX_CELLS:
        raise ValueError(
            f"candidates has {size:,} rows of {len(columns):,} columns, past the limit; "
            f"use at most {MAX_CANDIDATES:,} rows and {MAX_CELLS:,} cells"
        )
    space = candidates.space if isinstance(candidates, Design) else None
    factors = spec_of(space).factors if space else {}
    if getattr(existing, "ndim", 0) == 1 and np.asarray(existing).dtype == np.bool_:
        existing, _ = aligned("candidates", candidates, existing, "existing")
    rows = _row_numbers(existing, size)
    if rows is not None:
        old = {key: Column(column.cells[rows]) for key, column in columns.items()}
    elif factors:
        widened = with_labels_of("existing", existing, factors)
        runs = zip(widened.items(), read_runs("existing", existing, widened).T, strict=True)
        old = {key: Column(factor.as_given(x)) for (key, factor), x in runs}
    else:
        old = _old(existing, columns)
    table, nominal, exact = [], [], []
    for key, column in columns.items():
        name, ordered = f"candidates[{key!r}]", key not in factors or factors[key].ordered
        x = column.numbers(name) if ordered else None
        nominal.append(x is None)
        if x is None:
            table.append(as_codes(name, [*column.cells, *old[key].cells]))
        elif (y := Column(old[key].cells).numbers(f"existing[{key!r}]")) is not None:
            table.append(np.append(x, y))
            if column.cells.dtype.kind in "iuO" and not factors and _is_large(table[-1]):
                # As floats, integers this large lose the digits in which they differ.
                cells = [*column.cells.tolist(), *old[key].cells.tolist()]
                exact.append(as_codes(name, cells))
                table[-1] = _from_first(cells, table[-1])
        else:
            raise TypeError(
                f"existing[{key!r}] must hold numbers, as candidates does, "
                f"not {_args.show(old[key].cells)}"
            )
    both = np.column_stack(table)
    del table
    new = _new_rows(np.column_stack([both, *exact]) if exact else both, size)
    for key, x, labels in zip(columns, both.T, nominal, strict=True):
        x[:] = np.where(np.isnan(x), np.nan, _scaled(x, size, labels, factors.get(key)))
    # A row with nothing in it would be at no distance from any other.
    return both[:size], both[size:][~np.isnan(both[size:]).all(axis=1)], nominal, new


def _is_large(x: Floats) -> bool:
    return bool((np.abs(x) >= 2**53).any())


def _from_first(cells: list[Any], rounded: Floats) -> Floats:
    """How far each cell lies from the first, with integers subtracted as integers."""
    first = int(rounded[np.isfinite(rounded).argmax()])
    pairs = zip(cells, rounded.tolist(), strict=True)
    return np.array([(int(c) if isinstance(c, Integral) else x) - first for c, x in pairs], float)


def _new_rows(both: Floats, size: int) -> Ints:
    """Among the first `size` rows, those that equal neither an earlier one nor one of the rest."""
    old = len(both) - size
    keys = np.nan_to_num(np.roll(both, old, axis=0), copy=False, nan=np.inf)
    keys += 0.0
    first = np.unique(keys.view(f"V{8 * keys.shape[1]}").ravel(), return_index=True)[1]
    return (np.sort(first[first >= old]) - old).astype(np.int64)


def _scaled(x: Floats, size: int, labels: bool, factor: Factor | None) -> Floats:
    """A column in the unit interval of its first `size` values."""
    if labels:
        return (x + 0.5) / float(np.fmax.reduce(x, initial=0) + 1)
    if factor:
        return factor.to_unit(np.clip(np.nan_to_num(x), *factor.support))
    low, high = np.fmin.reduce(x[:size], initial=np.inf), np.fmax.reduce(x[:size], initial=-np.inf)
    return np.clip(share(low, high, x), -0.99, 2) if high > low else np.zeros(len(x))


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


def _old(existing: Any, columns: Mapping[Any, Column]) -> dict[Any, Column]:
    old = read_columns("existing", existing)
    if all(isinstance(key, int) for key in old) or all(isinstance(key, int) for key in columns):
        check_width("existing", (len(next(iter(old.values())).cells), len(old)), len(columns))
        return dict(zip(columns, old.values(), strict=True))
    # A run's dict leaves out what is empty.
    listed = isinstance(existing, list | tuple)
    gaps = [key for key in columns if listed and any(map(is_empty, columns[key].cells))]
    empty = Column(np.full(len(next(iter(old.values())).cells), np.nan))
    labels = matched("existing", old, columns, gaps)
    return {key: old[labels[key]] if key in labels else empty for key in columns}
