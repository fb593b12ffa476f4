"""What `fit` says of a response: Sobol indices, moments and quantiles, and their intervals."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.stats import gmean

import evenfill as ef
import worth
from harness import Options, Table, Target, at_least, at_most
from local import FURTHER_LOCAL
from responses import FURTHER, RESPONSES, Response, ishigami, of

KINDS = ("mean", "deviation", "quantiles", "first indices", "total indices")
ISHIGAMI = np.array([[0.3139, 0.4424, 0], [0.5576, 0.4424, 0.2437]])
"""The first and total indices, from the closed form."""


@functools.cache
def truth(response: Response) -> tuple[np.ndarray, np.ndarray]:
    """The mean, deviation and two quantiles, and the first and total indices."""
    d = response.d
    a, b = np.hsplit(worth.sobol(2**18, 2 * d, 1000), 2)
    at_a, at_b = response(a), response(b)
    both = np.concatenate([at_a, at_b])
    changes = np.array([response(np.where(np.arange(d) == k, b, a)) - at_a for k in range(d)])
    shares = [changes @ (at_b - both.mean()) / len(a), (changes**2).mean(axis=1) / 2]
    return worth.summary(both), np.clip(shares / both.var(), 0, 1)


def chaos(points: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The two quantiles and the indices by OpenTURNS's sparse polynomial chaos.

    Its degree is the one with the least corrected leave-one-out error.
    """
    import openturns as ot

    ot.Log.Show(ot.Log.NONE)
    d = points.shape[1]
    basis = ot.OrthogonalProductPolynomialFactory([ot.LegendreFactory()] * d)
    count = basis.getEnumerateFunction().getBasisSizeFromTotalDegree
    selection = ot.LeastSquaresMetaModelSelectionFactory(ot.LARS(), ot.CorrectedLeaveOneOut())
    uniform = ot.JointDistribution([ot.Uniform(0.0, 1.0)] * d)

    def expansion(size: int) -> ot.FunctionalChaosResult:
        strategies = ot.FixedStrategy(basis, size), ot.LeastSquaresStrategy(selection)
        algorithm = ot.FunctionalChaosAlgorithm(points, y[:, None], uniform, *strategies)
        algorithm.run()
        return algorithm.getResult()

    sizes = [count(degree) for degree in range(1, 13) if count(degree) <= 1001]
    result = min(map(expansion, sizes), key=lambda each: min(each.getErrorHistory()))
    values = np.array(result.getMetaModel()(worth.sobol(2**13, d, 1001)))
    shares = ot.FunctionalChaosSobolIndices(result)
    indices = [
        [get(k) for k in range(d)] for get in (shares.getSobolIndex, shares.getSobolTotalIndex)
    ]
    return np.quantile(values, [0.05, 0.95]), np.nan_to_num(indices)


def rms(errors: np.ndarray) -> float:
    return float(np.sqrt(np.mean(np.square(errors))))


class Case(NamedTuple):
    errors: list[float]
    """Of the indices by us and by the chaos, and of the quantiles by us, the chaos and the runs."""
    covered: list[float]
    """By kind, and for predictions, the share of the 90% intervals that hold the truth."""
    honesty: float
    """The true error of the predictions over `model.error`."""


@functools.cache
def design(n: int, d: int, seed: int) -> np.ndarray:
    return ef.optimal_lhs(n, d, rng=seed)


def case(response: Response, seed: int) -> Case:
    points = design(10 * response.d, response.d, seed)
    y, (summary, indices) = response(points), truth(response)
    model = ef.fit(points, y)
    shares = model.sobol()
    groups = [[model.mean()], [model.std()], [model.quantile(0.05), model.quantile(0.95)]]
    groups += [list(shares.first.values()), list(shares.total.values())]
    covered = [
        np.mean([e.interval()[0] <= t <= e.interval()[1] for e, t in zip(group, true, strict=True)])
        for group, true in zip(groups, [*np.split(summary, [1, 2]), *indices], strict=True)
    ]
    values = [[estimate.value for estimate in group] for group in groups]
    chaos_tails, chaos_indices = chaos(points, y)
    tails = values[2], chaos_tails, worth.summary(y)[2:]
    errors = [rms(found - indices) for found in (values[3:], chaos_indices)]
    errors += [rms(found - summary[2:]) / summary[1] for found in tails]
    tests = worth.sobol(1024, response.d, 1002)
    predicted, std = model.predict(tests, std=True)
    misses = predicted - response(tests)
    covered.append(np.mean(np.abs(misses) <= 1.645 * std))
    return Case(errors, covered, rms(misses) / summary[1] / model.error)


def tables(title: str, responses: Sequence[Response], seeds: int) -> list[Table]:
    accuracy = Table(
        f"Indices and quantiles: {title}",
        f"Root mean square errors at n = 10 d, as geometric means over {seeds} seeds. Those of the "
        "5% and 95% quantiles are in standard deviations of the response.",
        ["Response", "d", "Indices", "by chaos", "Quantiles", "by chaos", "the runs' own"],
    )
    coverage = Table(
        f"Intervals: {title}",
        "The share of the 90% intervals that hold the truth. All is over every interval but those "
        "of predictions. The last column is the error at new points over `model.error`.",
        ["Response", "d", *KINDS, "all", "predictions", "true error / stated"],
    )
    errors, covered, counts, honesty = [], [], [], []
    for response in responses:
        cases = [case(response, seed) for seed in range(seeds)]
        errors.append(gmean([each.errors for each in cases]))
        covered.append(np.mean([each.covered for each in cases], axis=0))
        counts.append([1, 1, 2, response.d, response.d])
        honesty.append(gmean([each.honesty for each in cases]))
        accuracy.add(response.name, response.d, *(f"{e:.2g}" for e in errors[-1]))
        *kinds, predictions = (f"{share:.2f}" for share in covered[-1])
        every = at_least(np.average(covered[-1][:-1], weights=counts[-1]), 0.5, ".2f")
        coverage.add(response.name, response.d, *kinds, every, predictions, f"{honesty[-1]:.2f}")
    means = gmean(errors)
    accuracy.add("geometric mean", None, *(f"{e:.2g}" for e in means))
    ratios = at_most(means[0] / means[1], 0.65, ".2f"), at_most(means[2] / means[4], 0.5, ".2f")
    accuracy.add(
        "ours over it", None, None, ratios[0], None, f"{means[2] / means[3]:.2f}", ratios[1]
    )
    *kinds, predictions = (f"{share:.2f}" for share in np.mean(covered, axis=0))
    every = float(np.average(np.array(covered)[:, :-1], weights=counts))
    bound = Target(every, "≥", 0.8, ".2f") if every < 0.9 else Target(every, "≤", 0.98, ".2f")
    coverage.add("all", None, *kinds, bound, predictions, f"{gmean(honesty):.2f}")
    return [accuracy, coverage]


def ishigami_table(seeds: int) -> Table:
    table = Table(
        "Ishigami from 100 runs",
        f"The largest error among the six indices, over {seeds} seeds.",
        ["Method", "Median", "Worst"],
    )
    ours, theirs = [], []
    for seed in range(seeds):
        points = design(100, 3, seed)
        y = of(ishigami, 3)(points)
        shares = ef.fit(points, y).sobol()
        found = [[e.value for e in kind.values()] for kind in (shares.first, shares.total)]
        ours.append(np.abs(found - ISHIGAMI).max())
        theirs.append(np.abs(chaos(points, y)[1] - ISHIGAMI).max())
    table.add("evenfill", f"{np.median(ours):.2g}", at_most(max(ours), 0.02, ".2g"))
    table.add("sparse chaos", f"{np.median(theirs):.2g}", f"{max(theirs):.2g}")
    return table


def run(options: Options) -> list[Table]:
    if options.quick:
        return [*tables("two responses", RESPONSES[3:5], 1), ishigami_table(1)]
    return [
        *tables("the sixteen responses", RESPONSES, 8),
        *tables("further responses", FURTHER + FURTHER_LOCAL, 3),
        ishigami_table(8),
    ]
