"""Runs that `suggest` chose, against one-shot designs and OpenTURNS's sequential one."""

from __future__ import annotations

import functools
from collections.abc import Sequence

import numpy as np
from scipy.stats import gmean

import evenfill as ef
import peers
import process
import worth
from harness import Options, Table, at_most, below
from local import FURTHER_LOCAL, LOCAL
from responses import FURTHER, RESPONSES, Response
from suites.answers import design, rms

MULTIPLES = (1, 2, 3)
"""Of the budget, at which egobox's designs are measured."""

egobox = functools.cache(peers.egobox)


def batches(n: int) -> tuple[int, list[int]]:
    """40% of the budget, and the rest in six batches."""
    ends = np.linspace(round(0.4 * n), n, 7).round().astype(int)
    return int(ends[0]), np.diff(ends).tolist()


def suggested(response: Response, n: int, seed: int) -> np.ndarray:
    first, sizes = batches(n)
    points, rng = design(first, response.d, seed), np.random.default_rng(seed)
    for size in sizes:
        points = np.vstack([points, ef.fit(points, response(points)).suggest(size, rng=rng)])
    return points


def lola_voronoi(response: Response, n: int, seed: int) -> np.ndarray:
    import openturns as ot

    ot.RandomGenerator.SetSeed(seed)
    first, sizes = batches(n)
    points = design(first, response.d, seed)
    uniform = ot.JointDistribution([ot.Uniform(0.0, 1.0)] * response.d)
    algorithm = ot.LOLAVoronoi(points, response(points)[:, None], uniform)
    for size in sizes:
        new = np.array(algorithm.generate(size))
        algorithm.update(new, response(new)[:, None])
        points = np.vstack([points, new])
    return points


def error(response: Response, points: np.ndarray, *, own: bool = False) -> float:
    """Of the independent process on these runs, or of our `own`, in deviations of the response."""
    summary, tests, values = worth.truth(response)
    y = response(points)
    predict = ef.fit(points, y).predict if own else process.fit(points, y)
    return rms(predict(tests) - values) / summary[1]


def runs_needed(ours: float, theirs: Sequence[float]) -> str:
    """The multiple of the budget at which egobox's error falls to ours, by a power law."""
    if ours < theirs[-1]:
        return f"over {MULTIPLES[-1]}"
    if ours > theirs[0]:
        return "under 1"
    return f"{np.exp(np.interp(-np.log(ours), -np.log(theirs), np.log(MULTIPLES))):.1f}"


def table(
    title: str, responses: Sequence[Response], per: int, seeds: int, aim: float | None
) -> Table:
    """With an `aim`, the whole comparison; without, that with egobox at the same budget."""
    header = [
        "Response",
        "d",
        "egobox",
        "Suggested",
        "over egobox",
        "by `fit`: egobox",
        "suggested",
        "over `model.error`",
    ]
    result = Table(
        f"{title}, n = {per} d",
        f"Errors in standard deviations of the response, as geometric means over {seeds} seeds. "
        "They are the independent process's, except in the three columns by `fit`.",
        header + (["LOLA-Voronoi", "Runs that egobox needs, over n"] if aim else []),
    )

    def measure(response: Response, seed: int) -> list[float]:
        n, d = per * response.d, response.d
        designs = egobox(n, d, seed), suggested(response, n, seed)
        errors = [error(response, x, own=own) for own in (False, True) for x in designs]
        errors.append(errors[3] / ef.fit(designs[1], response(designs[1])).error)
        if aim:
            errors.append(error(response, lola_voronoi(response, n, seed)))
            errors += [error(response, egobox(m * n, d, seed)) for m in MULTIPLES[1:]]
        return errors

    def add(name: str, d: int | None, errors: np.ndarray, bound: float | None) -> None:
        theirs, ours = errors[:2]
        ratio = at_most(ours / theirs, bound, ".2f") if bound else f"{ours / theirs:.2f}"
        shown = [f"{e:.2g}" for e in errors]
        more = [shown[5], runs_needed(ours, [theirs, *errors[6:]])] if aim else []
        result.add(name, d, *shown[:2], ratio, *shown[2:5], *more)

    rows = [gmean([measure(response, seed) for seed in range(seeds)]) for response in responses]
    for response, errors in zip(responses, rows, strict=True):
        add(response.name, response.d, errors, 1.25)
    means = gmean(rows)
    add("geometric mean", None, means, aim)
    if aim:
        result.add("suggested over it", *[None] * 7, below(means[1] / means[5], 1, ".2f"), None)
    return result


def run(options: Options) -> list[Table]:
    if options.quick:
        return [table("Local features", LOCAL[:2], 20, 1, 0.5)]
    objectives = RESPONSES[9:] + FURTHER[:6]
    return [
        table("Local features", LOCAL, 20, 8, 0.5),
        table("Smooth simulators", RESPONSES[:9], 10, 8, 0.7),
        table("Local features that `suggest` was not tuned on", FURTHER_LOCAL, 20, 4, None),
        table("Other responses that `suggest` was not tuned on", objectives, 10, 2, None),
    ]
