"""Designs for fitting a quadratic response surface."""

from __future__ import annotations

import itertools
from typing import Literal

import numpy as np

from evenfill._arrays.planning import most_runs
from evenfill._base import args as _args
from evenfill._base.types import Floats
from evenfill._classical import factorial

MAX_BOX_BEHNKEN_FACTORS = 500


def central_composite(
    d: int,
    *,
    alpha: Literal["face", "rotatable", "inscribed"] | float = "face",
    center: int = 1,
    resolution: int | None = None,
) -> Floats:
    """Box and Wilson's design: a two-level cube, two runs on each axis, and centre runs.

    Parameters
    ----------
    d : int
        The number of factors.
    alpha : {"face", "rotatable", "inscribed"} or float
        The distance of the axial runs from the centre. "face" is 1. "rotatable" is ``F**0.25``
        for F runs in the cube, which reaches past -1 and +1. "inscribed" is the rotatable design
        shrunk until the axial runs are at -1 and +1.
    center : int
        The number of centre runs.
    resolution : int, optional
        Take the cube from `fractional_factorial`. 5 is enough for the whole quadratic, and for
        rotatability. By default the cube has all ``2**d`` runs.

    Returns
    -------
    ndarray of float64, shape (F + 2 d + center, d)
        The cube, then the axial runs factor by factor, then the centre runs.

    Examples
    --------
    >>> import evenfill as ef
    >>> ef.central_composite(3).shape
    (15, 3)
    >>> ef.central_composite(5, alpha="rotatable", resolution=5)[16:18, 0].tolist()
    [-2.0, 2.0]
    """
    d = _args.count("d", d, low=1, high=factorial.MAX_FRACTION_FACTORS)
    if isinstance(alpha, str):
        _args.choice("alpha", alpha, ("face", "rotatable", "inscribed"))
    else:
        alpha = _args.real("alpha", alpha, positive=True)
    if resolution is not None:
        k, masks = factorial.generators(d, resolution)
    elif 2**d <= most_runs(d):
        k, masks = d, [1 << bit for bit in range(d)]
    else:
        raise ValueError(
            f"d={d} gives a cube of 2**{d} runs, past the limit of {most_runs(d):,}; "
            "use resolution=5 for a fraction of it"
        )
    cube = 2**k
    design = _with_center(cube + 2 * d, center, d)
    # Square roots round alike on every platform; a power need not.
    rotatable = float(np.sqrt(np.sqrt(cube)))
    named = {"face": 1.0, "rotatable": rotatable, "inscribed": 1.0}
    axial = named[alpha] if isinstance(alpha, str) else alpha
    factorial.fill_fraction(design[:cube], masks, 1 / rotatable if alpha == "inscribed" else 1.0)
    design[cube + np.arange(2 * d), np.arange(2 * d) // 2] = [-axial, axial] * d
    return design


def box_behnken(d: int, *, center: int = 1) -> Floats:
    """Box and Behnken's three-level design, which fits a quadratic and avoids the corners.

    It is a two-level factorial on every pair of factors with the others at 0, but for 6 and 7
    factors on the triples ``{i, i + 1, i + 3} mod d``.

    Parameters
    ----------
    d : int
        The number of factors, from 3 to 500.
    center : int
        The number of centre runs, which come last. The quadratic needs at least one.

    Returns
    -------
    ndarray of float64, shape (n + center, d)
        Entries -1, 0 and +1. n is 12, 24, 40, 48 and 56 for 3 to 7 factors, and then
        ``2 d (d - 1)``.

    Examples
    --------
    >>> import evenfill as ef
    >>> ef.box_behnken(3, center=3).shape
    (15, 3)
    """
    d = _args.count("d", d, low=1, high=MAX_BOX_BEHNKEN_FACTORS)
    if d < 3:
        raise ValueError(f"d must be at least 3, not {d}; for fewer factors use central_composite")
    blocks: list[list[int]]
    if d in (6, 7):
        blocks = [sorted((i + step) % d for step in (0, 1, 3)) for i in range(d)]
    else:
        blocks = [list(pair) for pair in itertools.combinations(range(d), 2)]
    cube = factorial.full_factorial([2] * len(blocks[0]))
    design = _with_center(len(blocks) * len(cube), center, d)
    for index, block in enumerate(blocks):
        design[index * len(cube) : (index + 1) * len(cube), block] = cube
    return design


def _with_center(runs: int, center: int, d: int) -> Floats:
    """Zeros for `runs` runs and the centre runs."""
    center = _args.count("center", center, high=max(most_runs(d) - runs, 0))
    return np.zeros((runs + center, d))
