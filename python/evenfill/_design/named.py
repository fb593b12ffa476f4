"""Whether runs have the correlations that were named: those whose target is not 0."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from evenfill._base.types import Floats
from evenfill._spec.correlation import out_of_reach


def misses(values: Floats, target: Floats) -> Floats:
    """The named Spearman correlations less their targets, and 0 for other pairs and constants.

    Two runs have only a direction, and so miss nothing.
    """
    if len(values) < 3:
        return np.zeros(target.shape)
    linked = np.flatnonzero(np.count_nonzero(target, axis=1) > 1)
    ranks = np.array([_centred_ranks(values[:, k]) for k in linked]).reshape(-1, len(values))
    # Sums of products of whole numbers are the same on every CPU, up to 200,000 runs.
    products, block = ranks @ ranks.T, np.ix_(linked, linked)
    scales = np.sqrt(np.outer(products.diagonal(), products.diagonal()))
    off = np.zeros(target.shape)
    off[block] = np.divide(products, scales, out=target[block], where=scales > 0) - target[block]
    return np.where(target != 0, off, 0)


def _centred_ranks(x: Floats) -> Floats:
    _, where, counts = np.unique(x, return_inverse=True, return_counts=True)
    return np.asarray(2.0 * np.cumsum(counts) - counts - len(x))[where]


def refusal(values: Floats, target: Floats, names: Sequence[str], tied: bool) -> ValueError:
    """Names the pair that the runs miss most. Constraints have `tied` their factors, or not."""
    off = misses(values, target)
    a, b = sorted(map(int, np.unravel_index(np.abs(off).argmax(), off.shape)))
    nearest, given = target[a, b] + off[a, b], f"in {len(values):,} runs"
    if tied:
        reason = f"the nearest that was found {given} that meet the constraints is {nearest:.2f}"
    else:
        way = 1 if target[a, b] > 0 else -1
        pair = np.column_stack([np.sort(values[:, a]), np.sort(values[:, b])[::way]])
        most = target[a, b] + misses(pair, target[np.ix_([a, b], [a, b])])[0, 1]
        reason = f"the nearest that was found {given} is {nearest:.2f}"
        if abs(most) < abs(target[a, b]):
            reason = f"the most that their levels allow {given} is {most:.2f}"
    return out_of_reach(names[a], names[b], target[a, b], reason, ", or for more runs")
