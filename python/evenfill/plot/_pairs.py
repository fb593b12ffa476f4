"""Every two-dimensional projection of a design."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from evenfill import _args, _named
from evenfill._design import Design
from evenfill._types import Floats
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
    points : array_like of shape (n, d), Design, SearchResult, data frame or mapping of columns
        The runs. A `Design` is drawn in its units, with its categories' labels, and an inactive
        factor at "off". Its `LogUniform` and `LogNormal` factors get a logarithmic axis, as does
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
    if isinstance(points, Design):
        values = points.to_numpy()
        labels = _named.labels(points.names if names is None else names, values.shape[1])
    else:
        values, labels = _named.table("points", points, names)
    chosen = _choose(factors, labels)
    n, count = len(values), len(chosen)
    unit = _named.own_names(points) is None and n > 0 and values.min() >= 0 and values.max() <= 1
    space = points.space if isinstance(points, Design) else None
    known = [None] * len(labels) if space is None else list(space._factors.values())
    scales = [
        Scale.of(
            values[:, k],
            unit=unit,
            categories=_categories(points, k, values[:, k]),
            factor=known[k],
        )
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


def _choose(factors: Iterable[int | str] | None, labels: tuple[str, ...]) -> list[int]:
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


def _categories(points: Any, k: int, indices: Floats) -> dict[float, str] | None:
    if not isinstance(points, Design):
        return None
    active = ~np.isnan(indices)
    column, indices = points[points.names[k]][active], indices[active]
    if column.dtype.kind in "iuf" and np.array_equal(column, indices):
        return None
    return {float(at): _canvas.label(name, 10) for at, name in zip(indices, column, strict=True)}
