"""Depths and inner probabilities: by formula for a normal distribution, else from a sample."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from evenfill import _core
from evenfill._base import args as _args
from evenfill._base.types import Floats, Ints
from evenfill._depth.joint import POOL, Joint
from evenfill._depth.normal import mean_distance
from evenfill._depth.whitening import Whitening

REFERENCE = 2_000
"""How many points of the pool an estimated depth averages over."""

ROUNDING = 1e-11
"""Distances that differ by less than this share are tied."""

_KNOTS = 2_001


class DepthEstimator:
    """Orders points by their mean Mahalanobis distance to a `reference`.

    A normal distribution's depth falls with the distance from its mean, so there the reference is
    that one point.
    """

    def __init__(
        self, joint: Joint, rng: np.random.Generator, workers: int | None, size: int = POOL
    ) -> None:
        if joint.no_depth:
            raise ValueError(f"depth is not defined: distribution {joint.no_depth}")
        self._joint, self._rng, self._size = joint, rng, size
        self._workers = _args.workers(workers)
        self._exact = joint.normal is not None
        if joint.normal is not None:
            self.whitening = Whitening.of_moments(*joint.normal)
            self.reference = np.zeros((1, self.whitening.rank))
        else:
            self.whitening = Whitening.of_sample(self.pool)
            self.reference = _thin(self.whitening.whiten(self.pool))

    @cached_property
    def pool(self) -> Floats:
        return self._joint.pool(self._size, self._rng)

    @cached_property
    def ranked_pool(self) -> tuple[Floats, Floats]:
        """The pool from its deepest point outwards, and each point's mean distance."""
        distances = self.mean_distances(self.pool)
        order = rising_order(distances)
        return self.pool[order], np.sort(distances)

    def mean_distances(self, points: Floats) -> Floats:
        out = np.empty(len(points))
        _core.depth.mean_distances(
            self.whitening.whiten(points), self.reference, self._workers, out
        )
        return out

    def depth(self, points: Floats) -> Floats:
        distances = self.mean_distances(points)
        if self._exact:
            distances = mean_distance(distances, self.whitening.rank)
        return 1 / (1 + distances)

    def inner(self, points: Floats) -> Floats:
        """The share of the distribution that lies deeper than each point."""
        if self._exact:
            return self._chi(self.mean_distances(points))
        known = self.ranked_pool[1]
        # A point of the pool must not count as deeper than itself by a rounding error.
        return np.searchsorted(known, self.mean_distances(points) * (1 - 1e-12)) / len(known)

    def pool_inner(self) -> Floats:
        """The inner probabilities of the ranked pool. Ties are spread over their range."""
        known = self.ranked_pool[1]
        return self._chi(known) if self._exact else np.linspace(0, 1, len(known))

    def knots(self) -> Floats:
        """The mean distances at evenly spaced inner probabilities from 0 to 1."""
        from scipy import special

        levels = np.linspace(0, 1, _KNOTS)
        if not self._exact:
            return np.quantile(self.ranked_pool[1], levels)
        levels[-1] = 1 - 0.1 / _KNOTS
        return np.sqrt(2 * special.gammaincinv(self.whitening.rank / 2, levels))

    def _chi(self, distances: Floats) -> Floats:
        from scipy import special

        return np.asarray(special.gammainc(self.whitening.rank / 2, distances**2 / 2), np.float64)


def rising_order(values: Floats) -> Ints:
    """The order of values from 0 up. Those that differ by rounding alone keep their order.

    The last bits of NumPy's linear algebra depend on the CPU, and would otherwise decide the ties
    of a discrete or symmetric sample.
    """
    order = np.argsort(values, kind="stable")
    steps = np.diff(values[order], prepend=0.0) > ROUNDING * (1 + values[order])
    return order[np.lexsort((order, np.cumsum(steps)))].astype(np.int64)


def _thin(whitened: Floats) -> Floats:
    """A subset that matches the pool in its radii and centre, which decide most of a depth."""
    n, rank = whitened.shape
    if n <= REFERENCE:
        return whitened
    squares = np.einsum("ij,ij->i", whitened, whitened)
    kept = rising_order(squares)[(2 * np.arange(REFERENCE) + 1) * n // (2 * REFERENCE)]
    # A point's effect on a mean distance falls as 1 / distance.
    # A plain mean would follow heavy tails.
    weights = 1 / np.sqrt(squares + rank)
    shift = np.average(whitened, 0, weights) - np.average(whitened[kept], 0, weights[kept])
    subset: Floats = whitened[kept] + shift
    return subset
