"""Designs that find the few active factors among many."""

from __future__ import annotations

import numpy as np

from evenfill import _core
from evenfill._arrays.levels import orthogonal_array
from evenfill._base import args as _args
from evenfill._base.types import Floats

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


def definitive_screening(d: int, *, categorical: int = 0) -> Floats:
    """Jones and Nachtsheim's three-level screening design, in about ``2 d + 1`` runs.

    The main effects are orthogonal to each other, and to every quadratic and two-factor
    interaction. The runs are C, -C and a centre run, for the smallest conference matrix C of
    order c >= `d` that the package constructs, without its last ``c - d`` columns.

    Parameters
    ----------
    d : int
        The number of factors with three levels. With `categorical`, at most 10,000.
    categorical : int
        The number of further factors with two levels, which come last. Their columns take -1 or
        +1 in place of the zeros, and a mirrored pair replaces the centre run. The main effects
        stay clear of all second-order terms, and are nearly orthogonal to each other.

    Returns
    -------
    ndarray of float64, shape (2 c + 1, d), or (2 c + 2, d + categorical)
        Entries -1, 0 and +1. Run ``c + i`` is the mirror image of run ``i``, for i below c.

    References
    ----------
    Jones and Nachtsheim (2011), and (2013) on added two-level categorical factors.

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
    >>> ef.definitive_screening(4, categorical=2).shape
    (14, 6)
    """
    categorical = _args.count("categorical", categorical, high=MAX_FACTORS)
    d = _args.count("d", d, low=0 if categorical else 1, high=MAX_FACTORS - categorical)
    order = _core.array.conference_order(d + categorical)
    design = np.empty((2 * order + 1 + bool(categorical), d + categorical))
    _core.array.fill_screening(design[: 2 * order + 1])
    if categorical:
        _fill_zeros(design[:order, d:], design[-2, d:])
        design[order:-2, d:] = -design[:order, d:]
        design[-1] = 0 - design[-2]
    return design


def _fill_zeros(columns: Floats, last: Floats) -> None:
    """Give signs to the zeros of a conference matrix's `columns`, and to one more run.

    With z for the zeros and b for the run, columns j and k get the product
    ``z_j C_jk + z_k C_kj + b_j b_k``. Each column in turn keeps its products smallest.
    """
    rows = np.array([np.flatnonzero(column == 0)[0] for column in columns.T])
    zeros = np.empty(len(rows))
    for j, row in enumerate(rows):
        own, others = columns[row, :j], zeros[:j] * columns[rows[:j], j]
        signs = [(z, b) for z in (1, -1) for b in (1, -1)]
        squares = [((z * own + others + b * last[:j]) ** 2).sum() for z, b in signs]
        zeros[j], last[j] = signs[np.argmin(squares)]
    columns[rows, np.arange(len(rows))] = zeros
