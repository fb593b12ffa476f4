"""The shares that a screening found."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

import numpy as np

from evenfill._base import args as _args
from evenfill._model import SobolIndices
from evenfill._screening.result import Sensitivity, ranking
from evenfill.plot import _canvas, _sobol

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_SHOWN = 200
_DEFAULT_SHOWN = 40


def sensitivity(
    result: Sensitivity | SobolIndices,
    *,
    kind: Literal["bar", "pie"] = "bar",
    top: int | None = None,
) -> Figure:
    """Each factor's total index, strongest first.

    Parameters
    ----------
    result : Sensitivity or SobolIndices
        What `evenfill.sensitivity` or `Model.sobol` returned. Sobol indices are drawn as bars of
        the first and the total index with their intervals, by default for up to 40 factors.
    kind : {"bar", "pie"}
        Bars are split into the linear, quadratic and interaction share, and are pale for factors
        that are not active. The pie divides the sum of the total indices.
    top : int, optional
        How many factors to show, up to 200. By default the active ones, up to 40, and in a bar
        chart the next three.

    Examples
    --------
    >>> import evenfill as ef
    >>> x = ef.definitive_screening(12)
    >>> figure = ef.plot.sensitivity(ef.sensitivity(x, 3 * x[:, 4] + x[:, 1] ** 2))
    """
    if isinstance(result, SobolIndices):
        _args.choice("kind, for Sobol indices,", kind, ("bar",))
        shown = _DEFAULT_SHOWN if top is None else _args.count("top", top, low=1, high=MAX_SHOWN)
        return _sobol.bars(result, shown)
    if not isinstance(result, Sensitivity):
        raise TypeError(
            f"result must be what evenfill.sensitivity returns, or Model.sobol, "
            f"not {_args.show(result)}"
        )
    _args.choice("kind", kind, ("bar", "pie"))
    if top is None:
        wanted = len(result.active) + 3 if kind == "bar" else len(result.active) or 3
        top = min(wanted, _DEFAULT_SHOWN)
    order = ranking(result)[: _args.count("top", top, low=1, high=MAX_SHOWN)]
    figure = _bars(result, order) if kind == "bar" else _pie(result, order)
    figure.axes[0].set_title(f"{len(result.active)} of {len(result.total)} factors active")
    return figure


def _bars(result: Sensitivity, order: list[int]) -> Figure:
    figure = _canvas.figure(6.4, 1.5 + 0.26 * max(len(order), 3))
    from matplotlib.patches import Patch

    axes = figure.subplots()
    parts = {
        "linear": (result.linear, _canvas.BLUE),
        "quadratic": (result.quadratic, _canvas.ORANGE),
        "interaction": (result.interaction.sum(axis=1), _canvas.GREEN),
    }
    places, left = np.arange(len(order)), np.zeros(len(order))
    active = len(result.active)
    for shares, color in parts.values():
        for bar in axes.barh(places, shares[order], 0.7, left, color=color)[active:]:
            bar.set_alpha(0.35)
        left = left + shares[order]
    for place, total in enumerate(left):
        axes.annotate(
            f"{total:.1%}",
            (total, place),
            xytext=(3, 0),
            textcoords="offset points",
            va="center",
            size="small",
            usetex=False,
        )
    axes.set_yticks(places, [_canvas.label(result.names[k]) for k in order], **_canvas.PLAIN)
    for text in axes.get_yticklabels()[active:]:
        text.set_color(_canvas.GREY)
    axes.set(xlim=(0, 1.12 * left.max() or 1), ylim=(len(order) - 0.4, -0.6), xlabel="total index")
    axes.xaxis.set_major_formatter(lambda share, _: f"{100 * share:g}%")
    axes.locator_params(axis="x", nbins=6, steps=[1, 2, 5, 10])
    _canvas.open_frame(axes)
    handles = [Patch(color=color, label=name) for name, (_, color) in parts.items()]
    figure.legend(handles=handles, loc="outside lower center", ncols=3, frameon=False)
    return figure


def _pie(result: Sensitivity, order: list[int]) -> Figure:
    whole = result.total.sum()
    if not whole > 0:
        raise ValueError("result has no share above 0 to divide a pie by; use kind='bar'")
    figure = _canvas.figure(6.4, max(4, 0.6 + 0.22 * len(order)))
    from matplotlib import colormaps

    names = [_canvas.label(result.names[k]) for k in order]
    shares = list(result.total[order] / whole)
    # The greys of the palette are kept for the rest.
    hues = [k for k in (*range(0, 20, 2), *range(1, 20, 2)) if k not in (14, 15)]
    colors: list[object] = [colormaps["tab20"](hues[k % len(hues)]) for k in range(len(order))]
    if (rest := 1 - sum(shares)) > 1e-9:
        names.append(f"{len(result.total) - len(order)} others")
        shares.append(rest)
        colors.append("#C7C7C7")
    axes = figure.subplots()
    axes.pie(shares, startangle=90, counterclock=False, wedgeprops={"edgecolor": "white"})
    for wedge, color in zip(axes.patches, colors, strict=True):
        wedge.set(facecolor=color)
    texts = [f"{name}: {share:.1%}" for name, share in zip(names, shares, strict=True)]
    beside = {"loc": "center left", "bbox_to_anchor": (1, 0.5), "alignment": "left"}
    _canvas.legend(axes, list(axes.patches), texts, title="share of the summed indices", **beside)
    return figure
