"""Responses on the unit cube for judging a model's bands, by kind.

Most are the usual test functions of computer experiments and of optimisation, under their usual
names. Those with a plain name are ours, for kinds that the literature has few of.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import expit, ndtri

import local
import responses as r
from functions import SIMULATORS
from responses import Response, of


class Case(NamedTuple):
    kind: str
    response: Response
    noise: float = 0
    """In standard deviations of the response."""


def branin(u):
    a, b = 15 * u[:, 0] - 5, 15 * u[:, 1]
    valley = b - 5.1 / (4 * np.pi**2) * a**2 + 5 / np.pi * a - 6
    return valley**2 + 10 * (1 - 1 / (8 * np.pi)) * np.cos(a) + 10


def currin(u):
    a, b = u.T
    ratio = np.polyval([2300, 1900, 2092, 60], a) / np.polyval([100, 500, 4, 20], a)
    return -np.expm1(-0.5 / np.maximum(b, 1e-9)) * ratio


def park(u):
    a, b, c, d = u.T
    return (np.sqrt(a * a + (b + c * c) * d) - a) / 2 + (a + 3 * d) * np.exp(1 + np.sin(c))


def lim(u):
    return (30 + 5 * u[:, 0] * np.sin(5 * u[:, 0])) * (4 + np.exp(-5 * u[:, 1])) / 6


def welch(u):
    x = np.column_stack([np.zeros(len(u)), u - 0.5]).T
    small = 0.05 * x[2] + 0.08 * x[3] - 0.03 * x[6] + 0.03 * x[7] - 0.09 * x[9] - 0.01 * x[10]
    small += -0.07 * x[11] + 0.25 * x[13] ** 2 - 0.04 * x[14] + 0.06 * x[15] - 0.01 * x[17]
    large = 5 * x[12] / (1 + x[1]) + 5 * (x[4] - x[20]) ** 2 + x[5] + 40 * x[19] ** 3 - 5 * x[19]
    return large + small - 0.03 * x[18]


def hartmann(u):
    sharpness = np.array([[3, 10, 30], [0.1, 10, 35], [3, 10, 30], [0.1, 10, 35]])
    centres = [[3689, 1170, 2673], [4699, 4387, 7470], [1091, 8732, 5547], [381, 5743, 8828]]
    squares = (sharpness * (u[:, None] - np.divide(centres, 1e4)) ** 2).sum(axis=2)
    return -np.exp(-squares) @ [1, 1.2, 3, 3.2]


def narrow_gaussian(u):
    return np.exp(-20 * ((u - 0.4) ** 2).sum(axis=1))


def logistic_share(u):
    return expit(12 * (u[:, 0] + u[:, 1] - u[:, 2] - 0.5))


def diagonal_front(u):
    return np.tanh(9 * (u[:, 1] - u[:, 0]))


def hill_equation(u):
    dose, half, power = 10 ** (2 * u[:, 0] - 1), 0.5 + 1.5 * u[:, 1], 1 + 3 * u[:, 2]
    return (0.8 + 0.2 * u[:, 3]) / (1 + (half / dose) ** power)


def arrhenius_conversion(u):
    rate = np.exp(20 - (7000 + 1000 * u[:, 1]) / (330 + 90 * u[:, 0]))
    return -np.expm1(-rate * (0.5 + 2 * u[:, 2]) * (0.5 + u[:, 3]) ** (1 + u[:, 4]))


def clipped_amplifier(u):
    return np.clip((1 + 2 * u[:, 0]) * (u[:, 1] - u[:, 2]) + 0.3 * u[:, 3], -0.6, 0.8)


def hinge(u):
    return np.maximum(0, u[:, 0] + u[:, 1] * u[:, 2] - 0.8)


def genz_continuous(u):
    return np.exp(-np.abs(u - np.linspace(0.3, 0.7, u.shape[1])) @ np.linspace(1, 3, u.shape[1]))


def four_branches(u):
    a, b = 10 * u.T - 5
    curved = 3 + 0.1 * (a - b) ** 2 - np.abs(a + b) / np.sqrt(2)
    return np.minimum(curved, 7 / np.sqrt(2) - np.abs(a - b))


def genz_discontinuous(u):
    return np.exp(u @ np.linspace(0.4, 1, u.shape[1])) * ((u[:, 0] < 0.7) & (u[:, 1] < 0.8))


def step(u):
    return (u[:, 0] + u[:, 1] * u[:, 2] > 0.7).astype(float)


def de_jong_step(u):
    return np.floor(4 * u).sum(axis=1)


def pipe_friction(u):
    """Laminar below a Reynolds number of 2,300, and Haaland's formula above."""
    reynolds = (0.2 + u[:, 0]) * (0.005 + 0.01 * u[:, 1]) / (1e-6 + 1e-6 * u[:, 2])
    rough = (1e-3 + 0.02 * u[:, 3]) / 3.7
    return np.where(
        reynolds < 2300, 64 / reynolds, (1.8 * np.log10(rough**1.11 + 6.9 / reynolds)) ** -2
    )


def two_regimes(u):
    return np.where(u[:, 0] > 0.6, 2 + u[:, 1] * u[:, 2], np.sin(3 * u[:, 1]) + u[:, 3:].mean(1))


def goldstein_price(u):
    a, b = 4 * u.T - 2
    first = 19 - 14 * a + 3 * a * a - 14 * b + 6 * a * b + 3 * b * b
    second = 18 - 32 * a + 12 * a * a + 48 * b - 36 * a * b + 27 * b * b
    return (1 + (a + b + 1) ** 2 * first) * (30 + (2 * a - 3 * b) ** 2 * second)


def sulfur_forcing(u):
    """A product of lognormal factors, as in Penner's model."""
    spreads = np.log([1.2, 1.1, 1.1, 1.3, 1.4, 1.2, 1.15, 1.5, 1.5]) * [2, 1, 2, 1, 1, 1, 1, 1, 1]
    return np.exp(ndtri(np.clip(u, 1e-12, 1 - 1e-12)) @ spreads)


def queue_wait(u):
    """Kingman's formula."""
    load = (0.3 + 0.5 * u[:, 0]) / (0.85 + 0.5 * u[:, 1])
    return load / (1 - load) * ((0.5 + u[:, 2]) ** 2 + (0.5 + u[:, 3]) ** 2) / 2


def cantilever(u):
    width, height, side, down, modulus = ([1, 1, 300, 700, 2.5] + u * [3, 3, 400, 600, 0.8]).T
    return np.hypot(down / height**2, side / width**2) / (modulus * width * height)


_NAMED = {each.name: Response(each.name, each.d, each) for each in SIMULATORS}
_KINDS = {
    "smooth": [
        *(_NAMED[name] for name in ("borehole", "OTL circuit", "piston", "wing weight")),
        *(_NAMED["Friedman"].padded(8), _NAMED["robot arm"], of(r.ishigami, 3), of(branin, 2)),
        *(of(currin, 2), of(park, 4), of(welch, 20), of(r.oscillatory, 11)),
        *(of(r.rosenbrock, 6), of(r.zakharov, 7)),
    ],
    "peaked": [
        *(of(local.franke, 2), of(local.bump, 2), of(hartmann, 3), of(narrow_gaussian, 3)),
        *(of(r.product_peak, 8), of(local.resonance, 4), of(r.two_peaks, 12), of(r.ackley, 6)),
    ],
    "saturating": [
        *(of(logistic_share, 3), of(diagonal_front, 2), of(hill_equation, 4)),
        *(of(arrhenius_conversion, 5), of(r.front, 4), of(clipped_amplifier, 4)),
    ],
    "kinked": [
        *(of(r.sobol_g, 6), of(genz_continuous, 4), of(hinge, 3), of(local.onset, 4)),
        *(of(r.weakest_link, 7), of(four_branches, 2)),
    ],
    "discontinuous": [
        *(of(genz_discontinuous, 4), of(step, 3), of(local.jump, 3), of(de_jong_step, 5)),
        *(of(pipe_friction, 4), of(two_regimes, 6)),
    ],
    "heavy-tailed": [
        *(of(r.corner_peak, 6), of(goldstein_price, 2), of(sulfur_forcing, 9)),
        *(of(queue_wait, 4), of(cantilever, 5), of(r.normal_length, 8)),
    ],
}
CASES = [Case(kind, response) for kind, listed in _KINDS.items() for response in listed]
CASES += [
    *(Case("noisy", _NAMED["Friedman"], 0.2), Case("noisy", _NAMED["piston"], 0.1)),
    *(Case("noisy", of(lim, 2), 0.1), Case("noisy", of(hartmann, 3), 0.2)),
    *(Case("noisy", of(r.bowl, 15), 0.3), Case("noisy", _NAMED["Dette-Pepelyshev"], 0.05)),
]

TUNED, HELD_OUT = CASES[::2], CASES[1::2]
"""The model's constants are chosen on the first half alone."""
