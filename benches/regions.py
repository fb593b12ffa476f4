"""Constrained regions, with uniform draws that owe nothing to the package, and their scores."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import null_space
from scipy.spatial.distance import pdist

import evenfill as ef

Draw = Callable[[np.random.Generator, int], np.ndarray]


class Region(NamedTuple):
    space: ef.Space
    n: int
    free: int
    """Its dimension."""
    draw: Draw
    """Uniform feasible runs, in the factors' units."""

    def uniform(self, size: int, seed: int = 0) -> np.ndarray:
        """Such runs in the unit cube."""
        return self.space.to_unit(self.draw(np.random.default_rng(seed), size))


def names(d: int) -> list[str]:
    return [f"x{k}" for k in range(d)]


def total(d: int, low: float | None, high: float) -> ef.Linear:
    return ef.Linear(dict.fromkeys(names(d), 1), low=low, high=high)


def rejecting(draw: Draw, keep: Callable[[np.ndarray], np.ndarray]) -> Draw:
    def kept(rng: np.random.Generator, size: int) -> np.ndarray:
        found = []
        while sum(map(len, found)) < size:
            points = draw(rng, 20_000)
            found.append(points[keep(points)])
        return np.vstack(found)[:size]

    return kept


def cube(d: int) -> Draw:
    return lambda rng, size: rng.random((size, d))


def compositions(whole: int, d: int) -> Draw:
    """The ways to write `whole` as a sum of d counts, by stars and bars."""

    def draw(rng: np.random.Generator, size: int) -> np.ndarray:
        bars = np.sort(rng.random((size, whole + d - 1)).argsort(axis=1)[:, : d - 1], axis=1)
        return np.diff(bars, prepend=-1, append=whole + d - 1) - 1

    return draw


def by_function(d: int, n: int, keep: Callable[[np.ndarray], np.ndarray], used: int) -> Region:
    def constraint(x):
        return keep(np.column_stack([x[k] for k in range(used)]))

    draw = rejecting(cube(d), lambda x: keep(x[:, :used]))
    return Region(ef.Space([(0, 1)] * d, constraints=[constraint]), n, d, draw)


def by_rows(n: int, matrix: np.ndarray, high: np.ndarray) -> Region:
    d = matrix.shape[1]
    rows = [
        ef.Linear(dict(zip(names(d), a, strict=True)), high=b)
        for a, b in zip(matrix, high, strict=True)
    ]
    draw = rejecting(cube(d), lambda x: (x @ matrix.T <= high).all(axis=1))
    return Region(ef.Space([(0, 1)] * d, constraints=rows), n, d, draw)


def steps(d: int) -> Region:
    space = ef.Space([ef.Uniform(0, 1, step=0.05)] * d, constraints=[total(d, 1, 1)])
    return Region(space, 20, d - 1, lambda rng, size: compositions(20, d)(rng, size) / 20)


def blend(rng: np.random.Generator, size: int) -> np.ndarray:
    return np.column_stack([rng.random(size), [200, 50, 0] + 200 * rng.dirichlet([1] * 3, size)])


TWO_ROWS = np.array([[1.0, 1, 1, 1, 1], [1, 2, 0, -1, 0]])


def two_equalities(rng: np.random.Generator, size: int) -> np.ndarray:
    return (
        np.linalg.pinv(TWO_ROWS) @ [1, 0.4] + rng.uniform(-1, 1, (size, 3)) @ null_space(TWO_ROWS).T
    )


def polytope() -> Region:
    """Ten dense rows that leave about a hundredth of the cube."""
    matrix = np.random.default_rng(0).normal(size=(10, 30))
    return by_rows(50, matrix, matrix.sum(axis=1) / 2 + 0.5)


def squared(x: np.ndarray) -> np.ndarray:
    return ((x - 0.5) ** 2).sum(axis=1)


REGIONS = {
    "10 factors, sum at most 1": Region(
        ef.Space([(0, 1)] * 10, constraints=[total(10, None, 1)]),
        20,
        10,
        lambda rng, size: rng.dirichlet([1] * 11, size)[:, :10],
    ),
    "10 rising integers": Region(
        ef.Space([ef.Integer(200, 8000)] * 10, constraints=[ef.Ordered(names(10))]),
        20,
        10,
        # Distinct numbers in order, less their places, rise or stay.
        rejecting(
            lambda rng, size: np.sort(rng.integers(200, 8010, (size, 10))) - np.arange(10),
            lambda x: (np.diff(x) >= 0).all(axis=1),
        ),
    ),
    "1 free, 3 that sum to 450": Region(
        ef.Space(
            [(0, 1), (200, 450), (50, 450), (0, 450)],
            constraints=[ef.Linear({"x1": 1, "x2": 1, "x3": 1}, low=450, high=450)],
        ),
        20,
        3,
        blend,
    ),
    "2 that sum to 10": Region(
        ef.Space([(0, 10)] * 2, constraints=[total(2, 10, 10)]),
        20,
        1,
        lambda rng, size: 10 * rng.dirichlet([1, 1], size),
    ),
    "9 shares in steps of 0.05": steps(9),
    "10 shares in steps of 0.05": steps(10),
    "5 factors, two equalities": Region(
        ef.Space(
            [(0, 1)] * 5,
            constraints=[
                total(5, 1, 1),
                ef.Linear({"x0": 1, "x1": 2, "x3": -1}, low=0.4, high=0.4),
            ],
        ),
        20,
        3,
        rejecting(two_equalities, lambda x: (x >= 0).all(axis=1)),
    ),
    "5 shares": Region(
        ef.Space([(0, 1)] * 5, constraints=[total(5, 1, 1)]),
        50,
        4,
        lambda rng, size: rng.dirichlet([1] * 5, size),
    ),
    "30 factors, 10 rows": polytope(),
    "8 factors, 1 row": by_rows(80, np.ones((1, 8)), np.array([4.0])),
    "Disc, a function": by_function(2, 50, lambda x: squared(x) <= 0.25, 2),
    "6-ball, a function": by_function(6, 60, lambda x: squared(x) <= 0.36, 6),
    "8 factors, a function of 2": by_function(8, 80, lambda x: x[:, 0] * x[:, 1] <= 0.3, 2),
}


def smallest(points: np.ndarray) -> float:
    return float(pdist(points).min())


def random_distance(pool: np.ndarray, n: int) -> float:
    """The median smallest distance of n uniform runs."""
    return float(np.median([smallest(pool[k : k + n]) for k in range(0, 40 * n, n)]))


def greedy(pool: np.ndarray, n: int) -> np.ndarray:
    """The rows of the farthest points, from the one farthest from the mean."""
    chosen = [int(squared(pool - pool.mean(axis=0) + 0.5).argmax())]
    nearest = np.full(len(pool), np.inf)
    while len(chosen) < n:
        nearest = np.minimum(nearest, squared(pool - pool[chosen[-1]] + 0.5))
        chosen.append(int(nearest.argmax()))
    return np.array(chosen)


class Likeness(NamedTuple):
    """How a design compares with a large uniform sample."""

    mean: float
    """The largest error of a factor's mean, in its deviations."""
    deviation: float
    """The largest relative error of a factor's deviation."""
    radius: float
    """The deviation of the distances from the centre, over the sample's."""
    outer: float
    """The share of runs in the outermost fifth, by that distance."""


def likeness(points: np.ndarray, pool: np.ndarray) -> Likeness:
    centre, spread = pool.mean(axis=0), pool.std(axis=0)
    own, all_ = (np.linalg.norm(x - centre, axis=1) for x in (points, pool))
    return Likeness(
        float(np.abs((points.mean(axis=0) - centre) / spread).max()),
        float(np.abs(points.std(axis=0) / spread - 1).max()),
        float(own.std() / all_.std()),
        float((own > np.quantile(all_, 0.8)).mean()),
    )


def responses(points: np.ndarray, pool: np.ndarray) -> np.ndarray:
    """Bowls, bumps, waves and ridges over the region, a column each."""
    z = (points - pool.mean(axis=0)) / pool.std(axis=0) / np.sqrt(pool.shape[1])
    rng, columns = np.random.default_rng(1), []
    for _ in range(6):
        a, centre = rng.normal(size=(2, pool.shape[1]))
        radius = np.linalg.norm(z - 0.3 * centre / np.sqrt(len(a)), axis=1)
        columns += [radius, np.exp(-(radius**2)), np.sin(z @ a + 1), np.logaddexp(0, 2 * z @ a)]
    return np.column_stack(columns)


def errors(points: np.ndarray, pool: np.ndarray) -> np.ndarray:
    """The root mean square errors of the responses' means, deviations and splines."""
    from scipy.interpolate import RBFInterpolator

    y, truth = responses(points, pool), responses(pool[:20_000], pool)
    # The spline works in the region's own dimensions.
    _, sizes, axes = np.linalg.svd(pool[:1000] - pool[:1000].mean(axis=0), full_matrices=False)
    axes = axes[sizes > 1e-6 * sizes[0]].T
    spline = RBFInterpolator(points @ axes, y, kernel="cubic", smoothing=1e-12)(pool[:500] @ axes)
    misses = (
        y.mean(axis=0) - truth.mean(axis=0),
        y.std(axis=0) - truth.std(axis=0),
        spline - truth[:500],
    )
    return np.array([np.sqrt(np.mean((miss / truth.std(axis=0)) ** 2)) for miss in misses])
