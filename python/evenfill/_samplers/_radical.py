"""The radical inverse, and the Halton and Hammersley points that are made of it."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from evenfill import _core
from evenfill._base import args as _args
from evenfill._base.types import Floats, Seed
from evenfill._samplers._scramble import scramble_seed

MAX_INDEX = 2**63 - 1
MAX_BASE = 2**32 - 1


def radical_inverse(indices: ArrayLike, base: int) -> Floats:
    """Mirror the digits of each index about the point.

    The index ``sum(a[k] * base**k)`` becomes ``sum(a[k] * base**-(k + 1))``. Over the indices
    0, 1, 2, ... this is the van der Corput sequence.

    Parameters
    ----------
    indices : int or array_like of int
        From 0 to ``2**63 - 1``, in any shape.
    base : int
        From 2 to ``2**32 - 1``. It need not be prime.

    Returns
    -------
    ndarray
        Values in [0, 1), in the shape of `indices`; a NumPy float for a single index.

    Examples
    --------
    >>> import evenfill as ef
    >>> ef.radical_inverse([0, 1, 2, 3, 4], 2).tolist()
    [0.0, 0.5, 0.25, 0.75, 0.125]
    >>> float(ef.radical_inverse(123, 10))
    0.321
    """
    base = _args.count("base", base, low=2, high=MAX_BASE)
    array = _indices(indices)
    values = np.empty(array.shape)
    _core.sequence.radical_inverse(array.reshape(-1), base, values.reshape(-1))
    return values[()]


def _indices(indices: Any) -> NDArray[np.uint64]:
    too_many = f"indices has too many entries, past the limit; use at most {_args.MAX_CELLS:,}"
    if isinstance(indices, range) and indices[_args.MAX_CELLS :]:
        raise ValueError(too_many)
    try:
        array = np.asarray(indices)
    except ValueError:
        raise ValueError(
            f"indices must be a rectangular array of integers, not {_args.show(indices)}"
        ) from None
    if array.size > _args.MAX_CELLS:
        raise ValueError(too_many)
    if array.dtype.kind in "iu" and array.size:
        _args.count("indices", array.min())
        _args.count("indices", array.max(), high=MAX_INDEX)
    else:
        # As objects, since NumPy turns a list with one huge integer into floats.
        for index in np.asarray(indices, dtype=object).flat:
            _args.count("each of indices", index, high=MAX_INDEX)
    return np.require(array, np.uint64, ["C", "A"])


def halton(
    n: int,
    d: int,
    *,
    start: int = 0,
    scramble: bool = True,
    workers: int | None = None,
    rng: Seed = None,
) -> Floats:
    """Points of the Halton sequence.

    Coordinate k of point i is the radical inverse of i in the k-th prime base.

    Parameters
    ----------
    n, d : int
        The number of points and of dimensions.
    start : int
        The index of the first point, up to ``2**63 - 1``, at no extra cost. Pieces that were made
        with the same integer seed join into the one sequence, bit for bit.
    scramble : bool
        Pass every digit position of every column through its own random permutation. Each point
        is then uniform, and the strata stay. Unscrambled, high dimensions fall on lines.
    workers : int, optional
        Threads; None or -1 is all that the process may use. The points do not depend on it.
    rng : None, int, SeedSequence, Generator or RandomState
        The seed of the scrambling.

    Returns
    -------
    ndarray of shape (n, d)
        Values in [0, 1).

    Examples
    --------
    >>> import evenfill as ef
    >>> ef.halton(3, 2, scramble=False).round(3).tolist()
    [[0.0, 0.0], [0.5, 0.333], [0.25, 0.667]]
    >>> bool((ef.halton(100, 5, rng=7)[60:] == ef.halton(40, 5, start=60, rng=7)).all())
    True
    """
    size = _args.shape(n, d)
    start = _args.count("start", start, high=MAX_INDEX)
    threads, seed = _args.workers(workers), scramble_seed(scramble, rng)
    points = np.empty(size)
    _core.sequence.halton(start, seed, threads, points)
    return points


def hammersley(
    n: int, d: int, *, first: int = 0, scramble: bool = False, rng: Seed = None
) -> Floats:
    """The Hammersley set: point i is ``i / n``, then the first d - 1 Halton coordinates of i.

    It is more even than n Halton points, but cannot be extended.

    Parameters
    ----------
    n, d : int
        The number of points and of dimensions.
    first : {0, 1}
        Count the points from 0, so that the first is the origin, or from 1.
    scramble : bool
        Scramble the digits as `halton` does, and move the first coordinate of row r to
        ``(r + U) / n``, with one uniform U for all rows.
    rng : None, int, SeedSequence, Generator or RandomState
        The seed of the scrambling.

    Returns
    -------
    ndarray of shape (n, d)

    Examples
    --------
    >>> import evenfill as ef
    >>> ef.hammersley(4, 2).tolist()
    [[0.0, 0.0], [0.25, 0.5], [0.5, 0.25], [0.75, 0.75]]
    """
    size = _args.shape(n, d)
    first = _args.count("first", first)
    if first > 1:
        raise ValueError(
            f"first must be 0 or 1, not {_args.show(first)}; to start elsewhere, use halton(start=)"
        )
    seed = scramble_seed(scramble, rng)
    points = np.empty(size)
    _core.sequence.hammersley(first, seed, _args.workers(None), points)
    return points
