"""Runs that crowd together, as they do at an optimum."""

from __future__ import annotations

import dataclasses

import numpy as np

from evenfill._base.types import Floats, Ints
from evenfill._model.process.data import Data
from evenfill._model.process.kernel import Layout
from evenfill._model.process.likelihood import inverse_root
from evenfill._model.process.parameters import Parameters
from evenfill._model.process.search import likeliest
from evenfill._model.process.threads import one_thread

_CLUSTER = 0.5
"""Runs form a cluster within this share of the usual distance from a point to the nearest run."""

_GRAINS = (0.04, 0.2, 1.0)
"""The lengths that the finer part may have, as shares of that distance."""


def clusters(x: Floats, typical: Floats, least: int) -> Ints:
    """A number for each place, by taking the farthest one as the next centre (Gonzalez 1985)."""
    from scipy.spatial.distance import cdist

    radius = _CLUSTER * np.median(cdist(typical, x).min(axis=1))
    cluster, nearest = np.zeros(len(x), np.int64), cdist(x[:1], x)[0]
    for number in range(1, len(x)):
        centre = nearest.argmax()
        if number < least:
            # Runs that keep to one part of the space are judged by that part.
            radius = min(radius, _CLUSTER * nearest[centre])
        elif nearest[centre] <= radius:
            break
        distances = cdist(x[centre, None], x)[0]
        cluster[distances < nearest] = number
        nearest = np.minimum(nearest, distances)
    return cluster


def by_cluster(layout: Layout, data: Data, cluster: Ints, typical: Floats) -> Parameters:
    """The parameters for one run of each cluster, and a finer part that suits the other runs.

    The likelihood counts every run alike. So a kink within a cluster would set the lengths for the
    whole space, and its slopes would be carried far beyond it.
    """
    from scipy.spatial.distance import cdist

    few = data.only(np.sort(np.unique(cluster, return_index=True)[1]))
    found = likeliest(layout, few)
    kernel, z = found.kernel, data.averaged(found.warp.forward(data.s))
    spacing = float(np.median(cdist(kernel.scaled(typical), kernel.scaled(few.x)).min(axis=1)))
    tried = []
    with one_thread():
        coarse = kernel(data.x, data.x)
        # In a space of few levels, the runs may stand on every point.
        for grain in np.multiply(_GRAINS, spacing or 1).tolist():
            unit = dataclasses.replace(kernel, smooth=0.0, rough=1.0, stretch=grain)
            detail, last = unit.stationary(data.x, data.x), np.inf
            for fine in (10.0**-k for k in range(12)):
                root, _ = inverse_root(coarse + fine * detail, 0 * z)
                value = 0.5 * np.sum((root @ z) ** 2) - np.log(root.diagonal()).sum()
                if value > last:
                    break
                tried.append((last := value, fine, grain))
    _, fine, grain = min(tried)
    rivals = tuple((dataclasses.replace(k, fine=fine, grain=grain), v) for k, v in found.rivals)
    return found._replace(kernel=dataclasses.replace(kernel, fine=fine, grain=grain), rivals=rivals)
