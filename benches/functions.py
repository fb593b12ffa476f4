"""Standard test simulators for computer experiments, each on the unit cube."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Simulator:
    name: str
    formula: Callable[..., np.ndarray]
    bounds: list[tuple[float, float]]
    """In the order of the formula's arguments."""

    @property
    def d(self) -> int:
        return len(self.bounds)

    def __call__(self, points: np.ndarray) -> np.ndarray:
        low, high = np.array(self.bounds).T
        return self.formula(*(low + points * (high - low)).T)


def friedman(x1, x2, x3, x4, x5):
    return 10 * np.sin(np.pi * x1 * x2) + 20 * (x3 - 0.5) ** 2 + 10 * x4 + 5 * x5


def otl_circuit(rb1, rb2, rf, rc1, rc2, gain):
    """The midpoint voltage of an output-transformerless push-pull circuit."""
    base = 12 * rb2 / (rb1 + rb2)
    load = gain * (rc2 + 9)
    return ((base + 0.74) * load + 11.35 * rf + 0.74 * rf * load / rc1) / (load + rf)


def piston(mass, area, volume, spring, pressure, ambient, gas):
    """The cycle time of a piston in a cylinder."""
    force = pressure * area + 19.62 * mass - spring * volume / area
    energy = pressure * volume * ambient / gas
    swept = area / (2 * spring) * (np.sqrt(force**2 + 4 * spring * energy) - force)
    return 2 * np.pi * np.sqrt(mass / (spring + area**2 * energy / swept**2))


def borehole(rw, r, tu, hu, tl, hl, length, kw):
    """The flow of water through a borehole between two aquifers."""
    log = np.log(r / rw)
    resistance = log * (1 + 2 * length * tu / (log * rw**2 * kw) + tu / tl)
    return 2 * np.pi * tu * (hu - hl) / resistance


def robot_arm(*inputs):
    """How far an arm of four segments reaches from its shoulder."""
    angles, lengths = np.array(inputs[:4]), np.array(inputs[4:])
    return np.abs(np.sum(lengths * np.exp(1j * angles.cumsum(axis=0)), axis=0))


def dette_pepelyshev(*x):
    curved = 4 * (x[0] - 2 + 8 * x[1] - 8 * x[1] ** 2) ** 2 + (3 - 4 * x[1]) ** 2
    curved += 16 * np.sqrt(x[2] + 1) * (2 * x[2] - 1) ** 2
    return curved + sum(i * np.log(1 + sum(x[2:i])) for i in range(4, 9))


def wing_weight(area, fuel, aspect, sweep, pressure, taper, thickness, load, gross, paint):
    """The weight of a light aircraft's wing."""
    cosine = np.cos(np.radians(sweep))
    shape = (aspect / cosine**2) ** 0.6 * taper**0.04 * (100 * thickness / cosine) ** -0.3
    duty = fuel**0.0035 * pressure**0.006 * (load * gross) ** 0.49
    return 0.036 * area**0.758 * shape * duty + area * paint


# fmt: off
SIMULATORS = [
    Simulator("Friedman", friedman, [(0, 1)] * 5),
    Simulator("OTL circuit", otl_circuit, [
        (50, 150), (25, 70), (0.5, 3), (1.2, 2.5), (0.25, 1.2), (50, 300),
    ]),
    Simulator("piston", piston, [
        (30, 60), (0.005, 0.02), (0.002, 0.01), (1000, 5000), (90_000, 110_000), (290, 296),
        (340, 360),
    ]),
    Simulator("borehole", borehole, [
        (0.05, 0.15), (100, 50_000), (63_070, 115_600), (990, 1110), (63.1, 116), (700, 820),
        (1120, 1680), (9855, 12_045),
    ]),
    Simulator("robot arm", robot_arm, [(0, 2 * np.pi)] * 4 + [(0, 1)] * 4),
    Simulator("Dette-Pepelyshev", dette_pepelyshev, [(0, 1)] * 8),
    Simulator("wing weight", wing_weight, [
        (150, 200), (220, 300), (6, 10), (-10, 10), (16, 45), (0.5, 1), (0.08, 0.18), (2.5, 6),
        (1700, 2500), (0.025, 0.08),
    ]),
]
# fmt: on
