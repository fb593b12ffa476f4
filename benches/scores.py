"""The quality of a design, in plain NumPy and SciPy, so that evenfill does not judge itself.

Packages put points at different places in their cells. Every measure here is of the ranks, which
leaves only the arrangement to compare.
"""

from __future__ import annotations

import statistics
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import pdist
from scipy.stats import qmc

from harness import timed


def ranks(points: np.ndarray) -> np.ndarray:
    return points.argsort(axis=0).argsort(axis=0)


def centred(points: np.ndarray) -> np.ndarray:
    return (ranks(points) + 0.5) / len(points)


def closest(points: np.ndarray) -> float:
    """The smallest distance. Only points within that of some first ones need be looked for."""
    tree = KDTree(points)
    bound = tree.query(points[:2000], k=2)[0][:, 1].min()
    return float(min(bound, tree.query(points, k=2, distance_upper_bound=bound)[0][:, 1].min()))


def separation(points: np.ndarray) -> float:
    """The smallest squared distance on levels 0..n-1."""
    return float(pdist(ranks(points), "sqeuclidean").min())


def cl2(points: np.ndarray) -> float:
    """The squared centred discrepancy."""
    return float(qmc.discrepancy(centred(points), method="CD"))


def maxpro(points: np.ndarray) -> float:
    product = np.prod([pdist(x[:, None], "sqeuclidean") for x in centred(points).T], axis=0)
    return float(np.mean(1 / product) ** (1 / points.shape[1]))


@dataclass(frozen=True)
class Measure:
    name: str
    of: Callable[[np.ndarray], float]
    criterion: str
    """The criterion of evenfill that aims at this measure alone."""
    larger_is_better: bool = False

    def loss(self, value: float) -> float:
        return -value if self.larger_is_better else value


SEPARATION = Measure("separation", separation, "maximin", larger_is_better=True)
CL2 = Measure("CL2²", cl2, "cl2")
MAXPRO = Measure("MaxPro", maxpro, "maxpro")
MEASURES = (SEPARATION, CL2, MAXPRO)


@dataclass(frozen=True)
class Runs:
    """The designs that one call made with each seed, and its median wall time."""

    designs: list[np.ndarray]
    seconds: float

    def median(self, measure: Measure) -> float:
        return statistics.median(map(measure.of, self.designs))


def repeat(call: Callable[[int], np.ndarray], seeds: int) -> Runs:
    results = [timed(lambda seed=seed: call(seed)) for seed in range(seeds)]
    return Runs([design for design, _ in results], statistics.median(t for _, t in results))
