"""A model's Sobol indices."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from evenfill._model.answers.results import SobolIndices, ranking
from evenfill.plot import _canvas
from evenfill.plot._fit import footnote

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def bars(indices: SobolIndices, top: int) -> Figure:
    """The first and total indices of the `top` strongest factors, with their 90% intervals."""
    names = ranking(indices)[:top]
    figure = _canvas.figure(6.4, 1.5 + 0.4 * max(len(names), 3) + 0.3 * len(indices.notes))
    axes, places = figure.subplots(), np.arange(len(names))
    kinds = [
        ("total", indices.total, _canvas.BLUE, places - 0.19),
        ("first order", indices.first, _canvas.ORANGE, places + 0.19),
    ]
    for label, estimates, color, heights in kinds:
        values = [estimates[name].value for name in names]
        axes.barh(heights, values, 0.36, color=color, label=label)
        low, high = np.transpose([estimates[name].interval(0.9) for name in names])
        axes.hlines(heights, low, high, color="black", linewidth=1)
    axes.set_yticks(places, [_canvas.label(name) for name in names], **_canvas.PLAIN)
    axes.set(xlim=(0, None), ylim=(len(names) - 0.4, -0.6), title="Sobol indices")
    axes.set_xlabel("share of the variance, with 90% intervals")
    axes.xaxis.set_major_formatter(lambda share, _: f"{100 * share:g}%")
    axes.legend(loc="lower right", frameon=False)
    _canvas.open_frame(axes)
    footnote(figure, indices.notes)
    return figure
