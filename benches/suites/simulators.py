"""What designs are for: the error of a surrogate, and of an estimated mean, at n = 10 d."""

from __future__ import annotations

import functools
import multiprocessing
import statistics
import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from scipy.stats import qmc
from sklearn.exceptions import ConvergenceWarning
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, Matern

import ours
import peers
from functions import SIMULATORS, Simulator
from harness import Options, Table

FITS, MEANS = 4, 100
"""How many orientations of each design are fitted, and how many are averaged."""


def contenders(n: int, d: int, seeds: int) -> dict[str, list[np.ndarray]]:
    found = {"evenfill default": ours.runs(n, d, seeds).designs}
    found["evenfill default, random placement"] = ours.runs(n, d, seeds, placement="random").designs
    for criterion in ("maximin", "phi_p", "cl2", "maxpro", "entropy"):
        found[f"evenfill {criterion}"] = ours.runs(n, d, seeds, criterion=criterion).designs
    found["plain hypercube"] = [qmc.LatinHypercube(d, seed=s).random(n) for s in range(seeds)]
    power = (n - 1).bit_length()
    found["scrambled Sobol"] = [qmc.Sobol(d, seed=s).random_base2(power)[:n] for s in range(seeds)]
    return found | {name: peers.runs(name, n, d, seeds).designs for name in peers.PEERS}


def orientations(designs: list[np.ndarray], count: int) -> Iterator[np.ndarray]:
    """Each design with its columns shuffled and mirrored, which changes none of the criteria."""
    rng = np.random.default_rng(0)
    for points in designs:
        for _ in range(count):
            shuffled = rng.permutation(points, axis=1)
            yield np.where(rng.random(points.shape[1]) < 0.5, shuffled, 1 - shuffled)


def reference(simulator: Simulator, power: int) -> tuple[np.ndarray, np.ndarray]:
    # The seed differs from those of the Sobol designs, or they would be tested on themselves.
    points = qmc.Sobol(simulator.d, seed=1000).random_base2(power)
    return points, simulator(points)


def surrogate_error(simulator: Simulator, points: np.ndarray) -> float:
    kernel = ConstantKernel(1, (1e-2, 1e6)) * Matern(np.ones(simulator.d), (0.05, 1e3), nu=2.5)
    model = GaussianProcessRegressor(kernel, alpha=1e-8, normalize_y=True)
    with warnings.catch_warnings():
        # An input with no effect sends its length scale to the bound, as it should.
        warnings.simplefilter("ignore", ConvergenceWarning)
        model.fit(points, simulator(points))
    test, truth = reference(simulator, 11)
    return float(np.sqrt(np.mean((model.predict(test) - truth) ** 2)) / truth.std())


def tabulate(title: str, note: str, names: list[str], errors: dict[str, list[float]]) -> Table:
    table = Table(title, note, ["Design", "Geometric mean", *names])
    for name in sorted(errors, key=lambda name: statistics.geometric_mean(errors[name])):
        row = [statistics.geometric_mean(errors[name]), *errors[name]]
        table.add(name, *(f"{error:.4f}" for error in row))
    return table


def run(options: Options) -> list[Table]:
    simulators, seeds, fits = (SIMULATORS[:1], 1, 1) if options.quick else (SIMULATORS, 5, FITS)
    # All designs first: other suites share their times, so nothing may run beside them.
    designs = [contenders(10 * simulator.d, simulator.d, seeds) for simulator in simulators]
    surrogate: dict[str, list[float]] = {name: [] for name in designs[0]}
    mean: dict[str, list[float]] = {name: [] for name in designs[0]}
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        for simulator, found in zip(simulators, designs, strict=True):
            truth = reference(simulator, 20)[1]
            fit = functools.partial(surrogate_error, simulator)
            for name, made in found.items():
                surrogate[name].append(statistics.median(pool.map(fit, orientations(made, fits))))
                means = np.array([simulator(points).mean() for points in orientations(made, MEANS)])
                mean[name].append(np.sqrt(np.mean((means - truth.mean()) ** 2)) / truth.std())

    names = [f"{simulator.name} ({simulator.d})" for simulator in simulators]
    common = (
        f"In standard deviations of the response, best first. n = 10 d (d is in brackets); {seeds} "
        "seeds, with the points as each package returns them. Sobol points are the first n, "
        "although n is no power of 2. An orientation shuffles and mirrors a design's columns."
    )
    return [
        tabulate(
            "The error of a Gaussian-process surrogate",
            "Root mean square error at 2,048 other points; the median over the seeds and "
            f"{fits} orientations of each. scikit-learn's regressor, Matérn 5/2, one length scale "
            f"per input by maximum likelihood. {common}",
            names,
            surrogate,
        ),
        tabulate(
            "The error of the estimated mean",
            f"Root mean square error over the seeds and {MEANS} orientations of each, against the "
            f"mean at 2^20 Sobol points. {common}",
            names,
            mean,
        ),
    ]
