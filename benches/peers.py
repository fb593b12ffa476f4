"""The other packages at their defaults. Each call is made once per process, and shared."""

from __future__ import annotations

import functools
from collections.abc import Callable

import numpy as np

from scores import Measure, Runs, repeat


def egobox(n: int, d: int, seed: int) -> np.ndarray:
    import egobox

    return egobox.lhs(np.array([[0.0, 1.0]] * d), n, seed=seed)


def smt(n: int, d: int, seed: int) -> np.ndarray:
    from smt.sampling_methods import LHS

    return LHS(xlimits=np.array([[0.0, 1.0]] * d), criterion="ese", seed=seed)(n)


def openturns(criterion: str, n: int, d: int, seed: int) -> np.ndarray:
    import openturns as ot

    ot.RandomGenerator.SetSeed(seed)
    start = ot.LHSExperiment(ot.JointDistribution([ot.Uniform(0.0, 1.0)] * d), n)
    start.setAlwaysShuffle(True)
    return np.array(ot.SimulatedAnnealingLHS(start, getattr(ot, criterion)()).generate())


def scipy(n: int, d: int, seed: int) -> np.ndarray:
    from scipy.stats import qmc

    return qmc.LatinHypercube(d, optimization="random-cd", seed=seed).random(n)


def pydoe(function: str, n: int, d: int, seed: int) -> np.ndarray:
    import pydoe

    return getattr(pydoe, function)(n, d, seed=seed)


PEERS: dict[str, Callable[[int, int, int], np.ndarray]] = {
    "egobox": egobox,
    "SMT ese": smt,
    "OpenTURNS PhiP": functools.partial(openturns, "SpaceFillingPhiP"),
    "OpenTURNS C2": functools.partial(openturns, "SpaceFillingC2"),
    "SciPy random-cd": scipy,
    "pydoe maximin": functools.partial(pydoe, "maximin_design"),
    "pydoe maxpro": functools.partial(pydoe, "maxpro_design"),
}


@functools.cache
def runs(name: str, n: int, d: int, seeds: int) -> Runs:
    PEERS[name](6, 2, 0)  # The import is not part of the peer's time.
    return repeat(lambda seed: PEERS[name](n, d, seed), seeds)


def best(measure: Measure, n: int, d: int, seeds: int) -> tuple[str, Runs]:
    """The peer with the best median."""
    name = min(PEERS, key=lambda name: measure.loss(runs(name, n, d, seeds).median(measure)))
    return name, runs(name, n, d, seeds)
