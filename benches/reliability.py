"""Reliability problems: a run fails where any margin is below 0."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.stats import norm, qmc

import evenfill as ef


@dataclass(frozen=True)
class Case:
    name: str
    margins: Callable[..., list[np.ndarray]]
    """From a column per input to a margin per way of failing."""
    inputs: list[tuple[float, float]]
    """The means and the deviations of normal distributions."""
    apart: bool = False
    """Whether the simulator reports each margin, or only the least."""

    def responses(self, x: np.ndarray) -> dict[str, np.ndarray]:
        margins = self.margins(*x.T)
        return {f"g{k}": g for k, g in enumerate(margins if self.apart else [np.min(margins, 0)])}

    @cached_property
    def true(self) -> float:
        """From two million Sobol points of a distribution that is twice as wide."""
        d, (mean, deviation) = len(self.inputs), np.transpose(self.inputs)
        sequence, sums = qmc.Sobol(d, rng=0), []
        for _ in range(16):
            z = 2 * norm.ppf(sequence.random(2**17) + 2.0**-31)
            with np.errstate(invalid="ignore"):
                fails = np.min(self.margins(*(mean + deviation * z).T), axis=0) < 0
            sums.append(np.mean(fails * 2.0**d * np.exp(-3 / 8 * (z * z).sum(axis=1))))
        return float(np.mean(sums))

    def estimate(self, first: int, batches: int, size: int, seed: int) -> np.ndarray:
        """The probability and its 90% interval, from a design and batches near the threshold."""
        space = ef.Space({f"x{k}": ef.Normal(*each) for k, each in enumerate(self.inputs)})
        x, rng = np.asarray(ef.design(space, first, rng=seed)), np.random.default_rng(seed)
        for _ in range(batches):
            models = ef.fit(x, self.responses(x), space=space)
            x = np.vstack([x, models.suggest(size, near=dict.fromkeys(models, 0), rng=rng)])
        models = ef.fit(x, self.responses(x), space=space)
        holds = models.probability(dict.fromkeys(models, (0, None)))
        return 1 - np.array([holds.value, *holds.interval()[::-1]])


def four_branches(curved: float, straight: float) -> Callable[..., list[np.ndarray]]:
    def margins(a, b):
        bend, along = curved + 0.1 * (a - b) ** 2, (a + b) / np.sqrt(2)
        return [bend - along, bend + along, *(straight / np.sqrt(2) + s * (a - b) for s in (1, -1))]

    return margins


def oscillator(mass, first, second, strength, force, duration):
    rate = np.sqrt((first + second) / mass)
    return [3 * strength - np.abs(2 * force / (first + second) * np.sin(rate * duration / 2))]


def cantilever(across, down, strength, modulus):
    """Its stress and its deflection, for a section of 2.6 by 3.9."""
    width, height = 2.6, 3.9
    stress = 600 * (down / height + across / width) / (width * height)
    bend = 4e6 / (modulus * width * height) * np.hypot(down / height**2, across / width**2)
    return [strength - stress, 2.2535 - bend]


_PAIR = [(0, 1)] * 2
_SPRINGS = [(1, 0.05), (1, 0.1), (0.1, 0.01), (0.5, 0.05)]

CASES = [
    Case("oscillator", oscillator, [*_SPRINGS, (1, 0.2), (1, 0.2)]),
    Case("oscillator, light load", oscillator, [*_SPRINGS, (0.6, 0.1), (1, 0.2)]),
    Case("parabola, two modes", lambda a, b: [5 - b - 0.5 * (a - 0.1) ** 2], _PAIR),
    Case("four branches", four_branches(3, 6), _PAIR),
    Case("four branches, rare", four_branches(4.5, 9), _PAIR),
    Case(
        "cantilever, two responses",
        cantilever,
        [(500, 100), (1000, 100), (40_000, 2000), (2.9e7, 1.45e6)],
        apart=True,
    ),
]
