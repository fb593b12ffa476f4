"""From the unit cube to a box."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from evenfill._base import args as _args
from evenfill._base import frames
from evenfill._base.blocks import blocks
from evenfill._base.types import Floats
from evenfill._factors.factor import between

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


def unit_points(points: Any, names: Sequence[Any] | None = None) -> Floats:
    """Checked points of the unit cube. Those outside it are most likely a classical design's."""
    array = frames.points("points", points, names)
    if array.size and (array.min() < 0 or array.max() > 1):
        row, column = np.argwhere((array < 0) | (array > 1))[0]
        raise ValueError(
            f"points[{row}, {column}] is {array[row, column]}, outside the unit cube; "
            "for a classical design, coded from -1 to +1, use Space.from_coded"
        )
    return array


def bound_names(low: Any, high: Any) -> list[Any] | None:
    """The labels of `low`, or else of `high`."""
    labelled = frames.entries("low", low) or frames.entries("high", high)
    return list(labelled) if labelled else None


def box(low: Any, high: Any, d: int, names: Sequence[Any] | None = None) -> tuple[Floats, Floats]:
    """Checked bounds, each one number or one per column, as two arrays of length `d`.

    Labelled ones follow the columns' `names`, or else the order of `low`.
    """
    names = names or bound_names(low, high)
    ends = []
    for name, given in (("low", low), ("high", high)):
        end = _args.floats(name, frames.in_order(name, given, names or ()))
        if end.shape not in ((), (d,)):
            raise ValueError(
                f"{name} must be one number or {d}, one per column, not shape {end.shape}"
            )
        ends.append(np.broadcast_to(end, d).copy())
    first, last = ends
    if (first > last).any():
        k = int((first > last).argmax())
        raise ValueError(f"low is {first[k]} in column {k}, above high, {last[k]}; swap them")
    return first, last


def scale(points: ArrayLike, low: ArrayLike, high: ArrayLike) -> Floats:
    """Stretch points of the unit cube to a box: ``low + points * (high - low)``.

    Parameters
    ----------
    points : array_like
        (n, d), in the unit cube. For a classical design, use `Space.from_coded`.
    low, high : float or array_like
        One bound for all columns, or one per column. Equal bounds hold a column constant.
        A dict or a series is matched by name to a data frame's columns.

    Returns
    -------
    ndarray
        (n, d). No rounding carries a point out of the box, and 0 and 1 give the bounds exactly.

    Examples
    --------
    >>> import evenfill as ef
    >>> ef.scale([[0.0, 0.5], [1.0, 0.25]], [10, -1], [20, 1])
    array([[10. ,  0. ],
           [20. , -0.5]])
    """
    unit = unit_points(points)
    first, last = box(low, high, unit.shape[1], frames.labels_of("points", points))
    scaled = np.empty(unit.shape)
    for rows in blocks(len(unit), unit.shape[1], 2**16):
        np.clip(between(first, last, unit[rows]), first, last, out=scaled[rows])
    return scaled
