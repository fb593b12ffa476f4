"""Full and fractional factorials."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from evenfill import _core
from evenfill._arrays.planning import most_runs
from evenfill._base import args as _args
from evenfill._base.blocks import blocks
from evenfill._base.types import Floats

MAX_FRACTION_FACTORS = 4095


def full_factorial(levels: Sequence[int]) -> Floats:
    """Every combination of the factors' levels, once.

    Parameters
    ----------
    levels : sequence of int
        The number of levels of each factor. They are evenly spaced from -1 to +1; a single
        level is 0.

    Returns
    -------
    ndarray of float64, shape (prod(levels), len(levels))
        In standard order: the first factor changes fastest.

    Examples
    --------
    >>> import evenfill as ef
    >>> ef.full_factorial([2, 3]).tolist()
    [[-1.0, -1.0], [1.0, -1.0], [-1.0, 0.0], [1.0, 0.0], [-1.0, 1.0], [1.0, 1.0]]
    """
    counts = _args.counts("levels", levels)
    runs, d = math.prod(counts), len(counts)
    if runs > most_runs(d):
        raise ValueError(
            f"levels={_args.show(counts)} gives more than the limit of {most_runs(d):,} runs; "
            "use fewer levels, fractional_factorial or orthogonal_array"
        )
    q = np.array(counts)
    strides = np.cumprod(q) // q
    design = np.empty((runs, d))
    for rows in blocks(runs, d):
        level = np.arange(rows.start, rows.stop)[:, None] // strides % q
        design[rows] = (2 * level - (q - 1)) / np.maximum(q - 1, 1)
    return design


def fractional_factorial(d: int, *, resolution: int = 3) -> Floats:
    """A regular two-level fraction: the fewest runs known to the package for a resolution.

    At resolution R, no product of fewer than R factors is constant. So 3 keeps the main effects
    apart, 4 also keeps them clear of two-factor interactions, and 5 keeps those apart too.

    Parameters
    ----------
    d : int
        The number of factors, at most 4,095.
    resolution : int
        At least 3. The design has a higher one where the same runs allow it. Above `d`, it is
        the full factorial.

    Returns
    -------
    ndarray of float64, shape (2**k, d)
        Entries -1 and +1. The first k factors are a full factorial in standard order, and each
        of the others is a product of some of them.

    Examples
    --------
    >>> import evenfill as ef
    >>> [len(ef.fractional_factorial(7, resolution=r)) for r in (3, 4, 5)]
    [8, 16, 64]
    """
    k, masks = generators(d, resolution)
    design = np.empty((2**k, len(masks)))
    fill_fraction(design, masks)
    return design


def generators(d: int, resolution: int) -> tuple[int, list[int]]:
    """The number of basic factors, and each factor as a bit mask of them."""
    d = _args.count("d", d, low=1, high=MAX_FRACTION_FACTORS)
    resolution = _args.count("resolution", resolution, low=3)
    found = _core.array.generators(d, min(resolution, d + 2), most_runs(d))
    if found is None:
        raise ValueError(
            f"d={d} factors at resolution={_args.show(resolution)} take more than the limit of "
            f"{most_runs(d):,} runs; use a lower resolution"
        )
    return found


def fill_fraction(design: Floats, masks: list[int], size: float = 1.0) -> None:
    """Write the 2**k runs at -size and +size in standard order, each half from the one before."""
    design[0] = [size * (-1) ** mask.bit_count() for mask in masks]
    for bit in range(len(design).bit_length() - 1):
        signs = np.array([-1.0 if mask >> bit & 1 else 1.0 for mask in masks])
        for rows in blocks(2**bit, len(masks)):
            np.multiply(design[rows], signs, out=design[2**bit :][rows])
