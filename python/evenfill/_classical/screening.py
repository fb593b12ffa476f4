"""Designs that find the few active factors among many."""

from __future__ import annotations

import numpy as np

from evenfill import _args, _core
from evenfill._arrays.levels import orthogonal_array
from evenfill._types import Floats

MAX_FACTORS = 10_000


def plackett_burman(d: int) -> Floats:
    """A two-level design with orthogonal main effects, from a Hadamard matrix.

    Parameters
    ----------
    d : int
        The number of factors, at most 10,000.

    Returns
    -------
    ndarray of float64, shape (n, d)
        Entries -1 and +1. n is the first multiple of 4 above `d` for up to 111 factors; past
        that, an order which the package cannot construct is skipped.

    Examples
    --------
    >>> import evenfill as ef
    >>> x = ef.plackett_burman(11)
    >>> x.shape
    (12, 11)
    >>> (x.T @ x)[0, :3].tolist()
    [12.0, 0.0, 0.0]
    """
    d = _args.count("d", d, low=1, high=MAX_FACTORS)
    levels = orthogonal_array(2, d)
    design = np.empty(levels.shape)
    for run, row in zip(design, levels, strict=True):
        run[:] = 2 * row - 1
    return design


def definitive_screening(d: int) -> Floats:
    """Jones and Nachtsheim's three-level screening design, in about ``2 d + 1`` runs.

    The main effects are orthogonal to each other, and to every quadratic and two-factor
    interaction. The runs are C, -C and a centre run, for the smallest conference matrix C of
    order c >= `d` that the package constructs, without its last ``c - d`` columns.

    Parameters
    ----------
    d : int
        The number of factors, at most 10,000.

    Returns
    -------
    ndarray of float64, shape (2 c + 1, d)
        Entries -1, 0 and +1. Run ``c + i`` is the mirror image of run ``i``.

    See Also
    --------
    sensitivity : Ranks the factors from the responses to these runs.

    Examples
    --------
    >>> import evenfill as ef
    >>> ef.definitive_screening(69).shape
    (145, 69)
    >>> ef.definitive_screening(4)[:2].tolist()
    [[0.0, 1.0, 1.0, 1.0], [-1.0, 0.0, 1.0, -1.0]]
    """
    d = _args.count("d", d, low=1, high=MAX_FACTORS)
    design = np.empty((2 * _core.array.conference_order(d) + 1, d))
    _core.array.fill_screening(design)
    return design
