"""Every two-dimensional projection of a design."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from evenfill._base import args as _args
from evenfill._base import frames
from evenfill._base import names as _named
from evenfill._base.cells import as_codes, read_columns
from evenfill._base.types import Floats
from evenfill._runs import Design
from evenfill._space import spec_of
from evenfill.plot import _canvas
from evenfill.plot._scale import Scale

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_PANELS = 20
_DEFAULT_PANELS = 10


def pairs(
    points: Any, *, names: Iterable[str] | None = None, factors: Iterable[int | str] | None = None
) -> Figure:
    """A scatter plot for each pair of factors, and a histogram for each factor.

    Parameters
    ----------
    points : array_like of shape (n, d), Design, SearchResult, data frame, dict or list of dicts
        The runs. They are drawn in their units, with their categories' labels, and an inactive
        factor at "off". `LogUniform` and `LogNormal` factors get a logarithmic axis, as does
        any column that spreads over more than two decades.
    names : iterable of str, optional
        The names of all d factors. By default those of `points`, or ``x0``, ``x1``, ...
    factors : iterable of int or str, optional
        Up to 20 factors to draw, by column or name. By default the first 10; the title says so if
        there are more.

    Examples
    --------
    >>> import evenfill as ef
    >>> figure = ef.plot.pairs(ef.halton(50, 3, rng=0), names=["load", "gap", "rate"])
    >>> len(figure.axes)
    6
    """
    if hasattr(points, "stop_reason"):
        points = points.points
    values, own, categories = _read(points)
    labels = _named.shown(own, names, values.shape[1])
    chosen = choose(factors, labels)
    n, count = len(values), len(chosen)
    unit = own is None and n > 0 and values.min() >= 0 and values.max() <= 1
    space = points.space if isinstance(points, Design) else None
    known = [None] * len(labels) if space is None else list(spec_of(space).factors.values())
    scales = [
        Scale.of(values[:, k], unit=unit, categories=categories.get(k), factor=known[k])
        for k in chosen
    ]

    side = min(max(1.6 * count + 0.8, 4), 1.1 * count + 3)
    figure = _canvas.figure(side, side)
    if factors is None and count < len(labels):
        figure.suptitle(f"The first {count} of {len(labels)} factors", size="x-large")
    grid = figure.add_gridspec(count, count)
    area = _canvas.dot_area(n) * min(3 / count, 1) ** 0.5
    for row, (i, y) in enumerate(zip(chosen, scales, strict=True)):
        for column, x in enumerate(scales[: row + 1]):
            axes = figure.add_subplot(grid[row, column])
            if row == column:
                axes.hist(x.positions, x.edges, color="#C4C4C4", edgecolor="white")
                axes.set_yticks([])
                axes.spines[["top", "right", "left"]].set_visible(False)
            else:
                axes.scatter(x.positions, y.positions, area, _canvas.BLUE, lw=0, rasterized=n > 2e3)
                y.mark(axes.yaxis, labelled=column == 0)
            x.mark(axes.xaxis, labelled=row == count - 1)
            if column == 0 and count > 1:
                axes.set_ylabel(_canvas.label(labels[i], 20), **_canvas.PLAIN)
            if row == count - 1:
                axes.set_xlabel(_canvas.label(labels[chosen[column]], 20), **_canvas.PLAIN)
                if any(len(text.get_text()) > 4 for text in axes.get_xticklabels()):
                    axes.tick_params("x", labelrotation=45)
    figure.align_labels()
    return figure


def choose(factors: Iterable[int | str] | None, labels: tuple[str, ...]) -> list[int]:
    d = len(labels)
    if factors is None:
        return list(range(min(d, _DEFAULT_PANELS)))
    if isinstance(factors, str) or not isinstance(factors, Iterable):
        raise TypeError(f"factors must be a list of columns or names, not {_args.show(factors)}")
    chosen = []
    for key in factors:
        if not isinstance(key, str):
            chosen.append(_args.count("a column in factors", key, low=-d, high=d - 1) % d)
        elif key in labels:
            chosen.append(labels.index(key))
        else:
            raise ValueError(f"factors has {key!r}; choose from {_args.show(list(labels))}")
    if not 1 <= len(chosen) <= MAX_PANELS:
        raise ValueError(f"factors has {len(chosen)} entries; choose 1 to {MAX_PANELS}")
    return chosen


def _read(points: Any) -> tuple[Floats, list[Any] | None, dict[int, dict[float, str]]]:
    """The runs as numbers, their names if they have any, and the labels of the categories."""
    own = frames.labels_of("points", points)
    if own is None:
        return _args.points("points", points), own, {}
    columns, values, categories = read_columns("points", points), [], {}
    indices = points.to_numpy() if isinstance(points, Design) else None
    for k, (key, column) in enumerate(columns.items()):
        name = f"points[{key!r}]"
        if indices is not None:
            x = indices[:, k]
            labelled = column.cells.dtype.kind not in "iuf" or not np.array_equal(
                column.cells, x, equal_nan=True
            )
        else:
            numbers = column.numbers(name)
            labelled = numbers is None
            x = as_codes(name, list(column.cells)) if numbers is None else numbers
        if labelled:
            shown = zip(x.tolist(), column.cells, strict=True)
            categories[k] = {at: _canvas.label(cell, 10) for at, cell in shown if at == at}
        values.append(x)
    return np.column_stack(values), list(columns), categories
