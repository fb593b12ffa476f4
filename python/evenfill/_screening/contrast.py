"""Piffl and Stadlober's sensitivity indices: one contrast per term."""

from __future__ import annotations

import numpy as np

from evenfill._base.types import Floats


def shares(coded: Floats, y: Floats, alpha: float) -> tuple[Floats, Floats, Floats]:
    """The linear, quadratic and interaction shares of the total sum of squares of centred `y`."""
    low, middle, high = ((coded == level).sum(axis=0) for level in (-1, 0, 1))
    curved = np.select([coded < 0, coded > 0], [middle / low, middle / high], -2.0)
    squares = coded**2

    def share(contrast: Floats, divisor: Floats) -> Floats:
        # A term whose weights are all 0 is not in the design.
        return contrast**2 / np.where(divisor > 0, divisor, np.inf) / float(y @ y)

    linear = share(y @ coded, squares.sum(axis=0))
    quadratic = share(y @ curved, (curved**2).sum(axis=0))
    pairs = np.triu_indices(coded.shape[1], 1)
    products = share(((coded.T * y) @ coded)[pairs], (squares.T @ squares)[pairs])
    interaction = np.zeros((coded.shape[1],) * 2)
    interaction[pairs] = _correct(products, alpha)
    return linear, _correct(quadratic, alpha), interaction + interaction.T


def _correct(terms: Floats, alpha: float) -> Floats:
    """Small terms become 0. The others lose the mean of the rest, with the large ones as 0."""
    small = terms < alpha
    return np.where(small, 0.0, terms - terms[small].sum() / max(len(terms) - 1, 1))
