"""Responses on the unit cube, by which designs are judged."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from functions import SIMULATORS

Formula = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True, eq=False)
class Response:
    name: str
    d: int
    formula: Formula
    active: int | None = None
    """How many of the first inputs the formula gets; by default all."""

    def __call__(self, points: np.ndarray) -> np.ndarray:
        return self.formula(points[:, : self.active])

    def padded(self, d: int) -> Response:
        """The same response among `d` inputs, of which the added ones are idle."""
        return Response(self.name, d, self.formula, self.active or self.d)


def _ramp(u: np.ndarray, first: float, last: float) -> np.ndarray:
    return np.linspace(first, last, u.shape[1])


def ishigami(u: np.ndarray) -> np.ndarray:
    a, b, c = (np.pi * (2 * u - 1)).T
    return np.sin(a) * (1 + 0.1 * c**4) + 7 * np.sin(b) ** 2


def gaussian(u: np.ndarray) -> np.ndarray:
    return np.exp(-((_ramp(u, 1, 2) * (u - _ramp(u, 0.3, 0.7))) ** 2).sum(axis=1) * 5 / u.shape[1])


def oscillatory(u: np.ndarray) -> np.ndarray:
    return np.cos(0.6 * np.pi + u @ _ramp(u, 0.8, 2) * np.sqrt(5 / u.shape[1]))


def corner_peak(u: np.ndarray) -> np.ndarray:
    d = u.shape[1]
    return (1 + u @ _ramp(u, 0.6, 3) / d / np.sqrt(d / 2)) ** -(d + 1)


def bowl(u: np.ndarray) -> np.ndarray:
    return np.sqrt(0.2 + (u - _ramp(u, 0.3, 0.65)) ** 2 @ _ramp(u, 0.7, 1.3))


def dome(u: np.ndarray) -> np.ndarray:
    return np.sin(np.pi * u).sum(axis=1)


def ackley(u: np.ndarray) -> np.ndarray:
    x = 8 * u - 3.3
    waves = np.cos(2 * np.pi * x).mean(axis=1)
    return -20 * np.exp(-0.2 * np.sqrt((x**2).mean(axis=1))) - np.exp(waves)


def rosenbrock(u: np.ndarray) -> np.ndarray:
    x = 4 * u - 2
    return (100 * (x[:, 1:] - x[:, :-1] ** 2) ** 2 + (1 - x[:, :-1]) ** 2).sum(axis=1)


def product_peak(u: np.ndarray) -> np.ndarray:
    return (1 / (1 + (_ramp(u, 1, 2.2) * (u - _ramp(u, 0.35, 0.7))) ** 2)).prod(axis=1)


def sobol_g(u: np.ndarray) -> np.ndarray:
    a = 0.5 * np.arange(1, u.shape[1] + 1)
    return ((np.abs(4 * u - 2) + a) / (1 + a)).prod(axis=1)


def zakharov(u: np.ndarray) -> np.ndarray:
    x, d = 3 * u - 1, u.shape[1]
    s = x @ np.arange(1, d + 1) / 2 / d
    return np.log(1 + (x**2).sum(axis=1) + s**2 + s**4)


def styblinski_tang(u: np.ndarray) -> np.ndarray:
    x = 10 * u - 5
    return (x**4 - 16 * x**2 + 5 * x).sum(axis=1)


def dixon_price(u: np.ndarray) -> np.ndarray:
    x = 4 * u - 2
    return np.log(1 + (x[:, 0] - 1) ** 2 + ((2 * x[:, 1:] ** 2 - x[:, :-1]) ** 2).sum(axis=1))


def front(u: np.ndarray) -> np.ndarray:
    slope = _ramp(u, 1, 2) * (-1) ** np.arange(u.shape[1])
    return np.tanh((u - 0.45) @ slope * 4 / np.linalg.norm(slope))


def weakest_link(u: np.ndarray) -> np.ndarray:
    return (_ramp(u, 1, 1.5) + u + 0.5 * np.roll(u, 1, axis=1)).min(axis=1)


def two_peaks(u: np.ndarray) -> np.ndarray:
    near = (((u - centre) ** 2).mean(axis=1) for centre in (_ramp(u, 0.2, 0.5), _ramp(u, 0.8, 0.6)))
    return sum(height * np.exp(-10 * square) for height, square in zip((1, 0.7), near, strict=True))


def step(u: np.ndarray) -> np.ndarray:
    """A jump across a slanted plane."""
    slope = _ramp(u, 2, 0.5) * (-1) ** np.arange(u.shape[1])
    return ((u - 0.5) @ slope > 0.1 * np.linalg.norm(slope)).astype(float)


def ledges(u: np.ndarray) -> np.ndarray:
    """Jumps along the axes, of neighbouring inputs together."""
    return ((u > _ramp(u, 0.31, 0.62)) & (np.roll(u, 1, axis=1) < 0.57)).sum(axis=1)


def kink(u: np.ndarray) -> np.ndarray:
    return np.abs(u - np.roll(u, 1, axis=1) - _ramp(u, -0.1, 0.2)).max(axis=1)


def fast_wave(u: np.ndarray) -> np.ndarray:
    return np.sin(1 + _ramp(u, 9, 23) * u + 13 * np.roll(u, 1, axis=1)).sum(axis=1)


def _normal(u: np.ndarray) -> np.ndarray:
    return ndtri(np.clip(u, 1e-12, 1 - 1e-12))


def normal_length(u: np.ndarray) -> np.ndarray:
    return np.linalg.norm(_normal(u), axis=1)


def normal_maximum(u: np.ndarray) -> np.ndarray:
    return (_normal(u) * _ramp(u, 0.7, 1.3)).max(axis=1)


def normal_growth(u: np.ndarray) -> np.ndarray:
    return np.exp(_normal(u) @ _ramp(u, 0.2, 0.8) / np.sqrt(u.shape[1]))


def of(formula: Formula, d: int) -> Response:
    return Response(formula.__name__.replace("_", " "), d, formula)


_SIMULATOR = {each.name: Response(each.name, each.d, each) for each in SIMULATORS}

RESPONSES = [
    *(_SIMULATOR[name] for name in ("borehole", "OTL circuit", "piston")),
    _SIMULATOR["Friedman"].padded(8),
    of(ishigami, 3).padded(4),
    _SIMULATOR["robot arm"],
    *(of(gaussian, 5), of(oscillatory, 5), of(corner_peak, 6)),
    *(of(bowl, 10), of(dome, 8), of(ackley, 6), of(rosenbrock, 6)),
    *(of(product_peak, 8), of(sobol_g, 6), of(zakharov, 7)),
]
"""Nine simulators, and seven objectives with an optimum inside the cube."""

FURTHER = [
    *(_SIMULATOR[name] for name in ("wing weight", "Dette-Pepelyshev")),
    *(of(styblinski_tang, 5), of(dixon_price, 9), of(front, 4), of(weakest_link, 7)),
    *(of(two_peaks, 3), of(two_peaks, 12), of(oscillatory, 11), of(bowl, 12)),
    *(of(normal_length, 8), of(normal_growth, 6)),
]
"""Responses that nothing is tuned on."""

ANY_SIZE = [gaussian, oscillatory, corner_peak, bowl, dome, ackley, rosenbrock, product_peak]
ANY_SIZE += [sobol_g, zakharov, normal_length, normal_maximum, normal_growth]
"""Formulas that take any number of inputs."""

ROUGH = [step, ledges, kink, fast_wave]
"""Formulas of any number of inputs that no polynomial of low degree follows."""
