"""The next runs: those that lower the error over the space the most."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from evenfill._model.data import places
from evenfill._model.domain import Domain
from evenfill._model.process import Process
from evenfill._types import Floats

MAX_SUGGESTED = 1000

_TARGETS = _CANDIDATES = 1024

_DISAGREEMENT = 2.0
_FLOOR = 0.1
"""The least weight of a target, as a share of the mean."""

_CLOSE = 0.5
"""No run comes closer to a failed one than this share of the usual distance to a run."""


def next_runs(
    plain: Process,
    full: Process,
    domain: Domain,
    n: int,
    failed: Floats,
    pending: Floats,
    generator: np.random.Generator,
) -> Floats:
    """`n` runs in the factors' units. `failed` and `pending` are coordinates."""
    from scipy.spatial.distance import cdist

    done = plain.data.x
    targets = domain.at(domain.sample(_TARGETS, generator))
    weights = _weights(plain, full, targets)
    radius = _CLOSE * np.median(cdist(targets, np.vstack([done, failed])).min(axis=1))
    weights[_doomed(targets, done, failed, radius)] *= 1e-6

    old = set(places(np.vstack([done, failed, pending])))
    wanted = max(_CANDIDATES, 4 * n)
    for size in (wanted, 8 * wanted, 32 * wanted):
        values = domain.candidates(size, generator, 2 * n + 16)
        x = domain.coordinates(values)
        new = {key: row for row, key in enumerate(places(x)) if key not in old}
        rows = np.array(list(new.values()), np.intp)
        rows = rows[~_doomed(x[rows], done, failed, radius)]
        if len(rows) >= wanted // 2:
            break
    if len(rows) < n:
        raise ValueError(
            f"n is {n}, but only {len(rows)} feasible runs could be found that are new"
            + (" and not close to a failed one" if len(failed) else "")
            + "; ask for fewer"
        )
    rows = generator.permutation(rows)[:wanted]
    chosen: Floats = values[rows[_greedy(plain, targets, weights, x[rows], pending, n)]]
    return chosen


def _weights(plain: Process, full: Process, targets: Floats) -> Floats:
    """How much larger than its own variance suggests the plain process's error is at each target.

    One sign is that it mispredicts the runs nearby, and the other that the full process disagrees.
    """
    surprise = plain.residuals**2 / np.sqrt(plain.residual_variances)
    closeness = (plain.kernel.squares(targets, plain.data.x) + 1e-12) ** -2.5
    nearby = closeness @ surprise / closeness.sum(axis=1)
    other = plain.warp.forward(np.clip(full.warp.backward(full.mean(targets)), -1, 2))
    disagreement = (other - plain.mean(targets)) ** 2 / plain.variance(targets)
    weights: Floats = _FLOOR + nearby / (nearby.mean() or 1) + _DISAGREEMENT * disagreement
    return weights


def _doomed(x: Floats, done: Floats, failed: Floats, radius: float) -> NDArray[np.bool_]:
    """Which points are close to a failed run, or closer to one than to any that succeeded."""
    from scipy.spatial.distance import cdist

    if not len(failed):
        return np.zeros(len(x), np.bool_)
    reach = np.maximum(cdist(x, done).min(axis=1), radius)
    doomed: NDArray[np.bool_] = cdist(x, failed).min(axis=1) < reach
    return doomed


def _greedy(
    process: Process, targets: Floats, weights: Floats, candidates: Floats, pending: Floats, n: int
) -> list[int]:
    """One by one, the candidate that most lowers the weighted variance at the targets.

    A run lowers the variance whatever its response is, so pending runs are simply taken first.
    """
    from scipy.linalg import blas

    kernel, x = process.kernel, np.vstack([pending, candidates])
    known = len(process.z)
    explained = np.empty((known + len(pending) + n, len(x)))
    explained[:known] = process.whitened(x)
    covariance = kernel(x, targets) - explained[:known].T @ process.whitened(targets)
    covariance *= np.sqrt(weights)
    least = process.noise + 100 * process.jitter
    variance = np.maximum(kernel.diagonal(x) - (explained[:known] ** 2).sum(axis=0), 0)
    taken: list[int] = []
    for step in range(len(pending) + n):
        row = step
        if step >= len(pending):
            gain = np.einsum("ij,ij->i", covariance, covariance) / (variance + least)
            gain[taken] = -1
            row = int(gain.argmax())
        taken.append(row)
        before, deviation = explained[: known + step], np.sqrt(variance[row] + least)
        new = (kernel(x[row : row + 1], x)[0] - before[:, row] @ before) / deviation
        explained[known + step] = new
        covariance = blas.dger(
            -1, covariance[row] / deviation, new, a=covariance.T, overwrite_a=True
        ).T
        variance = np.maximum(variance - new**2, 0)
    return [row - len(pending) for row in taken[len(pending) :]]
