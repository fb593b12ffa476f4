"""Added runs that the core finds too few for the empty strata, and puts in the largest gaps."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from evenfill import _core
from evenfill._base import args as _args
from evenfill._base.types import Floats
from evenfill._search.search import Search


class Margin(NamedTuple):
    """What a column of all the runs should hold."""

    values: Floats
    shares: Floats | None = None
    """Of the runs, for each value. None if the values between them are allowed too."""


class Request(NamedTuple):
    old: Floats
    new: int
    nominal: Sequence[int]
    margins: Sequence[Margin]
    scattered: bool
    wraps: bool
    seed: int


def gap_points(
    old: Floats,
    n: int,
    nominal: Sequence[int],
    margin: Callable[[int], Margin],
    options: Search,
    placement: str,
) -> Floats | None:
    """`n` new points if they are few, else None. `margin(k)` is that of column k."""
    m, d = old.shape
    if not _core.exchange.are_few(m, n, d):
        return None
    request = Request(
        np.ascontiguousarray(old),
        n,
        nominal,
        [margin(k) for k in range(d)],
        placement == "random",
        options.criterion._wraps,
        _args.seed(options.generator),
    )
    added = _core.exchange.fill_gaps(request)
    return None if added is None else np.reshape(added, (n, d))
