"""Sobol points from SciPy's engine."""

from __future__ import annotations

import os
import threading

import numpy as np

from evenfill._base import args as _args
from evenfill._base.blocks import blocks
from evenfill._base.types import Floats, Seed
from evenfill._samplers._scramble import scramble_seed

LENGTH = 2**30
"""The points in SciPy's sequence at its default of 30 bits."""

_STEP = 2**18
"""The numbers per call to SciPy, which hears no Ctrl-C while it works."""

# SciPy publishes its cache of direction numbers before it has filled it.
_SETUP = threading.Lock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_SETUP.acquire, after_in_parent=_SETUP.release, after_in_child=_SETUP.release
    )


def sobol(n: int, d: int, *, start: int = 0, scramble: bool = True, rng: Seed = None) -> Floats:
    """Points of the Sobol sequence, from `scipy.stats.qmc.Sobol`.

    The first point is kept. The points are balanced when `n` is a power of two and `start` a
    multiple of it; other sizes work, without a warning.

    Parameters
    ----------
    n, d : int
        The number of points and of dimensions.
    start : int
        The index of the first point; ``start + n`` is at most ``2**30``. Skipping takes time in
        proportion to ``start * d``. Pieces with the same integer seed join into the one sequence.
    scramble : bool
        Apply SciPy's linear matrix scrambling and digital shift.
    rng : None, int, SeedSequence, Generator or RandomState
        The seed of the scrambling.

    Returns
    -------
    ndarray of shape (n, d)
        Values in [0, 1).

    Examples
    --------
    >>> import evenfill as ef
    >>> ef.sobol(4, 2, scramble=False).tolist()
    [[0.0, 0.0], [0.5, 0.5], [0.75, 0.25], [0.25, 0.75]]
    """
    n, d = _args.shape(n, d)
    start = _args.count("start", start)
    if start + n > LENGTH:
        raise ValueError(
            f"start is {_args.show(start)}, past the limit: the sequence has 2**30 points, so use "
            f"at most {LENGTH - n:,} for n={n}, or halton"
        )
    seed = scramble_seed(scramble, rng)
    points = np.empty((n, d))
    if n == 0:
        return points

    from scipy.stats import qmc

    with _SETUP:
        engine = qmc.Sobol(d, scramble=seed is not None, seed=seed)
    for rows in blocks(start, d, _STEP):
        engine.fast_forward(rows.stop - rows.start)
    # SciPy warns unless its first draw is a power of two, and one point is.
    points[:1] = engine.random(1)
    for rows in blocks(n - 1, d, _STEP):
        points[1:][rows] = engine.random(rows.stop - rows.start)
    return points
