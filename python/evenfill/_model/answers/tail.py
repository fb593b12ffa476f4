"""Weighted samples of the space that reach far into a tail.

Subset simulation (Au and Beck 2001) finds the tail, in all its parts. Normal distributions fitted
to those parts then give an importance sample, which is several times as exact. Constraints leave
the density unknown, so there the subset simulation is itself the sample.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from evenfill._base.types import Floats
from evenfill._model.inputs.study import Study
from evenfill._samplers import sobol

RAREST = 1e-9

_STEPS = 8
"""Each level keeps one point in so many, and grows a chain of this length from it."""

_CLUSTERS = 8
_PLAIN = 1 / 8
"""The share of an importance sample that comes from the space's own distribution."""


class Sample(NamedTuple):
    """Coordinates, with their scores and the probabilities that they stand for."""

    x: Floats
    scores: Floats
    weights: Floats


class _Level(NamedTuple):
    unit: Floats
    scores: Floats
    weight: float
    """Of each point."""


class Tail:
    """Where `score` is highest: down to the probability `beyond`, or else where it is above 0."""

    def __init__(
        self,
        study: Study,
        score: Callable[[Floats], Floats],
        generator: np.random.Generator,
        beyond: float | None = None,
    ) -> None:
        self._study, self._space = study, study.domain.space
        self._score, self._generator, self._beyond = score, generator, beyond
        self._mixture = None
        if not self._space.constraints:
            *_, before, last = 2 * self._levels(2**12)[-2:]
            top = last.scores >= np.quantile(last.scores, 1 - 1 / _STEPS, method="higher")
            if beyond is None and (last.scores > 0).sum() > top.sum():
                top = last.scores > 0
            # The wider sets serve draws of the model whose tails lie elsewhere.
            self._mixture = _Mixture(
                [self._normal(unit) for unit in (last.unit[top], last.unit[::4], before.unit[::4])],
                generator,
            )

    def sample(self, size: int) -> Sample:
        """About `size` points, of the part of the space that works."""
        domain, failures = self._study.domain, self._study.failures
        if self._mixture is None:
            levels = self._levels(size)
            # A level stands for what lies below the next.
            tops = [level.scores.min() for level in levels[1:]] + [np.inf]
            kept = [level.scores < top for level, top in zip(levels, tops, strict=True)]
            x = domain.at(np.vstack([a.unit[k] for a, k in zip(levels, kept, strict=True)]))
            weights = np.repeat([level.weight for level in levels], np.sum(kept, axis=1))
        else:
            normal, weights = self._mixture.sample(size, self._generator)
            x = domain.at(self._unit(normal))
        works = failures.works(x)
        return Sample(x[works], self._score(x[works]), weights[works] / (1 - failures.share))

    def _levels(self, size: int) -> list[_Level]:
        unit = self._study.domain.sample(size, self._generator)
        unit = unit[: len(unit) // _STEPS * _STEPS]
        levels, step = [_Level(unit, self._scores(unit), 1 / len(unit))], 0.6
        while True:
            unit, scores, weight = levels[-1]
            bar = np.quantile(scores, 1 - 1 / _STEPS, method="lower")
            seeds = np.flatnonzero(scores > bar)
            left = weight * len(seeds)
            if left <= (self._beyond or RAREST) or (self._beyond is None and bar > 0):
                return levels
            rows = np.resize(self._generator.permutation(seeds), len(unit) // _STEPS)
            chains, step = self._chains(unit[rows], scores[rows], bar, step)
            levels.append(_Level(*chains, left / len(unit)))

    def _chains(
        self, unit: Floats, scores: Floats, bar: float, step: float
    ) -> tuple[tuple[Floats, Floats], float]:
        """Metropolis steps that stay above the `bar`, and the step's size as it was adapted."""
        generator, space, seeds, states = self._generator, self._space, unit, []
        for count in range(_STEPS):
            if space.constraints and space.copula is None and count % 4:
                # The difference of two feasible points keeps every total (ter Braak 2006).
                first, second = generator.integers(len(seeds), size=(2, len(seeds)))
                sizes = 10 ** generator.uniform(-1.3, 0, (len(seeds), 1))
                trial, adapts = unit + sizes * (seeds[first] - seeds[second]), False
            else:
                noise = step * generator.standard_normal(unit.shape)
                trial, adapts = self._unit(np.sqrt(1 - step**2) * self._normal(unit) + noise), True
            rows = np.flatnonzero(((trial >= 0) & (trial <= 1)).all(axis=1))
            rows = rows[space.meets(trial[rows])] if space.constraints else rows
            found = self._scores(trial[rows])
            rows, unit, scores = rows[found > bar], unit.copy(), scores.copy()
            unit[rows], scores[rows] = trial[rows], found[found > bar]
            if adapts:
                step = min(max(step * np.exp(len(rows) / len(unit) - 0.4), 1e-3), 1)
            states.append((unit, scores))
        return (np.vstack([s[0] for s in states]), np.concatenate([s[1] for s in states])), step

    def _scores(self, unit: Floats) -> Floats:
        x = self._study.domain.at(unit)
        return np.where(self._study.failures.works(x), self._score(x), -np.inf)

    def _unit(self, normal: Floats) -> Floats:
        """From independent normal scores."""
        from scipy.special import ndtr

        copula = self._space.copula
        return ndtr(normal if copula is None else copula.mix(normal.T).T)

    def _normal(self, unit: Floats) -> Floats:
        from scipy.special import ndtri

        copula, normal = self._space.copula, ndtri(np.clip(unit, 1e-16, 1 - 1e-16))
        return normal if copula is None else copula.unmix(normal.T).T


class _Mixture:
    """The standard normal distribution, and others that cover the clusters in each of `sets`."""

    def __init__(self, sets: list[Floats], generator: np.random.Generator) -> None:
        d = sets[0].shape[1]
        parts = [(_PLAIN, np.zeros(d), np.ones(d))]
        for share, points in zip((5 / 8, 1 / 8, 1 / 8), sets, strict=True):
            clusters = _clusters(points, generator)
            for members in clusters:
                # A small cluster may be a part of the tail that the chains have undercounted.
                weight = share * (len(members) / len(points) + 1 / len(clusters)) / 4
                centre, spread = members.mean(axis=0), members.std(axis=0)
                # What chance alone gives would add up over many factors. Chains repeat themselves.
                chance = 2 * np.sqrt(np.log(d + 1) * _STEPS / len(members))
                centre[np.abs(centre) < chance * (d > 12)] = 0
                narrow = np.where(spread < 1 - chance, np.maximum(1.3 * spread, 0.02), 1)
                parts += [(weight, centre, np.ones(d)), (weight, centre, narrow)]
        self._shares, self._centres, self._scales = map(np.array, zip(*parts, strict=True))

    def sample(self, size: int, generator: np.random.Generator) -> tuple[Floats, Floats]:
        """Points, and their weights."""
        from scipy.special import ndtri

        edges = np.rint(np.append(0, self._shares.cumsum()) * size).astype(np.int64)
        counts, centres, scales = np.diff(edges), self._centres, self._scales
        normal = ndtri(np.maximum(sobol(edges[-1], centres.shape[1], rng=generator), 1e-12))
        normal = normal * scales.repeat(counts, axis=0) + centres.repeat(counts, axis=0)
        # Each part's density over the standard one's.
        logs = normal**2 @ (0.5 - 0.5 / scales**2).T + normal @ (centres / scales**2).T
        logs -= (0.5 * (centres / scales) ** 2 + np.log(scales)).sum(axis=1)
        return normal, 1 / (np.exp(np.clip(logs, -100, 300)) @ counts)


def _clusters(points: Floats, generator: np.random.Generator) -> list[Floats]:
    """By k-means, from centres that lie far apart."""
    from scipy.spatial.distance import cdist

    centres = points[generator.integers(len(points)), None]
    while len(centres) < min(_CLUSTERS, len(points) // 32):
        centres = np.vstack([centres, points[cdist(points, centres).min(axis=1).argmax()]])
    for _ in range(4):
        nearest = cdist(points, centres).argmin(axis=1)
        clusters = [points[nearest == k] for k in np.unique(nearest)]
        centres = np.array([members.mean(axis=0) for members in clusters])
    return clusters
