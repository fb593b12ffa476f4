"""Constrained and conditional designs beside BoFire's and SMT's, and how the time grows."""

from __future__ import annotations

import importlib.util
import warnings
from functools import partial
from statistics import median

import numpy as np

import evenfill as ef
from harness import Options, Table, above, at_most, duration, median_time, peak_memory, timed
from regions import REGIONS, names, smallest, total

SPARSE = ef.Space([(0, 1)] * 4, constraints=[total(4, 1, 1), ef.AtMost(2, names(4))])
LINEAR = {
    name: REGIONS[name].space
    for name in (
        "5 factors, two equalities",
        "10 factors, sum at most 1",
        "1 free, 3 that sum to 450",
    )
} | {"4 shares, at most 2": SPARSE}
RUNS = 20


def bofire(space: ef.Space, filling: bool, seed: int) -> np.ndarray:
    from bofire.data_models.constraints import api as rules
    from bofire.data_models.domain.api import Domain
    from bofire.data_models.features.api import ContinuousInput, ContinuousOutput
    from bofire.data_models.strategies import api as models
    from bofire.strategies import api as strategies

    def rule(given):
        if isinstance(given, ef.AtMost):
            counts = {"min_count": 0, "max_count": given.count, "none_also_valid": False}
            return rules.NChooseKConstraint(features=list(given.names), **counts)
        equal = given.low == given.high
        kind = rules.LinearEqualityConstraint if equal else rules.LinearInequalityConstraint
        terms = given.coefficients
        return kind(features=list(terms), coefficients=list(terms.values()), rhs=given.high)

    domain = Domain.from_lists(
        inputs=[ContinuousInput(key=k, bounds=(f.low, f.high)) for k, f in space.factors.items()],
        outputs=[ContinuousOutput(key="y")],
        constraints=list(map(rule, space.constraints)),
    )
    model = models.RandomStrategy(domain=domain, seed=seed)
    if filling:
        model = models.DoEStrategy(
            domain=domain, criterion=models.SpaceFillingCriterion(), seed=seed
        )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        # Its runs may break a constraint. They are then measured as they are.
        runs = strategies.map(model).ask(RUNS, raise_validation_error=False)
    runs = runs[list(space.names)].to_numpy()
    low, high = np.array([(f.low, f.high) for f in space.factors.values()]).T
    return (runs - low) / (high - low)


def measured(call, seeds: range) -> tuple[float, float]:
    """The median smallest distance and time, after a call that pays for imports."""
    call(seeds.stop)
    found = [timed(partial(call, seed)) for seed in seeds]
    return median(smallest(x) for x, _ in found), median(seconds for _, seconds in found)


def ours(space: ef.Space, criterion: str, seed: int) -> np.ndarray:
    return ef.design(space, RUNS, criterion=criterion, rng=seed).unit


def against_bofire(seeds: range) -> Table:
    if not importlib.util.find_spec("bofire"):
        return Table("Beside BoFire", "Skipped: BoFire is not installed.")
    table = Table(
        "Beside BoFire",
        f"The smallest distance of {RUNS} runs in the unit cube, as the median of {len(seeds)} "
        "seeds. `DoEStrategy` has `SpaceFillingCriterion`, which seeks distance alone, as maximin "
        "does; its runs count even where they break a constraint. "
        "The time is the slower of our two over its time.",
        ["Region", "`RandomStrategy`", "Default", "`DoEStrategy`", "Maximin", "Its time", "Ours"],
    )
    for name, space in LINEAR.items():
        even, apart = (
            measured(partial(ours, space, c), seeds) for c in ("representative", "maximin")
        )
        random, filled = (measured(partial(bofire, space, each), seeds) for each in (False, True))
        table.add(
            name,
            f"{random[0]:.3f}",
            above(even[0], round(random[0], 3), ".3f"),
            f"{filled[0]:.3f}",
            above(apart[0], round(filled[0], 3), ".3f"),
            duration(filled[1]),
            at_most(max(even[1], apart[1]) / filled[1], 0.1, ".3f"),
        )
    return table


def against_smt(seeds: range) -> Table:
    if not importlib.util.find_spec("smt"):
        return Table("Beside SMT", "Skipped: SMT is not installed.")
    from smt import design_space as smt

    space = ef.Space(
        {
            "learner": ef.Categorical(["mean", "svm", "tree"]),
            "cost": ef.Conditional((0, 1), when={"learner": "svm"}),
            "width": ef.Conditional((0, 1), when={"learner": "svm"}),
            "depth": ef.Conditional(ef.Integer(1, 20), when={"learner": "tree"}),
        }
    )

    def theirs(seed: int) -> np.ndarray:
        numbers = [smt.FloatVariable(0, 1), smt.FloatVariable(0, 1), smt.IntegerVariable(1, 20)]
        given = smt.DesignSpace(
            [smt.CategoricalVariable(["mean", "svm", "tree"]), *numbers], seed=seed
        )
        for child, value in ((1, "svm"), (2, "svm"), (3, "tree")):
            given.declare_decreed_var(decreed_var=child, meta_var=0, meta_value=[value])
        return space.to_unit(given.sample_valid_x(RUNS)[0])

    table = Table(
        "Beside SMT",
        f"{RUNS} runs of a learner with no, two or one parameter, as medians of {len(seeds)} "
        "seeds. The distance is the smallest between runs that differ in effect.",
        ["Package", "Different runs", "Distance"],
    )
    for name, call in (("evenfill", partial(ours, space, "representative")), ("SMT", theirs)):
        found = [np.unique(call(seed), axis=0) for seed in seeds]
        table.add(name, median(map(len, found)), f"{median(map(smallest, found)):.3f}")
    return table


def growth(quick: bool) -> Table:
    table = Table(
        "How the time grows", "Wall times of one call.", ["Call", "Time", "Over the row above"]
    )
    scale, before = 10 if quick else 1, None
    candidates = np.random.default_rng(0).random((100_000 // scale, 10))
    calls = [
        ("`select`, 200 of 10,000 x 10", partial(ef.select, candidates[::10], 200, rng=0), False),
        ("`select`, 200 of 100,000 x 10", partial(ef.select, candidates, 200, rng=0), True),
        ("`mixture`, 50 x 30", partial(ef.mixture, 50, 30, rng=0), False),
        ("`mixture`, 50 x 300", partial(ef.mixture, 50, 300 // scale, rng=0), True),
    ]
    for name, call, compared in calls:
        seconds = median_time(call, 1, warm_up=False)
        table.add(
            name, duration(seconds), at_most(seconds / before, 15, ".1f") if compared else None
        )
        before = seconds
    polytope = partial(ef.design, REGIONS["30 factors, 10 rows"].space, 50, rng=0)
    table.add(
        "50 runs, 30 factors, 10 rows (s)", at_most(median_time(polytope, 1), 1.5, ".2f"), None
    )
    setup = f"x = np.random.default_rng(0).random({candidates.shape})"
    added = peak_memory("ef.select(x, 200, rng=0)", setup).added
    table.add("Memory of the larger `select` (MB)", added // 10**6, None)
    return table


def limits(quick: bool) -> Table:
    table = Table(
        "Time limits",
        "The seconds of `design` with 50,000 runs of 10 factors. The target is the limit, a tenth "
        "more and 0.3 s.",
        ["Constraint", "`time_limit=0.1`", "`time_limit=1`"],
    )
    for name, constraints in {
        "None": None,
        "Sum at most 1": [total(10, None, 1)],
        "A function of two factors": [lambda x: x[0] * x[1] < 0.3],
        "At most 3 not zero": [ef.AtMost(3, names(10))],
    }.items():
        space = ef.Space([(0, 1)] * 10, constraints=constraints)
        call = partial(ef.design, space, 5000 if quick else 50_000, rng=0)
        times = {limit: timed(partial(call, time_limit=limit))[1] for limit in (0.1, 1)}
        table.add(
            name, *(at_most(x, round(1.1 * limit + 0.3, 2), ".2f") for limit, x in times.items())
        )
    return table


def run(options: Options) -> list[Table]:
    seeds = range(1 if options.quick else 3)
    return [against_bofire(seeds), against_smt(seeds), growth(options.quick), limits(options.quick)]
