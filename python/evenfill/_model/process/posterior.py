"""What is believed of one response. Statistics, notes and goals read the process through this."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from evenfill._base.blocks import blocks
from evenfill._base.types import Floats, Ints
from evenfill._model.process.calibration import Calibration, calibrate
from evenfill._model.process.clusters import by_cluster, clusters
from evenfill._model.process.data import Data, places
from evenfill._model.process.kernel import Layout
from evenfill._model.process.parameters import Parameters
from evenfill._model.process.process import Process
from evenfill._model.process.search import likeliest

Bounds = tuple[float, float]
UNBOUNDED = (-math.inf, math.inf)

DRAWS = 128
"""How many functions a draw holds. Each is used with both signs."""

_SCATTER = 0.3
"""The deviation of the logarithm of the errors' size, which is itself uncertain."""

_CROWDED, _BETTER = 0.8, 0.9
"""With fewer clusters than this share of the places, a fit by cluster is tried too. It is taken if
its error is below this share of the other's."""

_FEWEST = 12
"""Fewer clusters than this cannot say which fit is better."""

_FLAT = 1e-3
"""Responses within this share of their range from an end have levelled off there."""


class Fitted(NamedTuple):
    """All that a fit decides, from which a stored model gives the same answers."""

    parameters: Parameters
    calibration: Calibration
    bounds: Bounds


class Posterior:
    """Of the responses `y` at the coordinates `x`, in a space of which `typical` is a sample.

    A response has three scales: the user's y, s that spans 0 to 1 over the runs, and the warped z.
    """

    def __init__(
        self,
        layout: Layout,
        typical: Floats,
        x: Floats,
        y: Floats,
        noise: bool,
        bounds: Bounds = UNBOUNDED,
        fitted: Fitted | None = None,
    ) -> None:
        self.typical, self.y = typical, y
        numbers: dict[bytes, int] = {}
        place = np.array([numbers.setdefault(key, len(numbers)) for key in places(x)], np.int64)
        first = np.unique(place, return_index=True)[1]
        # In halves, since the range of y may overflow.
        self._low, self.half = float(y.min()), float(y.max() / 2 - y.min() / 2)
        s = self.scaled(y)
        # Runs that differ by rounding have responses that differ by rounding times the slope.
        moved = np.abs(x - x[first][place]).max(axis=1)
        differ = bool((np.abs(s - s[first][place]) > 1e-9 + 1e3 * moved).any())
        self.data = Data(x[first], place, s, noise or differ)
        if fitted is None:
            self._fit(layout, bounds)
        else:
            self.bounds = fitted.bounds
            self._take(Process(self.data, fitted.parameters), fitted.calibration)
        sides = self.data.averaged((y >= self.bounds[1]) - 1.0 * (y <= self.bounds[0]))
        if self.half and sides.any() and not self.data.noisy:
            self.process.censor(sides)

    def _fit(self, layout: Layout, bounds: Bounds) -> None:
        data, cluster = self.data, clusters(self.data.x, self.typical, max(8, layout.size + 2))
        below, above = (2 * _room(data, layout, cluster, end) for end in (0, 1))
        low, high = float(self.y.min()), float(self.y.max())
        if self.half:
            low, high = low - below * self.half, high + above * self.half
        self.bounds = max(low, bounds[0]), min(high, bounds[1])
        process = Process(data, likeliest(layout, data))
        self._take(process, calibration := calibrate(process, cluster))
        crowded = _FEWEST <= cluster.max() + 1 < _CROWDED * len(cluster)
        if crowded and not data.noisy and self.error:
            error = self.error
            other = Process(data, by_cluster(layout, data, cluster, self.typical))
            self._take(other, calibrate(other, cluster))
            if not self.error < _BETTER * error:
                self._take(process, calibration)

    def _take(self, process: Process, calibration: Calibration) -> None:
        data, weights = self.data, calibration.weights
        self.process, self.calibration = process, calibration
        self._ends = self.scaled(np.array(self.bounds))
        self.warp = dataclasses.replace(process.warp, damping=calibration.damping)
        centred = data.s - weights @ data.averaged(data.s)
        self.spread = float(np.sqrt(weights @ data.averaged(centred**2)))
        """The deviation of s, with each cluster of runs counted once."""
        misses = self.response(process.z - calibration.residuals)[data.place] - data.s
        square = weights @ data.averaged(misses**2)
        self.error = float(calibration.optimism * np.sqrt(square) / (self.spread or np.inf))
        """Of predicting each cluster of runs from the others, in those deviations."""

    @cached_property
    def plain(self) -> Process:
        """A process that assumes less. Runs chosen for it suit any model, and test this one."""
        return Process.plain(self.process.kernel.layout, self.data)

    def left_out(self) -> Floats:
        """Each run's y as the other places predict it."""
        z = self.process.z - self.process.residuals
        return self.in_units(self.response(z))[self.data.place]

    def scaled(self, y: Floats) -> Floats:
        """From y to s."""
        with np.errstate(over="ignore"):
            return (y / 2 - self._low / 2) / (self.half or 1)

    def in_units(self, s: Floats) -> Floats:
        """From s to y."""
        y = self._low + s * self.half + s * self.half
        return np.asarray(np.minimum(np.maximum(y, self.bounds[0]), self.bounds[1]))

    def response(self, z: Floats) -> Floats:
        """From z to s."""
        s = self.warp.backward(z)
        return s if self.bounds == UNBOUNDED else np.clip(s, *self._ends, out=s)

    def levels(self, low: float, high: float, *, strict: bool | None = None) -> Bounds:
        """The range of z in which y lies from `low` to `high`. An end may be infinite.

        With `strict` True or False, a response within rounding of an end is outside or inside.
        """
        floor, ceiling = self.bounds
        start, end = self.warp.level(np.clip(self.scaled(np.array([low, high])), -1e100, 1e100))
        if strict is not None:
            rounding = min(5 * math.sqrt(self.process.jitter), 1e-3) * (1 if strict else -1)
            start, end = start + rounding, end - rounding
        if strict:
            low, high = math.nextafter(low, math.inf), math.nextafter(high, -math.inf)
        if low > ceiling or high < floor:
            return math.inf, math.inf
        open_below, open_above = low <= max(floor, -1e308), high >= min(ceiling, 1e308)
        return -math.inf if open_below else float(start), math.inf if open_above else float(end)

    def mean(self, x: Floats) -> Floats:
        """The predicted s."""
        return self.response(self.process.mean(x))

    def deviation(self, x: Floats) -> Floats:
        """The standard error of z, with that which comes from not knowing the parameters."""
        variance = self.process.variance(x) + (self.process.disagreement(x) ** 2).sum(axis=1)
        return np.sqrt(self.calibration.variance(self.data.x, x, variance))

    def stderr(self, x: Floats) -> Floats:
        """The standard error of s."""
        z, deviation = self.process.mean(x), self.deviation(x)
        stderr = (self.warp.backward(z + deviation) - self.warp.backward(z - deviation)) / 2
        if self.bounds == UNBOUNDED:
            return stderr
        # Far past a bound the response is surely at it.
        inward = self.response(z + 2 * deviation) - self.response(z - 2 * deviation)
        return np.minimum(stderr, inward / 2)

    def draws(self, generator: np.random.Generator) -> Callable[[Floats], Floats]:
        """Functions z that agree with the runs as well as the true one: a row each, mean first."""
        process, calibration = self.process, self.calibration
        errors = process.errors(DRAWS, generator)
        mixing = generator.standard_normal((len(process.parameters.rivals), DRAWS))
        scales = np.exp(_SCATTER * calibration.structural * generator.standard_normal(DRAWS))

        def at(x: Floats) -> Floats:
            z = np.empty((1 + 2 * DRAWS, len(x)))
            for rows in blocks(len(x), 512, 2**17):
                drawn = errors(x[rows]) + process.disagreement(x[rows]) @ mixing
                variance = np.einsum("ij,ij->i", drawn, drawn) / DRAWS + process.jitter
                real = calibration.variance(self.data.x, x[rows], variance)
                drawn = drawn.T * np.sqrt(real / variance) * scales[:, None]
                z[0, rows] = mean = process.mean(x[rows])
                z[1 : DRAWS + 1, rows], z[DRAWS + 1 :, rows] = mean + drawn, mean - drawn
            return z

        return at


def _room(data: Data, layout: Layout, cluster: Ints, end: int) -> float:
    """How far s may pass 0 or 1: not at all if runs pile up there, little if they level off."""
    s = data.averaged(data.s)
    # Rounding, and factors with few levels, make ties at other values too.
    ties = np.unique(s[(s > 1e-12) & (s < 1 - 1e-12)], return_counts=True)[1].max(initial=0)
    curved = np.unique(layout.term_columns[layout.term_degrees > 1])
    for room, least in (0.0, 3), (_FLAT, max(4, cluster.max() / 10)):
        piled = np.abs(s - end) <= room + 1e-12
        if len(np.unique(cluster[piled])) < least or piled.sum() <= 2 * ties:
            continue
        # So does a level of a factor that the runs share, past which the response may well go on.
        shared = (np.ptp(data.x[piled], axis=0) == 0) & (np.ptp(data.x, axis=0) > 0)
        if not shared[curved].any():
            return room
    return math.inf
