"""Every public function that makes a design, and how the contract suite calls it.

The tests find the rest from a case: `rng`, `workers` and `executor` from the signature, and the
counts and arrays to vary from the types of `arguments`.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from inspect import signature

import numpy as np
import pytest

import evenfill as ef


def uniform(n, d):
    """Points that float32 holds exactly."""
    return np.random.default_rng(0).random((n, d), np.float32).astype(np.float64)


def box(d):
    return ef.Space([(0, 1)] * d)


@dataclass
class Case:
    function: Callable
    arguments: dict
    shape: tuple[int, int]
    domain: str = "unit"
    """The result is in the "unit" cube, "coded" around 0, "real" units, "levels" or "rows"."""
    sized: Callable[[int, int], dict] | None = None
    """The changes to `arguments` that give n points in d dimensions, if any n can be asked for."""
    smallest: list[tuple[dict, tuple[int, int]]] = field(default_factory=list)
    """Otherwise, the changes that give its smallest designs, and their shapes."""
    huge: list[dict] = field(default_factory=list)
    """Changes that go past a limit."""
    slow: dict | None = None
    """Changes that make seconds of work out of little memory, if any do."""
    refuses: tuple[str, ...] = ()
    """Keywords of the signature that have no meaning with these arguments."""

    def takes(self, name):
        return name in signature(self.function).parameters and name not in self.refuses

    def named(self, kind):
        return [name for name, value in self.arguments.items() if type(value) is kind]

    def call(self, **changes):
        seed = {"rng": 1} if self.takes("rng") else {}
        return self.function(**seed | self.arguments | changes)

    def __call__(self, **changes):
        result = self.call(**changes)
        return result.unit if isinstance(result, ef.Design) else result


def plain(function, slow=None, **arguments):
    """A function of n and d."""
    huge = [{"n": 10**12}, {"d": 10**9}, {"n": 10**7, "d": 10**4}, {"n": 2**64 + 5}]
    arguments = {"n": 12, "d": 3, **arguments}
    return Case(function, arguments, (12, 3), sized=n_by_d, huge=huge, slow=slow)


def n_by_d(n, d):
    return {"n": n, "d": d}


def searching(function, arguments, shape, **rest):
    slow = {"exchanges": 10**12, "time_limit": 30}
    return Case(function, {**arguments, "exchanges": 300, "restarts": 3}, shape, slow=slow, **rest)


def classical(function, runs, smallest, **arguments):
    """A coded design of 4 factors, and the (runs, d) of its smallest one."""
    small, huge = [({"d": smallest[1]}, smallest)], [{"d": 10**6}, {"d": 10**30}]
    return Case(function, {"d": 4, **arguments}, (runs, 4), "coded", smallest=small, huge=huge)


def observed(n, d):
    return {"n": n, "distribution": uniform(200, d)}


MANY = [{"n": 10**12}, {"n": 2**64 + 5}]
HYPERCUBE = [{"n": 10**9, "d": 10**6}, {"d": 10**9}, {"n": 10**7, "d": 10**4}, *MANY]
HYPERCUBE += [{"n": 10**7, "criterion": name} for name in ("cl2", "entropy", "maxpro")]
STRENGTH_TWO = [{"n": 10**12}, {"n": 9973**2, "d": 9000}, {"strength": 10**9}]
ARRAY = {"q": 5, "d": 3, "strength": 2}
ARRAYS = {
    "smallest": [({"q": 2, "d": 2}, (4, 2)), ({"q": 2, "d": 1, "strength": 1}, (2, 1))],
    "huge": [{"q": 1_000_003}, {"d": 10**9}, {"runs": 25 * 10**12}, {"d": 60, "strength": 60}],
}
REAL = ef.Space(
    {"a": (0.5, 3), "b": ef.Normal(1, 2), "c": ef.Integer(1, 6), "d": ef.Categorical(["x", "y"])}
)
CORRELATED = ef.Space({"a": (0, 1), "b": ef.Normal(0, 1)}, correlation={("a", "b"): 0.5})


def in_a_triangle(x):
    return x["a"] + x["b"] <= 1


TRIANGLE = ef.Space({"a": (0, 1), "b": (0, 1)}, constraints=[in_a_triangle])
BLEND = ef.Space(
    {
        **dict.fromkeys("abc", (0, 1)),
        "free": (0, 1),
        "mixer": ef.Categorical(["off", "on"]),
        "speed": ef.Conditional((1, 2), when={"mixer": "on"}),
    },
    constraints=[ef.Linear(dict.fromkeys("abc", 1), low=1, high=1), ef.AtMost(2, ["a", "b", "c"])],
)

CASES = {
    "optimal_lhs": searching(ef.optimal_lhs, n_by_d(12, 3), (12, 3), sized=n_by_d, huge=HYPERCUBE),
    "optimal_lhs strength 2": searching(
        ef.optimal_lhs, {"n": 25, "d": 3, "strength": 2, "q": 5}, (25, 3), huge=STRENGTH_TWO
    ),
    "optimal_lhs symmetric": searching(
        ef.optimal_lhs, {"n": 12, "d": 3, "symmetric": True}, (12, 3), sized=n_by_d, huge=MANY
    ),
    "optimal_balanced": searching(
        ef.optimal_balanced,
        {"n": 12, "levels": [12, 4, 3]},
        (12, 3),
        sized=lambda n, d: {"n": n, "levels": [max(n, 1)] * d},
        huge=[{"n": 12 * 10**12}, {"n": 12 * 10**6, "levels": [12] * 10**4}],
    ),
    "optimal_oa": searching(ef.optimal_oa, ARRAY, (25, 3), **ARRAYS),
    "sliced_lhs": searching(
        ef.sliced_lhs,
        {"slices": 3, "n": 4, "d": 3},
        (12, 3),
        sized=lambda n, d: {"slices": 1, "n": n, "d": d},
        smallest=[({"n": 1}, (3, 3)), ({"n": 0}, (0, 3))],
        huge=[*MANY, {"slices": 10**12}, {"slices": 10**6, "n": 10**6}, {"d": 10**9}],
    ),
    "augment": searching(
        ef.augment,
        {"points": uniform(5, 3), "n": 7},
        (12, 3),
        sized=lambda n, d: {"points": uniform(n // 2, d), "n": n - n // 2},
        huge=MANY,
    ),
    "optimize": searching(
        ef.optimize,
        {"points": uniform(12, 3), "fixed": 0},
        (12, 3),
        sized=lambda n, d: {"points": uniform(n, d)},
        huge=[{"points": uniform(200_000, 3), "criterion": "entropy"}, {"restarts": 10**12}],
    ),
    "monte_carlo": plain(ef.monte_carlo),
    "stratified": Case(
        ef.stratified,
        {"bins": [3, 2, 2]},
        (12, 3),
        sized=lambda n, d: {"bins": [n] + [1] * (d - 1)},
        huge=[{"bins": [10] * 12}, {"bins": [2] * 64}, {"bins": [10**12]}],
    ),
    "lhs": plain(ef.lhs),
    "lhs strength 2": Case(
        ef.lhs, {"n": 25, "d": 3, "strength": 2, "q": 5}, (25, 3), huge=STRENGTH_TWO
    ),
    "hammersley": plain(ef.hammersley, first=1, scramble=True),
    "halton": plain(ef.halton, start=5),
    "sobol": plain(ef.sobol, slow={"start": 10**9, "d": 50}, start=5),
    "orthogonal_array": Case(ef.orthogonal_array, ARRAY, (25, 3), "levels", **ARRAYS),
    "oa_sample": Case(ef.oa_sample, ARRAY, (25, 3), **ARRAYS),
    "full_factorial": Case(
        ef.full_factorial,
        {"levels": [3, 2, 2]},
        (12, 3),
        "coded",
        smallest=[({"levels": [2]}, (2, 1)), ({"levels": [1]}, (1, 1))],
        huge=[{"levels": [10] * 12}, {"levels": [2] * 64}, {"levels": [10**12]}],
    ),
    "fractional_factorial": classical(ef.fractional_factorial, 8, (2, 1), resolution=3),
    "plackett_burman": classical(ef.plackett_burman, 8, (4, 1)),
    "central_composite": classical(ef.central_composite, 25, (5, 1), center=1),
    "box_behnken": classical(ef.box_behnken, 25, (13, 3), center=1),
    "definitive_screening": classical(ef.definitive_screening, 9, (5, 1)),
    "design": searching(
        ef.design,
        {"space": REAL, "n": 12},
        (12, 4),
        sized=lambda n, d: {"space": box(d), "n": n},
        huge=MANY,
    ),
    "design correlated": searching(
        ef.design,
        {"space": CORRELATED, "n": 12},
        (12, 2),
        smallest=[({"n": n}, (n, 2)) for n in range(3)],
        huge=MANY,
    ),
    "design constrained": searching(
        ef.design,
        {"space": TRIANGLE, "n": 12},
        (12, 2),
        smallest=[({"n": n}, (n, 2)) for n in range(3)],
        huge=MANY,
    ),
    "Space.sample": Case(
        TRIANGLE.sample,
        {"n": 12},
        (12, 2),
        smallest=[({"n": n}, (n, 2)) for n in range(3)],
        huge=MANY,
    ),
    "scale": Case(
        ef.scale,
        {"points": uniform(12, 3), "low": -2.0, "high": 5.0},
        (12, 3),
        "real",
        sized=lambda n, d: {"points": uniform(n, d)},
    ),
    "correlate": Case(
        ef.correlate,
        {"points": uniform(12, 3), "target": 0.5 + 0.5 * np.eye(3), "restarts": 3},
        (12, 3),
        sized=lambda n, d: {"points": uniform(n, d), "target": np.eye(d)},
        slow={"points": uniform(150, 120), "target": 0.5 + 0.5 * np.eye(120), "restarts": 1000},
    ),
    "design in a polytope": searching(
        ef.design,
        {"space": BLEND, "n": 12},
        (12, 6),
        smallest=[({"n": n}, (n, 6)) for n in range(3)],
        huge=MANY,
    ),
    "mixture": searching(ef.mixture, n_by_d(12, 3), (12, 3), sized=n_by_d, huge=HYPERCUBE),
    "mixture in steps": searching(
        ef.mixture,
        {"n": 7, "d": 4, "step": 0.125, "existing": tuple(np.eye(4))},
        (11, 4),
        huge=MANY,
    ),
    "select": searching(
        ef.select,
        {"candidates": uniform(200, 3), "n": 12},
        (12,),
        domain="rows",
        smallest=[({"n": n}, (n,)) for n in range(3)],
        huge=MANY,
    ),
    "dependent_lhs": Case(
        ef.dependent_lhs, observed(12, 3), (12, 3), "real", sized=observed, huge=MANY
    ),
    "depth_design": Case(
        ef.depth_design,
        {**observed(12, 3), "pool": 200},
        (12, 3),
        "real",
        sized=observed,
        huge=[*MANY, {"pool": 10**12}],
        refuses=("effort", "exchanges", "time_limit", "restarts", "executor", "progress"),
    ),
    "depth_design latin": searching(
        ef.depth_design,
        {**observed(12, 3), "pool": 200, "latin": True},
        (12, 3),
        domain="real",
        sized=observed,
        huge=MANY,
    ),
}

MAKE_NO_DESIGN = {
    *("radical_inverse", "oa_sizes", "estimate_mean", "sensitivity", "fit"),
    *("l2_depth", "depth_contours", "depth_rmse"),
}


def each(where=lambda case: True):
    """Run a test on every case for which `where` holds."""
    chosen = [pytest.param(case, id=name) for name, case in CASES.items() if where(case)]
    return pytest.mark.parametrize("case", chosen)


def each_of(items):
    """Run a test on every case and each of `items(case)`."""
    chosen = [
        pytest.param(case, item, id=f"{name}-{item if isinstance(item, str) else index}")
        for name, case in CASES.items()
        for index, item in enumerate(items(case))
    ]
    return pytest.mark.parametrize(("case", "item"), chosen)
