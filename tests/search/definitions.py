"""Criteria and structures as they are defined, in plain NumPy and SciPy."""

import itertools

import numpy as np
from hypothesis import settings
from scipy.spatial.distance import pdist
from scipy.special import factorial, logsumexp
from scipy.stats import qmc, rankdata

METHODS = ["auto", "ese", "sa", "ta", "cp"]


def examples(count):
    return settings(max_examples=count, derandomize=True, deadline=None, database=None)


def min_distance(points, t=2):
    return pdist(points, "minkowski", p=t).min()


def phi_p(points, p=50, t=2):
    distances = pdist(points, "minkowski", p=t)
    return np.exp(logsumexp(-p * np.log(distances)) / p) if distances.all() else np.inf


def cl2(points):
    return qmc.discrepancy(points, method="CD")


def correlations(points, theta=5, t=2):
    return np.exp(-np.sum(np.asarray(theta) * np.abs(points[:, None] - points) ** t, axis=2))


def entropy(points, theta=5, t=2):
    return -np.linalg.slogdet(correlations(points, theta, t))[1]


def maxpro(points):
    logs = sum(np.log(pdist(column[:, None])) for column in points.T)
    return np.exp((logsumexp(-2 * logs) - np.log(len(logs))) / points.shape[1])


def allround(points):
    return phi_p(points, p=20) * np.sqrt(cl2(points))


def radial_error(parts):
    """Neyman's statistic of the rows' sums, against sums of one random part of each column."""
    if parts.var(axis=0).sum() < 1e-20:
        return 0.0
    parts = (parts - parts.mean(axis=0)) / np.sqrt(parts.var(axis=0).sum())
    # The moments over their factorials are a series, and that of a sum is the product.
    orders = np.arange(13)
    series = [1.0]
    for column in parts.T:
        series = np.convolve(series, (column[:, None] ** orders).mean(axis=0) / factorial(orders))
    moments = series[:13] * factorial(orders)
    products = moments[orders[:7, None] + orders[:7]]
    # With few different sums, the higher polynomials do not exist.
    minors = np.array([np.linalg.det(products[:m, :m]) for m in range(8)])
    size = np.argmin(np.append(minors[1:] > 1e-6 * moments[::2] * minors[:-1], False))
    powers = (parts.sum(axis=1)[:, None] ** orders[:size]).mean(axis=0)
    means = np.linalg.solve(np.linalg.cholesky(products[:size, :size]), powers)
    return (means[2:] ** 2 / orders[2:size]).sum()


def representative(points):
    u = (rankdata(points, axis=0) - 0.5) / len(points)
    weight, kernel = 0.6 * min(1, 10 / u.shape[1]), 1
    for x in u.T:
        gap = np.abs(x[:, None] - x)
        kernel *= 1 + weight * (np.outer(x - 0.5, x - 0.5) + (gap**2 - gap + 1 / 6) / 2)
    square, extremity = (u - 0.5) ** 2, -np.log(4 * u * (1 - u))
    radial = np.dot([3, 2, 1], [*map(radial_error, (square, extremity, extremity - 10 * square))])
    return np.sqrt(kernel.mean() - 1) * phi_p(u, p=20) ** 0.4 * np.exp(radial)


CRITERIA = {
    "representative": representative,
    "md": lambda points: qmc.discrepancy(points, method="MD"),
    "wd": lambda points: qmc.discrepancy(points, method="WD"),
    "allround": allround,
    "maximin": min_distance,
    "phi_p": phi_p,
    "cl2": cl2,
    "entropy": entropy,
    "maxpro": maxpro,
}


def loss(criterion, value):
    """A value turned so that less is better."""
    return -value if criterion == "maximin" else value


def no_worse(criterion, value, than):
    """Allows for rounding in single precision, which the search may use."""
    return value == than or loss(criterion, value) <= loss(criterion, than) + 1e-5 * abs(value)


def cells(points, q):
    return np.minimum(np.floor(points * q), np.asarray(q) - 1).astype(np.int64)


def has_strength(points, q, strength):
    """Whether every `strength` columns fill their grid evenly. `q` may be one per column."""
    q = np.broadcast_to(q, points.shape[1])
    levels = cells(points, q)
    for columns in map(list, itertools.combinations(range(len(q)), strength)):
        index = np.ravel_multi_index(levels[:, columns].T, q[columns])
        if np.ptp(np.bincount(index, minlength=q[columns].prod())):
            return False
    return True


def is_latin(points):
    return has_strength(points, len(points), 1)


def same_columns(points, others):
    return np.array_equal(np.sort(points, axis=0), np.sort(others, axis=0))
