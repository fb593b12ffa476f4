"""The runs of a trade-off, and their front."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from evenfill._base import args as _args
from evenfill._model import Models
from evenfill._model.inputs.responses import as_names, as_ranges
from evenfill.plot import _canvas

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def tradeoff(
    models: Models,
    *,
    minimize: str | Iterable[str] | None = None,
    maximize: str | Iterable[str] | None = None,
    limits: Mapping[str, tuple[float | None, float | None]] | None = None,
) -> Figure:
    """The runs by each pair of objectives. Those that `Models.best` names stand out.

    Parameters
    ----------
    models : Models
        What `evenfill.fit` returned for several responses.
    minimize, maximize, limits
        As for `Models.best`, with two or three objectives in all. Runs that break a limit are
        hollow.

    Examples
    --------
    >>> import evenfill as ef
    >>> x = ef.lhs(20, 2, rng=0)
    >>> models = ef.fit(x, {"cost": x.sum(axis=1), "life": x[:, 0] ** 0.5})
    >>> figure = ef.plot.tradeoff(models, minimize="cost", maximize="life")
    """
    if not isinstance(models, Models):
        raise TypeError(
            f"models must be what evenfill.fit returns for several responses, "
            f"not {_args.show(models)}"
        )
    lower, higher = as_names("minimize", minimize, models), as_names("maximize", maximize, models)
    if not 2 <= len(names := lower + higher) <= 3:
        raise ValueError(f"minimize and maximize name {len(names)} responses; give 2 or 3 in all")
    best = models.best(minimize=lower or None, maximize=higher or None, limits=limits)
    y = {name: model._response.y for name, model in models.items()}
    within = np.ones(len(y[names[0]]), np.bool_)
    for name, (low, high) in as_ranges("limits", limits, models).items():
        within &= (low <= y[name]) & (y[name] <= high)
    outside = ~within
    within[best] = False
    kinds: list[tuple[str, Any, dict[str, Any]]] = [
        ("past a limit", np.flatnonzero(outside), {"c": "none", "edgecolors": _canvas.GREY}),
        ("other runs", np.flatnonzero(within), {"c": _canvas.BLUE, "linewidths": 0}),
        ("front", best, {"c": _canvas.ORANGE, "edgecolors": "black", "linewidths": 0.5}),
    ]

    pairs = list(itertools.combinations(names, 2))
    figure = _canvas.figure(1.2 + 4 * len(pairs), 4.2)
    for axes, pair in zip(figure.subplots(1, len(pairs), squeeze=False)[0], pairs, strict=True):
        across, up = (y[name] for name in pair)
        for label, rows, style in kinds:
            if len(rows):
                axes.scatter(
                    across[rows], up[rows], _canvas.dot_area(len(up)) + 8, label=label, **style
                )
        for axis, name in zip((axes.xaxis, axes.yaxis), pair, strict=True):
            better = "lower" if name in lower else "higher"
            axis.set_label_text(f"{_canvas.label(name)} ({better} is better)", **_canvas.PLAIN)
        _canvas.open_frame(axes)
    figure.legend(
        *figure.axes[0].get_legend_handles_labels(),
        loc="outside upper center",
        ncols=3,
        frameon=False,
    )
    return figure
