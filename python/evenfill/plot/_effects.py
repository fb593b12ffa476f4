"""A model's response along each factor."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from evenfill._model import Model
from evenfill._model.answers.effects import Effect, main_effects
from evenfill.plot import _canvas
from evenfill.plot._fit import footnote, one_model
from evenfill.plot._pairs import MAX_PANELS, choose
from evenfill.plot._scale import Scale

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_ACROSS = 4


def effects(model: Model, *, factors: Iterable[int | str] | None = None) -> Figure:
    """The mean response along each factor, with its 90% band, on one scale.

    The mean is over the other factors' distribution at that value. So a factor that a correlation
    or a constraint ties to others shows a part of their effects, and one that acts only together
    with another shows none.

    Parameters
    ----------
    model : Model
        What `evenfill.fit` returned, or one of its `Models`.
    factors : iterable of int or str, optional
        Up to 20 factors to draw, by column or name. By default the strongest 20, in falling order.

    Examples
    --------
    >>> import evenfill as ef
    >>> x = ef.lhs(20, 3, rng=0)
    >>> figure = ef.plot.effects(ef.fit(x, x[:, 0] + 4 * x[:, 2] ** 2))
    >>> [axes.get_xlabel() for axes in figure.axes]
    ['x2', 'x0', 'x1']
    """
    model = one_model(model)
    chosen = None if factors is None else [model.names[k] for k in choose(factors, model.names)]
    found = main_effects(model._study, model._posterior)
    names = chosen or sorted(found, key=lambda name: -np.ptp(found[name].y / 2))[:MAX_PANELS]
    for name in names:
        if name not in found:
            raise ValueError(f"factors has {name!r}, which does not vary; leave it out")

    down = math.ceil(len(names) / _ACROSS)
    across = math.ceil(len(names) / down)
    figure = _canvas.figure(max(2.2 * across + 0.8, 4), 2.2 * down + 0.3 + 0.3 * len(model.notes))
    if chosen is None and len(names) < len(found):
        figure.suptitle(f"The strongest {len(names)} of {len(found)} factors")
    for k, name in enumerate(names):
        axes = figure.add_subplot(down, across, k + 1, sharey=figure.axes[0] if k else None)
        _draw(axes, found[name])
        axes.set_xlabel(_canvas.label(name, 24), **_canvas.PLAIN)
        axes.tick_params("y", labelsize="small", labelleft=k % across == 0)
        if k % across == 0:
            response = _canvas.label(model._response.name or "response", 20)
            axes.set_ylabel(f"mean {response}", **_canvas.PLAIN)
        _canvas.open_frame(axes)
    footnote(figure, model.notes)
    return figure


def _draw(axes: Axes, effect: Effect) -> None:
    factor, x, y, low, high = effect
    categories = None
    if factor.ordered and not factor.has_gaps:
        axes.fill_between(x, low, high, color=_canvas.BLUE, alpha=0.2, linewidth=0)
        axes.plot(x, y, color=_canvas.BLUE, marker="." if factor.stepped else "")
    else:
        axes.vlines(x, low, high, color=_canvas.BLUE, alpha=0.4, linewidth=3)
        axes.plot(x, y, "o", color=_canvas.BLUE, markersize=4)
    if not factor.ordered:
        labels = zip(x.tolist(), factor.column(x), strict=True)
        categories = {at: _canvas.label(label, 10) for at, label in labels}
    Scale.of(x, unit=False, categories=categories, factor=factor).mark(axes.xaxis, labelled=True)
    if categories and sum(map(len, categories.values())) > 18:
        axes.tick_params("x", labelrotation=45)
