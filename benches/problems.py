"""Optimisation problems: objectives to minimise, and limits that hold where they are at most 0."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

import evenfill as ef


@dataclass(frozen=True)
class Problem:
    name: str
    formula: Callable[..., list]
    """From a value per input to the objectives, then the limits."""
    bounds: list[tuple[float, float]]
    best: float = 0
    """The least known value of one objective, or the true hypervolume of several if it is
    known in closed form."""
    objectives: int = 1
    kinds: dict[int, str] = field(default_factory=dict)
    """The inputs that are an "integer" or a "category". Both take whole numbers."""
    fails: Callable[..., bool] | None = None
    box: tuple[list[float], list[float]] | None = None
    """The ideal point and the reference point of the hypervolume."""

    def __call__(self, runs: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            y = np.array([self.formula(*run) for run in runs], float)
        y[[bool(self.fails and self.fails(*run)) for run in runs]] = np.nan
        return y

    def space(self) -> ef.Space:
        kinds = {"integer": ef.Integer, "category": lambda _, top: ef.Categorical(range(top + 1))}
        factors = (kinds.get(self.kinds.get(k), ef.Uniform)(*b) for k, b in enumerate(self.bounds))
        return ef.Space({f"x{k}": factor for k, factor in enumerate(factors)})

    def volume(self, y: np.ndarray) -> float:
        """The hypervolume of the responses that are within the limits, as a share of the box."""
        import moocore

        count, (ideal, reference) = self.objectives, np.array(self.box)
        costs = y[(y[:, count:] <= 0).all(axis=1), :count]
        return moocore.hypervolume((costs - ideal) / (reference - ideal), ref=np.ones(count))

    @cached_property
    def true_volume(self) -> float:
        """With no closed form, from SLSQP on the formula under 600 caps on the first objective."""
        from scipy.optimize import minimize

        if self.best:
            return self.best
        (ideal, reference), front = np.array(self.box), []
        unit = np.full(len(self.bounds), 0.9)

        def at(unit: np.ndarray) -> np.ndarray:
            return self(self.at(unit[None]))[0]

        for cap in np.geomspace(reference[0], ideal[0], 600):
            room = {
                "type": "ineq",
                "fun": lambda u, c=cap: [1 - at(u)[0] / c, *(-at(u)[2:] - 1e-6)],
            }
            bounds = [(0, 1)] * len(unit)
            unit = minimize(
                lambda u: np.log(at(u)[1]), unit, bounds=bounds, constraints=room, tol=1e-8
            ).x
            front.append(at(unit))
        return self.volume(np.array(front))

    def at(self, unit: np.ndarray) -> np.ndarray:
        low, high = np.array(self.bounds, float).T
        whole = np.isin(np.arange(len(low)), list(self.kinds))
        runs = low + unit * (high + whole - low)
        return np.where(whole, np.minimum(np.floor(runs), high), runs)


def bbob(number: int, d: int, instance: int) -> Problem:
    import ioh

    function = ioh.get_problem(number, instance, d)
    least = function.optimum.y
    return Problem(f"f{number}-{d}", lambda *x: [function(list(x)) - least], [(-5, 5)] * d)


def _beam(weld, length, height, width, polar):
    """The cost, the shear in the weld, the bending stress and the deflection."""
    radius = np.hypot(length, weld + height) / 2
    direct = 6000 / (np.sqrt(2) * weld * length)
    inertia = polar * weld * length * (length**2 / 12 + (weld + height) ** 2 / 4)
    twist = 6000 * (14 + length / 2) * radius / inertia
    shear = np.sqrt(direct**2 + direct * twist * length / radius + twist**2)
    cost = 1.10471 * weld**2 * length + 0.04811 * height * width * (14 + length)
    return cost, shear, 504_000 / (width * height**2), 2.1952 / (height**3 * width)


def welded_beam(weld, length, height, width):
    cost, shear, stress, deflection = _beam(weld, length, height, width, 2 * np.sqrt(2))
    buckling = 4.013 * 30e6 * height * width**3 / 6 / 196 * (1 - height / 28 * np.sqrt(30 / 48))
    material = 0.10471 * weld**2 + 0.04811 * height * width * (14 + length)
    ratios = [shear / 13_600, stress / 30_000, material / 5, deflection / 0.25]
    return [cost, *np.subtract(ratios, 1), weld - width, 1 - buckling / 6000]


def beam_tradeoff(weld, length, height, width):
    """Deb's form, with the deflection as a second objective."""
    cost, shear, stress, deflection = _beam(weld, length, height, width, np.sqrt(2))
    buckling = 64_746.022 * (1 - 0.0282346 * height) * height * width**3
    limits = [shear / 13_600 - 1, stress / 30_000 - 1, weld - width, 1 - buckling / 6000]
    return [cost, deflection, *limits]


def pressure_vessel(shell, head, radius, length):
    """The thicknesses count sixteenths of an inch."""
    shell, head = shell / 16, head / 16
    cost = 0.6224 * shell * radius * length + 1.7781 * head * radius**2
    cost += 3.1661 * shell**2 * length + 19.84 * shell**2 * radius
    volume = np.pi * radius**2 * (length + 4 / 3 * radius)
    return [cost, 0.0193 * radius - shell, 0.00954 * radius - head, 1 - volume / 1_296_000]


def spring(wire, coil, turns):
    shear = (4 * coil**2 - wire * coil) / (12_566 * (coil * wire**3 - wire**4))
    return [
        (turns + 2) * coil * wire**2,
        1 - coil**3 * turns / (71_785 * wire**4),
        shear + 1 / (5108 * wire**2) - 1,
        1 - 140.45 * wire / (coil**2 * turns),
        (wire + coil) / 1.5 - 1,
    ]


def speed_reducer(face, module, teeth, first, second, thin, thick):
    """Golinski's, without the two limits that the bounds already keep."""
    weight = 0.7854 * face * module**2 * (3.3333 * teeth**2 + 14.9334 * teeth - 43.0934)
    weight += -1.508 * face * (thin**2 + thick**2) + 7.4777 * (thin**3 + thick**3)
    weight += 0.7854 * (first * thin**2 + second * thick**2)
    pitch = module * teeth
    ratios = [
        *(27 / (face * module * pitch), 397.5 / (face * pitch**2)),
        *(1.93 * first**3 / (pitch * thin**4), 1.93 * second**3 / (pitch * thick**4)),
        np.sqrt((745 * first / pitch) ** 2 + 16.9e6) / (110 * thin**3),
        np.sqrt((745 * second / pitch) ** 2 + 157.5e6) / (85 * thick**3),
        *(5 * module / face, (1.5 * thin + 1.9) / first, (1.1 * thick + 1.9) / second),
    ]
    return [weight, *np.subtract(ratios, 1)]


def himmelblau(a, b, c, d, e):
    u = 85.334407 + 0.0056858 * b * e + 0.0006262 * a * d - 0.0022053 * c * e
    v = 80.51249 + 0.0071317 * b * e + 0.0029955 * a * b + 0.0021813 * c * c
    w = 9.300961 + 0.0047026 * c * e + 0.0012547 * a * c + 0.0019085 * c * d
    cost = 5.3578547 * c * c + 0.8356891 * a * e + 37.293239 * a - 40_792.141
    return [cost, u - 92, -u, v - 110, 90 - v, w - 25, 20 - w]


def three_bar_truss(outer, middle):
    root = np.sqrt(2)
    stiffness = root * outer**2 + 2 * outer * middle
    stresses = [
        (root * outer + middle) / stiffness,
        middle / stiffness,
        1 / (outer + root * middle),
    ]
    return [100 * (2 * root * outer + middle), *np.subtract(stresses, 1)]


def zdt1(first, *rest):
    g = 1 + 9 * np.mean(rest)
    return [first, g - np.sqrt(first * g)]


def dtlz2(first, second, *rest):
    a, b, radius = first * np.pi / 2, second * np.pi / 2, 1 + np.sum(np.subtract(rest, 0.5) ** 2)
    return [radius * np.cos(a) * np.cos(b), radius * np.cos(a) * np.sin(b), radius * np.sin(a)]


def gear_train(a, b, c, d):
    return [abs(1 / 6.931 - a * b / (c * d))]


def shifted_bowls(kind, size, *x):
    """Each of four categories has a bowl of its own, and the integer moves it."""
    centre = np.cos(np.arange(len(x)) + 2 * kind) / 2 + size / 40
    floor = [0.3, 0, 0.6, 0.15][int(kind)] + 0.02 * (size - 7) ** 2
    return [floor + np.sum((x - centre) ** 2 * np.arange(1, len(x) + 1))]


def mixed_rosenbrock(first, second, *x):
    """Two of the inputs are whole tenths, and two categories add a cost and a twist."""
    x = np.multiply(x, [0.1, 1, 0.1, 1])
    valley = np.sum(10 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2)
    return [valley * [1.5, 1, 2][int(first)] + (first != 1) + [0.5, 1, 0][int(second)]]


_BEAM = Problem("welded beam", welded_beam, [(0.1, 2), (0.1, 10), (0.1, 10), (0.1, 2)], 1.724852)
_VESSEL = Problem(
    "pressure vessel",
    pressure_vessel,
    [(1, 99), (1, 99), (10, 200), (10, 200)],
    6059.714,
    kinds={0: "integer", 1: "integer"},
)
_REDUCER = [(2.6, 3.6), (0.7, 0.8), (17, 28), (7.3, 8.3), (7.3, 8.3), (2.9, 3.9), (5, 5.5)]

LIMITED = [
    _BEAM,
    replace(_BEAM, name="welded beam, failing corner", fails=lambda *x: x[2] + 5 * x[3] < 6),
    _VESSEL,
    replace(_VESSEL, name="pressure vessel, failing corner", fails=lambda *x: x[2] > 3 * x[0] + 40),
    Problem("spring", spring, [(0.05, 2), (0.25, 1.3), (2, 15)], 0.01266523),
    Problem("speed reducer", speed_reducer, _REDUCER, 2994.471, kinds={2: "integer"}),
    Problem("Himmelblau", himmelblau, [(78, 102), (33, 45), *[(27, 45)] * 3], -30_665.539),
    Problem("three-bar truss", three_bar_truss, [(0.01, 1)] * 2, 263.89584),
]

MIXED = [
    Problem("gear train", gear_train, [(12, 60)] * 4, kinds=dict.fromkeys(range(4), "integer")),
    Problem(
        "shifted bowls",
        shifted_bowls,
        [(0, 3), (0, 12), *[(-2, 2)] * 3],
        kinds={0: "category", 1: "integer"},
    ),
    Problem(
        "mixed Rosenbrock",
        mixed_rosenbrock,
        [(0, 2), (0, 2), (-20, 20), (-2, 2), (-20, 20), (-2, 2)],
        kinds={0: "category", 1: "category", 2: "integer", 4: "integer"},
    ),
]

TRADEOFFS = [
    Problem(
        "beam",
        beam_tradeoff,
        [(0.125, 5), (0.1, 10), (0.1, 10), (0.125, 5)],
        objectives=2,
        box=([2.38, 0.00044], [40, 0.0173]),
    ),
    Problem("ZDT1", zdt1, [(0, 1)] * 6, (0.21 + 2 / 3) / 1.21, 2, box=([0, 0], [1.1, 1.1])),
    Problem("DTLZ2", dtlz2, [(0, 1)] * 6, 1 - np.pi / 6 / 1.331, 3, box=([0] * 3, [1.1] * 3)),
]
