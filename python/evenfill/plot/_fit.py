"""How well a model predicts its own runs."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING

from evenfill._base import args as _args
from evenfill._model import Model, Models
from evenfill.plot import _canvas

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def fit(model: Model) -> Figure:
    """Each run's prediction from the other runs, against its response.

    A good model's points lie on the diagonal. Suspects are orange. The model's notes stand below.

    Parameters
    ----------
    model : Model
        What `evenfill.fit` returned, or one of its `Models`.

    Examples
    --------
    >>> import evenfill as ef
    >>> x = ef.lhs(20, 2, rng=0)
    >>> figure = ef.plot.fit(ef.fit(x, abs(x[:, 0] - x[:, 1])))
    """
    model = one_model(model)
    y, predicted = model._response.y[model._rows], model.left_out[model._rows]
    figure = _canvas.figure(4.8, 4.4 + 0.3 * len(model.notes))
    axes = figure.subplots()
    ends = [min(y.min(), predicted.min()), max(y.max(), predicted.max())]
    axes.plot(ends, ends, color=_canvas.GREY, linewidth=1, zorder=0)
    axes.scatter(y, predicted, _canvas.dot_area(len(y)), _canvas.BLUE, linewidths=0)
    if len(suspects := model.suspects):
        axes.plot(model._response.y[suspects], model.left_out[suspects], "o", color=_canvas.ORANGE)
    axes.set_xlabel(_canvas.label(model._response.name or "response"), **_canvas.PLAIN)
    axes.set_ylabel("predicted from the other runs")
    axes.set_title(f"leave-one-out error {model.error:.2g}")
    _canvas.open_frame(axes)
    footnote(figure, model.notes)
    return figure


def one_model(model: object) -> Model:
    if isinstance(model, Models):
        raise TypeError(f"model holds several; pass one, such as model[{next(iter(model))!r}]")
    if not isinstance(model, Model):
        raise TypeError(f"model must be what evenfill.fit returns, not {_args.show(model)}")
    return model


def footnote(figure: Figure, notes: Sequence[str]) -> None:
    """Write a model's notes under the figure."""
    if notes:
        width = int(14 * figure.get_figwidth())
        text = "\n".join(textwrap.fill(note, width) for note in notes)
        figure.supxlabel(text, x=0.02, ha="left", size="small", **_canvas.PLAIN)
