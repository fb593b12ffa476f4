"""From the unit cube to a box."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from evenfill._base import args as _args
from evenfill._base.blocks import blocks
from evenfill._base.frames import in_order, text_labels
from evenfill._base.types import Floats
from evenfill._factors.factor import between

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


def unit_points(points: Any) -> Floats:
    """Checked points of the unit cube. Those outside it are most likely a classical design's."""
    array = _args.points("points", points)
    if array.size and (array.min() < 0 or array.max() > 1):
        row, column = np.argwhere((array < 0) | (array > 1))[0]
        raise ValueError(
            f"points[{row}, {column}] is {array[row, column]}, outside the unit cube; "
            "for a classical design, coded from -1 to +1, use Space.from_coded"
        )
    return array


def box(low: Any, high: Any, d: int, names: Sequence[Any] | None = None) -> tuple[Floats, Floats]:
    """Checked bounds, each one number or one per column, as two arrays of length `d`.

    Labelled ones follow the columns' `names`, or else the order of `low`.
    """
    labels = text_labels(low) or text_labels(high)
    if names is None or set(names).isdisjoint(labels or ()):
        names = labels
    ends = []
    for name, given in (("low", low), ("high", high)):
        end = _args.floats(name, in_order(name, given, names))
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
    unit = unit_points(in_order("points", points, None))
    first, last = box(low, high, unit.shape[1], text_labels(points))
    scaled = np.empty(unit.shape)
    for rows in blocks(len(unit), unit.shape[1], 2**16):
        np.clip(between(first, last, unit[rows]), first, last, out=scaled[rows])
    return scaled
