"""What a design is worth: its errors in five tasks, in standard deviations of the response."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import combinations, product

import numpy as np
from scipy.interpolate import RBFInterpolator
from scipy.stats import qmc

import process
from responses import Formula, Response

TASKS = ("process", "spline", "mean", "deviation", "tails")
ORIENTATIONS = 24
LARGE = [(400, 20), (1000, 30), (1500, 10), (5000, 10)]
Maker = Callable[[int, int, int], np.ndarray]
"""A design from n, d and a seed."""


def plain(n: int, d: int, seed: int) -> np.ndarray:
    return qmc.LatinHypercube(d, seed=seed).random(n)


def sobol(n: int, d: int, seed: int) -> np.ndarray:
    return qmc.Sobol(d, seed=seed).random_base2((n - 1).bit_length())[:n]


def orientations(designs: Sequence[np.ndarray], count: int) -> Iterator[np.ndarray]:
    """Each design with its columns shuffled and mirrored, which changes none of the criteria."""
    rng = np.random.default_rng(0)
    for points in designs:
        for _ in range(count):
            shuffled = rng.permutation(points, axis=1)
            yield np.where(rng.random(points.shape[1]) < 0.5, shuffled, 1 - shuffled)


@functools.lru_cache(maxsize=2)
def _reference(d: int) -> np.ndarray:
    # The seed differs from those of the Sobol designs, or they would be tested on themselves.
    return sobol(2**18, d, 1000)


def summary(y: np.ndarray) -> np.ndarray:
    """The mean, the deviation, and the 5% and 95% quantiles, along the last axis."""
    tails = np.quantile(y, [0.05, 0.95], axis=-1, method="hazen")
    return np.stack([y.mean(axis=-1), y.std(axis=-1), *tails], axis=-1)


@functools.cache
def truth(response: Response) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The summary of the response, and 1,024 test points with their values."""
    points = _reference(response.d)
    y = response(points)
    return summary(y), points[:1024].copy(), y[:1024].copy()


def statistics_errors(
    response: Formula, designs: Iterable[np.ndarray], true: np.ndarray
) -> np.ndarray:
    """The root mean square errors of the runs' mean, deviation and tails."""
    y = np.array([response(points) for points in designs], dtype=float)
    mean, deviation, low, high = ((summary(y) - true) ** 2).mean(axis=0)
    return np.sqrt([mean, deviation, (low + high) / 2])


def errors(
    response: Response, designs: Sequence[np.ndarray], fits: int = 2, most: int = 8
) -> np.ndarray:
    """The root mean square error in each task.

    The last `fits` surrogates are fitted, to `most` designs, or to one above 2,000 runs.
    """
    true, test, values = truth(response)
    turned = orientations(designs, ORIENTATIONS)
    squares = [np.nan, np.nan, *statistics_errors(response, turned, true) ** 2]
    surrogates = [process.fit, functools.partial(RBFInterpolator, kernel="cubic")]
    chosen = designs[: most if len(designs[0]) <= 2000 else 1]
    for task in range(2 - fits, 2):
        fitted = (surrogates[task](x, response(x)) for x in orientations(chosen, 1))
        squares[task] = np.mean([(predict(test) - values) ** 2 for predict in fitted])
    return np.sqrt(squares) / true[1]


def worst_wave(points: np.ndarray) -> float:
    """The largest |mean exp(2 pi i k.x)| over the k with at most four entries, each 1 or -1."""
    n, d = points.shape
    turns = np.exp(2j * np.pi * points).T
    singles = [(np.ones(n), set())]
    singles += [(wave, {k}) for k in range(d) for wave in (turns[k], turns[k].conj())]
    halves = singles + [
        (x * y, first | second)
        for (x, first), (y, second) in combinations(singles[1:], 2)
        if first != second
    ]
    waves = np.array([wave for wave, _ in halves])
    used = np.array([[k in columns for k in range(d)] for _, columns in halves], dtype=float)
    means = np.abs(waves @ waves.T) / n * (used @ used.T == 0)
    means[0, 0] = 0
    return float(means.max())


def worst_stripes(points: np.ndarray) -> float:
    """The largest |mean exp(2 pi i (a x + b y))| over the pairs of columns, for a, |b| ≤ 16."""
    steps = np.arange(1, 17)
    waves = [np.exp(2j * np.pi * steps[:, None] * column) for column in points.T]
    pairs = product(combinations(waves, 2), (np.asarray, np.conj))
    return max(float(np.abs(x @ turn(y).T).max()) for (x, y), turn in pairs) / len(points)
