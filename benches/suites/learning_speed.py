"""The time and memory of `fit` and `suggest`, against scikit-learn's Gaussian process."""

from __future__ import annotations

import functools
import warnings

import numpy as np
from scipy.stats import gmean

import evenfill as ef
import worth
from harness import Options, Table, at_least, at_most, duration, median_time, peak_memory, timed
from responses import FURTHER, RESPONSES, Response, ackley, bowl, of, oscillatory, zakharov
from suites.answers import rms

TEN = [
    FURTHER[0],
    RESPONSES[2].padded(10),
    *(of(f, 10) for f in (oscillatory, bowl, ackley, zakharov)),
]


def regressors(d: int) -> list:
    """scikit-learn's with our kernel's two stationary parts, and with Matérn 5/2 alone."""
    from sklearn.gaussian_process import GaussianProcessRegressor
    from sklearn.gaussian_process.kernels import RBF, Matern

    rough = 1.0 * Matern(np.ones(d), nu=2.5)
    kernels = 1.0 * RBF(np.ones(d)) + rough, rough
    return [GaussianProcessRegressor(kernel, normalize_y=True) for kernel in kernels]


def measure(response: Response, n: int) -> list[float]:
    points = ef.lhs(n, response.d, rng=0)
    y, tests = response(points), worth.sobol(1024, response.d, 1000)
    times = [median_time(lambda: ef.fit(points, y), 3)]
    models = [ef.fit(points, y), *regressors(response.d)]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Its lengths reach their bounds for idle inputs.
        times += [timed(lambda model=model: model.fit(points, y))[1] for model in models[1:]]
    errors = [rms(model.predict(tests) - response(tests)) / y.std() for model in models]
    return [*times, *errors, timed(lambda: ef.fit(points, y).suggest(10, rng=0))[1]]


def against_scikit_learn(responses: list[Response], n: int) -> Table:
    table = Table(
        f"`fit` at {n} x 10",
        "scikit-learn's regressor has one start and a length per input, with a Gaussian plus a "
        "Matérn 5/2 kernel, as ours has beside its trend, or with the latter alone. Errors are in "
        "standard deviations of the response.",
        [
            *("Response", "`fit`", "scikit-learn", "Matérn alone"),
            *("Error of `fit`", "scikit-learn", "Matérn alone", "`fit` and `suggest(10)`"),
        ],
    )
    rows = [measure(response, n) for response in responses]
    means = gmean(rows)
    for name, row in zip(
        [*(r.name for r in responses), "geometric mean"], [*rows, means], strict=True
    ):
        table.add(name, *map(duration, row[:3]), *(f"{e:.2g}" for e in row[3:6]), duration(row[6]))
    slower = [at_least(seconds / means[0], 5, ".1f") for seconds in means[1:3]]
    worse = [at_least(error / means[3], 1, ".2f") for error in means[4:6]]
    table.add("over ours", None, *slower, None, *worse, None)
    return table


def questions(n: int, repeats: int) -> Table:
    table = Table(
        f"Questions at {n} x 10",
        f"The median of {repeats}, each on a new model whose notes are known.",
        ["Call", "Milliseconds"],
    )
    x = ef.lhs(n, 10, rng=0)
    y = np.sin(x[:, :5].sum(axis=1)) * abs(x[:, 5] - x[:, 6])
    calls = {
        "mean()": (lambda model: model.mean(), 200),
        "quantile(0.95)": (lambda model: model.quantile(0.95), 200),
        "quantile(0.9999)": (lambda model: model.quantile(0.9999), 200),
        "sobol()": (lambda model: model.sobol(), 200),
        "probability(above=0.6)": (lambda model: model.probability(above=0.6), None),
        "shapley()": (lambda model: model.shapley(), None),
    }
    noting = []
    for name, (call, target) in calls.items():
        times = []
        for _ in range(repeats):
            model = ef.fit(x, y)
            noting.append(timed(lambda model=model: model.notes)[1])
            times.append(timed(functools.partial(call, model))[1])
        median = 1e3 * np.median(times)
        table.add(f"`{name}`", at_most(median, target, ".0f") if target else f"{median:.0f}")
    table.add("`notes`, with the search for suspects", f"{1e3 * np.median(noting):.0f}")
    one = median_time(lambda: model.predict(x[0]), 1001)
    table.add("`predict` of one run", at_most(1e3 * one, 0.1, ".3f"))
    return table


def many_runs(n: int) -> Table:
    table = Table(
        f"{n:,} runs of 10 factors",
        "Each step in a fresh process, whose peak includes Python and the fitted model.",
        ["Step", "Time", "Peak memory, MB"],
    )
    data = (
        f"x = ef.sobol({n}, 10, rng=0); y = np.sin(x[:, :5].sum(axis=1)) * abs(x[:, 5] - x[:, 6])"
    )
    steps = "model = ef.fit(x, y)", "model.suggest(10, rng=0)", "model.mean(); model.sobol()"
    for k, step in enumerate(steps):
        memory = peak_memory(step, f"{data}; {steps[0]}" if k else data)
        table.add(f"`{step}`", duration(memory.seconds), at_most(memory.peak / 1e6, 1000, ".0f"))
    return table


def run(options: Options) -> list[Table]:
    if options.quick:
        return [against_scikit_learn(TEN[2:3], 40), questions(20, 1), many_runs(40)]
    return [against_scikit_learn(TEN, 200), questions(100, 5), many_runs(2000)]
