"""The next runs: those that lower the error over the space the most."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from evenfill._base.types import Floats
from evenfill._model.inputs.study import Study
from evenfill._model.process.data import places
from evenfill._model.process.posterior import Posterior
from evenfill._model.process.process import Process

_BERTH = 0.5
"""No run comes closer to a failed one than this share of the usual distance to a run."""

_LEADERS = 4
"""How many responses take a part: those that are known least."""

_TARGETS = 1024
"""How many points the variance is summed over."""

_CANDIDATES = 1024


def next_runs(
    study: Study,
    posteriors: Sequence[Posterior],
    n: int,
    pending: Floats,
    generator: np.random.Generator,
) -> Floats:
    """`n` runs in the factors' units. `pending` are coordinates.

    They are chosen for the plain processes. A full one would trust its trend, and leave untested
    the places where the trend may not hold.
    """
    domain, failures = study.domain, study.failures
    targets = domain.at(domain.sample(max(_TARGETS, 2 * n), generator))
    old = set(places(np.vstack([study.x, pending])))
    wanted = max(_CANDIDATES, 4 * n)
    for size in (wanted, 4 * wanted, 32 * wanted):
        values = domain.candidates(size, generator, 2 * n + 16)
        x = domain.coordinates(values)
        new = {key: row for row, key in enumerate(places(x)) if key not in old}
        rows = np.array(list(new.values()), np.intp)
        rows = rows[~failures.near(x[rows], _BERTH)]
        # A region that gave fewer than were asked for will not give more.
        if len(rows) >= wanted // 2 or len(values) < size:
            break
    if len(rows) < n:
        apart = " and not close to a failed one" if failures else ""
        raise ValueError(
            f"n is {n}, but only {len(rows)} feasible runs could be found that are new{apart}; "
            "ask for fewer"
        )
    rows = generator.permutation(rows)[:wanted]
    worth = failures.worth(targets) * np.where(failures.near(targets, _BERTH), 1e-6, 1)
    cuts = []
    for posterior in sorted(posteriors, key=lambda each: -each.error)[:_LEADERS]:
        plain = posterior.plain
        weights = _weights(plain, posterior.process, targets) * worth
        # Each response counts by its own squared error.
        weights *= (posterior.error**2 + 1e-30) / (weights @ plain.variance(targets))
        cuts.append(_Cuts(plain, targets, weights, np.vstack([pending, x[rows]]), len(pending) + n))
    chosen: Floats = values[rows[_greedy(cuts, failures.worth(x[rows]), len(pending), n)]]
    return chosen


def _weights(plain: Process, full: Process, targets: Floats) -> Floats:
    """How much larger than its variance suggests the plain process's error is at each target.

    One sign is that it mispredicts the runs nearby, and the other that the full process disagrees.
    """
    from scipy.spatial.distance import cdist

    surprise = plain.residuals**2 / np.sqrt(plain.residual_variances)
    squares = cdist(plain.kernel.scaled(targets), plain.kernel.scaled(plain.data.x), "sqeuclidean")
    closeness = (squares + 1e-12) ** -2.5
    nearby = closeness @ surprise / closeness.sum(axis=1)
    other = plain.warp.forward(np.clip(full.warp.backward(full.mean(targets)), -1, 2))
    disagreement = (other - plain.mean(targets)) ** 2 / plain.variance(targets)
    weights: Floats = 0.1 + nearby / (nearby.mean() or 1) + 2 * disagreement
    return weights


class _Cuts:
    """How much a run at each of `x` would cut a process's weighted variance at the `targets`."""

    def __init__(
        self, process: Process, targets: Floats, weights: Floats, x: Floats, steps: int
    ) -> None:
        self._kernel, self._x, self._known = process.kernel, x, len(process.z)
        self._explained = np.empty((self._known + steps, len(x)))
        white, self._variance = process.whitened(x)
        self._explained[: self._known] = white
        self._covariance = process.kernel(x, targets) - white.T @ process.whitened(targets)[0]
        self._covariance *= np.sqrt(weights)
        self._least = process.noise + 10 * process.jitter

    def gains(self) -> Floats:
        squares: Floats = np.einsum("ij,ij->i", self._covariance, self._covariance)
        return squares / (self._variance + self._least)

    def take(self, row: int) -> None:
        """One more row of the Cholesky factor, and the covariance given that run."""
        from scipy.linalg.blas import dger

        before, deviation = (
            self._explained[: self._known],
            np.sqrt(self._variance[row] + self._least),
        )
        new = (self._kernel(self._x[[row]], self._x)[0] - before[:, row] @ before) / deviation
        self._explained[self._known] = new
        self._known += 1
        own = self._covariance[row] / deviation
        self._covariance = dger(-1, own, new, a=self._covariance.T, overwrite_a=True).T
        self._variance = np.maximum(self._variance - new**2, 0)


def _greedy(cuts: Sequence[_Cuts], worth: Floats, pending: int, n: int) -> list[int]:
    """One by one, the candidate whose `worth` times its cut in the variances is largest.

    A run lowers a variance whatever its response is, so the `pending` rows are simply taken first.
    """
    taken: list[int] = []
    for step in range(pending + n):
        row = step
        if step >= pending:
            gain = np.sum([each.gains() for each in cuts], axis=0)[pending:] * worth
            gain[taken] = -1
            taken.append(int(gain.argmax()))
            row = pending + taken[-1]
        for each in cuts:
            each.take(row)
    return taken
