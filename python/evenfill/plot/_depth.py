"""A design against the distribution that it stands for."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from evenfill._base import args as _args
from evenfill._base import frames
from evenfill._base import names as _named
from evenfill._base.types import Floats, Seed
from evenfill._depth.contours import check_probabilities, contours
from evenfill._depth.estimator import DepthEstimator
from evenfill._depth.joint import joint
from evenfill._depth.measures import rmse
from evenfill.plot import _canvas

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def depth(
    points: ArrayLike,
    distribution: object,
    *,
    start: ArrayLike | None = None,
    probabilities: ArrayLike = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9),
    names: Iterable[str] | None = None,
    workers: int | None = None,
    rng: Seed = None,
) -> Figure:
    """How a design covers a distribution from its centre outwards.

    For two factors it draws the depth contours and the points. Otherwise it draws the points'
    sorted inner probabilities against their targets, ``i / (n - 1)``.

    Parameters
    ----------
    points : array_like of shape (n, d)
        The design, in the distribution's units.
    distribution, workers, rng
        As for `evenfill.l2_depth`.
    start : array_like of shape (n, d), optional
        The hypercube that `evenfill.depth_design` moved. For two factors an arrow leads from each
        of its rows to that row of `points`; otherwise it is a second series.
    probabilities : array_like
        The inner probabilities of the contours.
    names : iterable of str, optional
        The factors' names. By default those of `distribution` or `points`.

    Examples
    --------
    >>> import evenfill as ef
    >>> from scipy import stats
    >>> normal = stats.multivariate_normal([0.5, 0.5], [[1 / 8, 1 / 10], [1 / 10, 1 / 8]])
    >>> start = ef.dependent_lhs(10, normal, rng=0)
    >>> points = ef.depth_design(10, normal, start=start, rng=0)
    >>> figure = ef.plot.depth(points, normal, start=start, rng=0)
    """
    source = joint(distribution)
    after = source.points("points", points)
    before = None if start is None else source.points("start", start)
    if not len(after):
        raise ValueError("points is empty; give at least one point")
    if before is not None and len(before) != len(after):
        raise ValueError(
            f"start has {len(before)} rows, but points has {len(after)}; give a row for each"
        )
    own = source.names or frames.labels_of("points", points)
    labels = _named.shown(own, names, source.d)
    shares = np.unique(check_probabilities(probabilities))
    estimator = DepthEstimator(source, _args.generator(rng), workers)
    if source.d != 2:
        return _against_targets(
            estimator.inner(after), None if before is None else estimator.inner(before)
        )
    outlines = contours(estimator, shares)
    figure = _canvas.figure(5.8, 5)
    axes = figure.subplots()
    _draw_contours(figure, axes, outlines, shares)
    _draw_points(figure, axes, after, before)
    axes.set_xlabel(_canvas.label(labels[0]), **_canvas.PLAIN)
    axes.set_ylabel(_canvas.label(labels[1]), **_canvas.PLAIN)
    _canvas.open_frame(axes)
    return figure


def _draw_contours(figure: Figure, axes: Axes, outlines: list[Floats], shares: Floats) -> None:
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import BoundaryNorm, LinearSegmentedColormap

    edges = np.union1d([0.0], shares)
    if len(edges) < 2:
        return
    colors = LinearSegmentedColormap.from_list("depth", ["#6FAFD8", "#F1F7FC"], N=1024)
    scale = ScalarMappable(BoundaryNorm(edges, colors.N, clip=True), colors)
    for outline, color in reversed(list(zip(outlines, scale.to_rgba(shares - 1e-9), strict=True))):
        axes.fill(*outline.T, facecolor=color, edgecolor=_canvas.BLUE, lw=0.5)
    figure.colorbar(scale, ax=axes, label="inner probability", shrink=0.7)


def _draw_points(figure: Figure, axes: Axes, after: Floats, before: Floats | None) -> None:
    area = 1.5 * _canvas.dot_area(len(after))
    axes.scatter(after[:, 0], after[:, 1], area, "black", lw=0, zorder=4, label="design")
    if before is None:
        return
    x, y = before.T
    axes.scatter(x, y, area, "white", edgecolors="#D55E00", zorder=3, label="start")
    dx, dy = (after - before).T
    axes.quiver(
        x, y, dx, dy, angles="xy", scale_units="xy", scale=1, width=0.004, minlength=0,
        headwidth=4.5, headlength=7, headaxislength=6, color="#D55E00", zorder=3.5,
    )  # fmt: skip
    figure.legend(loc="outside upper center", ncols=2, frameon=False)


def _against_targets(after: Floats, before: Floats | None) -> Figure:
    figure = _canvas.figure(5, 4.8)
    axes = figure.subplots()
    axes.plot([0, 1], [0, 1], color=_canvas.GREY, lw=0.8, zorder=0)
    targets, area = np.linspace(0, 1, len(after)), _canvas.dot_area(len(after))
    for name, inner, color in (("start", before, _canvas.ORANGE), ("design", after, _canvas.BLUE)):
        if inner is not None:
            text = f"{name}, RMSE {rmse(inner):.2g}"
            axes.scatter(targets, np.sort(inner), area, color, lw=0, label=text)
    axes.set(xlabel="target, i / (n - 1)", ylabel="inner probability, sorted", aspect="equal")
    axes.legend(loc="upper left", frameon=False, markerscale=(24 / area) ** 0.5)
    _canvas.open_frame(axes)
    return figure
