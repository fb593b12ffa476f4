"""The definitions, in plain NumPy."""

import itertools
import math

import numpy as np


def has_strength(levels, counts, strength):
    """Whether any `strength` columns show each combination of range(count) equally often."""
    counts = np.broadcast_to(counts, levels.shape[1])
    for columns in itertools.combinations(range(len(counts)), min(strength, len(counts))):
        shape = counts[list(columns)].tolist()
        cells = np.ravel_multi_index(levels[:, columns].T, shape)
        if np.ptp(np.bincount(cells, minlength=math.prod(shape))):
            return False
    return True


def cells(points, counts):
    counts = np.asarray(counts)
    return np.minimum((points * counts).astype(int), counts - 1)


def is_latin(points):
    return has_strength(cells(points, len(points)), len(points), 1)
