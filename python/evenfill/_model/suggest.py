"""The next runs: those that lower the error over the space the most."""

from __future__ import annotations

import numpy as np

from evenfill._base.types import Floats
from evenfill._model.data import places
from evenfill._model.domain import Domain
from evenfill._model.failures import Failures
from evenfill._model.process import Process

_TARGETS = 1024
"""How many points the variance is summed over."""

_CANDIDATES = 1024


def next_runs(
    plain: Process,
    full: Process,
    domain: Domain,
    n: int,
    failed: Floats,
    pending: Floats,
    generator: np.random.Generator,
) -> Floats:
    """`n` runs in the factors' units. `failed` and `pending` are coordinates.

    They are chosen for the `plain` process. The full one would trust its trend, and leave untested
    the places where the trend may not hold.
    """
    targets = domain.at(domain.sample(max(_TARGETS, 2 * n), generator))
    failures = Failures(plain.kernel.layout, plain.data.x, failed, targets)
    old = set(places(np.vstack([plain.data.x, failed, pending])))
    wanted = max(_CANDIDATES, 4 * n)
    for size in (wanted, 4 * wanted, 32 * wanted):
        values = domain.candidates(size, generator, 2 * n + 16)
        x = domain.coordinates(values)
        new = {key: row for row, key in enumerate(places(x)) if key not in old}
        rows = np.array(list(new.values()), np.intp)
        rows = rows[~failures.near(x[rows])]
        # A region that gave fewer than were asked for will not give more.
        if len(rows) >= wanted // 2 or len(values) < size:
            break
    if len(rows) < n:
        apart = " and not close to a failed one" if len(failed) else ""
        raise ValueError(
            f"n is {n}, but only {len(rows)} feasible runs could be found that are new{apart}; "
            "ask for fewer"
        )
    rows = generator.permutation(rows)[:wanted]
    weights = _weights(plain, full, targets) * failures.worth(targets)
    best = _greedy(plain, targets, weights, x[rows], failures.worth(x[rows]), pending, n)
    chosen: Floats = values[rows[best]]
    return chosen


def _weights(plain: Process, full: Process, targets: Floats) -> Floats:
    """How much larger than its variance suggests the plain process's error is at each target.

    One sign is that it mispredicts the runs nearby, and the other that the full process disagrees.
    """
    surprise = plain.residuals**2 / np.sqrt(plain.residual_variances)
    closeness = (plain.kernel.squares(targets, plain.data.x) + 1e-12) ** -2.5
    nearby = closeness @ surprise / closeness.sum(axis=1)
    other = plain.warp.forward(np.clip(full.warp.backward(full.mean(targets)), -1, 2))
    disagreement = (other - plain.mean(targets)) ** 2 / plain.variance(targets)
    weights: Floats = 0.1 + nearby / (nearby.mean() or 1) + 2 * disagreement
    return weights


def _greedy(
    process: Process,
    targets: Floats,
    weights: Floats,
    candidates: Floats,
    worth: Floats,
    pending: Floats,
    n: int,
) -> list[int]:
    """One by one, the candidate whose `worth` times its cut in the weighted variance is largest.

    A run lowers the variance whatever its response is, so pending runs are simply taken first.
    """
    from scipy.linalg.blas import dger

    kernel, x = process.kernel, np.vstack([pending, candidates])
    known, first = len(process.z), len(pending)
    explained = np.empty((known + first + n, len(x)))
    explained[:known] = process.whitened(x)
    covariance = kernel(x, targets) - explained[:known].T @ process.whitened(targets)
    covariance *= np.sqrt(weights)
    variance = np.maximum(kernel.diagonal(x) - (explained[:known] ** 2).sum(axis=0), 0)
    least = process.noise + 10 * process.jitter
    taken: list[int] = []
    for step in range(first + n):
        row = step
        if step >= first:
            gain = (np.einsum("ij,ij->i", covariance, covariance) / (variance + least))[first:]
            gain *= worth
            gain[taken] = -1
            taken.append(int(gain.argmax()))
            row = first + taken[-1]
        # One more row of the Cholesky factor, and the covariance given that run.
        before, deviation = explained[: known + step], np.sqrt(variance[row] + least)
        new = (kernel(x[row : row + 1], x)[0] - before[:, row] @ before) / deviation
        explained[known + step] = new
        covariance = dger(-1, covariance[row] / deviation, new, a=covariance.T, overwrite_a=True).T
        variance = np.maximum(variance - new**2, 0)
    return taken
