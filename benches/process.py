"""The Gaussian process that judges designs. It shares no code with evenfill."""

from __future__ import annotations

import functools
from collections.abc import Callable

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

NUGGET = 1e-8


def _matern(first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The correlations, and -2 times their slope by the squared distance."""
    r = np.sqrt(5) * cdist(first, second)
    decay = np.exp(-r)
    return (1 + r + r * r / 3) * decay, 5 / 3 * (1 + r) * decay


def fit(points: np.ndarray, y: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """The mean of a Matérn 5/2 process with a length per input, by maximum likelihood."""
    (n, d), centre, spread = points.shape, y.mean(), y.std() or 1.0
    y = (y - centre) / spread
    squares = ((points[:, None] - points) ** 2).reshape(n * n, d)

    def solve(logs: np.ndarray) -> tuple[tuple[np.ndarray, bool], np.ndarray]:
        correlations, slopes = _matern(*[points / np.exp(logs)] * 2)
        return cho_factor(correlations + NUGGET * np.eye(n), check_finite=False), slopes

    def loss(logs: np.ndarray) -> tuple[float, np.ndarray]:
        factor, slopes = solve(logs)
        inverse = cho_solve(factor, np.eye(n), check_finite=False)
        weights = inverse @ y
        variance = max(y @ weights / n, 1e-300)
        pulls = (inverse - np.outer(weights, weights) / variance) * slopes
        gradient = 0.5 * (pulls.ravel() @ squares) * np.exp(-2 * logs)
        return 0.5 * n * np.log(variance) + np.log(np.diag(factor[0])).sum(), gradient

    bounds = [(np.log(0.05), np.log(1000))] * d
    search = functools.partial(minimize, loss, jac=True, method="L-BFGS-B", bounds=bounds, tol=1e-5)
    found = search(np.zeros(d))
    # A length that has overshot lies on a plateau, and its input is lost: try again from below.
    if found.x.max() > np.log(100):
        found = min(found, search(np.minimum(found.x, np.log(20))), key=lambda each: each.fun)
    logs = found.x
    weights, lengths = cho_solve(solve(logs)[0], y), np.exp(logs)
    return lambda at: centre + spread * (_matern(at / lengths, points / lengths)[0] @ weights)
