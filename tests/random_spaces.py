"""Seeded random spaces around a known run, and a judge of their draws in plain NumPy.

A space is made of small numbers, in which the judge works. The package gets it shifted and scaled.
``python tests/random_spaces.py FIRST LAST`` judges those seeds.
"""

import itertools
import math
import sys
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

import evenfill as ef

DRAWS = 1000
CRITICAL = 2.9
"""A Kolmogorov-Smirnov statistic that chance exceeds once in ten million."""


@dataclass
class Factor:
    """Its `levels`, and with the rest of the probability a range that is flat or falls to 0."""

    kind: str
    levels: np.ndarray
    chances: np.ndarray
    span: tuple = ()
    when: tuple = ()
    origin: int = 0
    scale: Fraction = Fraction(1)

    def draw(self, rng, size):
        edges = np.cumsum(self.chances)
        if not self.span:
            return self.levels[np.searchsorted(edges[:-1], rng.random(size))]
        u = 1 - np.sqrt(rng.random(size)) if self.kind == "falling" else rng.random(size)
        x = self.span[0] + u * (self.span[1] - self.span[0])
        return np.where(rng.random(size) < edges[0], self.levels[0], x) if len(edges) else x

    def density(self, x):
        u = (x - self.span[0]) / (self.span[1] - self.span[0])
        return ((u >= 0) & (u <= 1)) * (1 - u if self.kind == "falling" else 1.0)

    def shown(self, x):
        return float((Fraction(x) + self.origin) * self.scale)

    def given(self):
        levels, span = ([self.shown(x) for x in own] for own in (self.levels, self.span))
        if self.kind == "grid" and self.scale >= 1:
            return ef.Integer(int(levels[0]), int(levels[-1]), step=int(self.scale))
        if self.kind == "grid":
            return ef.Uniform(levels[0], levels[-1], step=float(self.scale))
        if self.kind == "listed":
            return ef.Discrete(levels, self.chances)
        if self.kind == "either":
            return ef.OneOf(levels[0], tuple(span), weights=[self.chances[0], 1 - self.chances[0]])
        return ef.Triangular(span[0], span[0], span[1]) if self.kind == "falling" else tuple(span)


def random_factor(rng, kinds):
    kind, none = rng.choice(kinds), np.empty(0)
    if kind == "grid":
        count = rng.choice([2, 3, 4, 5, 7, 11, 21, 101])
        return Factor(kind, np.arange(count, dtype=float), np.full(count, 1 / count))
    if kind == "listed":
        levels = np.unique([0, *rng.integers(1, rng.choice([6, 30]), 4)]) - rng.choice([0.0, 0, 1])
        return Factor(kind, levels, rng.dirichlet(np.full(len(levels), 4)))
    if kind == "either":
        low = rng.integers(1, 5)
        span = float(low), float(low + rng.integers(1, 9))
        return Factor(kind, np.zeros(1), rng.uniform(0.2, 0.8, 1), span)
    return Factor(kind, none, none, (0.0, float(rng.choice([1, 5, 10, 100]))))


class Case:
    """A space, as `space` for the package and as `holds` for the judge."""

    def __init__(self, seed):
        self.seed, rng = seed, np.random.default_rng([seed, 1])
        kinds = [
            ["grid", "listed"],
            ["grid", "grid", "range"],
            ["grid", "listed", "range", "falling", "either"],
        ][rng.choice(3, p=[0.25, 0.3, 0.45])]
        d = rng.integers(2, 8)
        self.factors = factors = [random_factor(rng, kinds) for _ in range(d)]
        for k in np.flatnonzero(rng.random(d) < 0.15):
            parents = [j for j in range(k) if not factors[j].span and len(factors[j].levels) < 8]
            if parents:
                levels = factors[parent := rng.choice(parents)].levels
                factors[k].when = parent, rng.permutation(levels)[: len(levels) // 2 + 1]
        self._count(rng)
        self.point = self.point_of(rng)
        self._rows(rng)
        for k, factor in enumerate(factors):
            factor.scale = Fraction(10) ** int(rng.choice([0, 0, -2, rng.integers(-6, 7)]))
            if not factor.when and k not in self.members:
                factor.origin = int(rng.choice([0, 0, -7, 273, 10**4, 10**6]))
        self.space = self._space(rng)

    def _count(self, rng):
        """`AtMost`, over factors that are 0 by chance, or over ranges, which are so by decree."""
        self.decreed = rng.random() < 0.4
        able = [
            k
            for k, f in enumerate(self.factors)
            if (f.kind == "range" and not f.when if self.decreed else 0 in f.levels)
        ]
        self.members = able if len(able) > 1 and rng.random() < 0.25 else []
        self.count = rng.integers(1, max(len(self.members), 2))

    def prior(self, rng, size):
        x = np.column_stack([factor.draw(rng, size) for factor in self.factors])
        if self.members and self.decreed:
            kept = rng.random((size, len(self.members))).argsort(axis=1) < self.count
            x[:, self.members] *= kept
        return self.blanked(x)

    def blanked(self, x):
        for k, factor in enumerate(self.factors):
            if factor.when:
                x[~np.isin(x[:, factor.when[0]], factor.when[1]), k] = np.nan
        return x

    def point_of(self, rng):
        x = self.prior(rng, 1)[0]
        x[rng.permutation(self.members)[self.count * (not self.decreed) :].tolist()] *= self.decreed
        x = np.where(np.isnan(x), [factor.draw(rng, 1)[0] for factor in self.factors], x)
        if not self.decreed:
            x[[k for k in self.members if x[k]][self.count :]] = 0
        return np.nan_to_num(self.blanked(x[None])[0])

    def _rows(self, rng):
        """Inequalities, narrow bands and totals. Each total on ranges has one range to itself."""
        factors, self.rows, self.pivots = self.factors, [], []
        widths = np.array([np.ptp([*f.levels, *f.span]) for f in factors])
        ranges = np.array([bool(f.span) for f in factors])
        able = [k for k in np.flatnonzero(ranges) if k not in self.members]
        able = [k for k in able if not (factors[k].when or len(factors[k].levels))]
        for _ in range(rng.choice([0, 1, 1, 1, 1, 2, 2, 2, 2, 3, 3, 4])):
            sizes = [1], [1, 2, 3], [0.1, 0.35, 1, 1.2, 2.5, 7, 20, 40, 150], range(1, 100)
            a = rng.choice(sizes[rng.integers(4)], len(factors)).astype(float)
            a *= rng.choice([0, 1, 1, 1, 1, -1], len(factors))
            kind = rng.choice(["side", "band", "total", "steps"], p=[0.35, 0.3, 0.2, 0.15])
            if kind == "total" and len(able) > len(self.pivots):
                a[self.pivots] = 0
                self.pivots.append(able[len(self.pivots)])
                a[self.pivots[-1]] = a[self.pivots[-1]] or 1
            elif kind in ("total", "steps"):
                a[ranges], kind = 0, "steps"
            room = np.abs(a) @ widths * (10 ** rng.uniform(-3, -1) if kind == "band" else 0.1)
            below, above = rng.uniform(0.1, 1, 2) * room * (kind in ("side", "band"))
            if not a[ranges].any() and rng.random() < 0.3:
                above = 0
            middle = sum(Fraction(str(c)) * Fraction(x) for c, x in zip(a, self.point, strict=True))
            low = -math.inf if kind == "side" else middle - Fraction(below)
            if a.any():
                self.rows.append((a, low, middle + Fraction(above), kind))
        plain = [k for k, f in enumerate(factors) if not f.when and k not in self.members]
        self.chain = sorted(plain[:3], key=lambda k: self.point[k]) if rng.random() < 0.15 else []
        if len(self.chain) < 2 or (np.diff(self.point[self.chain]) == 0).any():
            self.chain = []

    def _space(self, rng):
        factors, names = self.factors, [f"x{k}" for k in range(len(self.factors))]
        for k in self.chain:
            factors[k].scale = factors[self.chain[0]].scale
            factors[k].origin = factors[self.chain[0]].origin
        given, constraints = {}, []
        for name, factor in zip(names, factors, strict=True):
            given[name] = factor.given()
            if factor.when:
                parent, values = factor.when
                when = {names[parent]: [factors[parent].shown(x) for x in values]}
                given[name] = ef.Conditional(given[name], when=when)
        for a, low, high, _ in self.rows:
            unit, exact = Fraction(10) ** int(rng.integers(-3, 4)), [Fraction(str(c)) for c in a]
            terms = list(zip(names, exact, factors, strict=True))
            shift = sum(c * factor.origin for _, c, factor in terms)
            ends = [None if math.isinf(x) else float((x + shift) * unit) for x in (low, high)]
            own = {name: float(c * unit / factor.scale) for name, c, factor in terms if c}
            constraints.append(ef.Linear(own, low=ends[0], high=ends[1]))
        if self.members:
            constraints.append(ef.AtMost(self.count, [names[k] for k in self.members]))
        if self.chain:
            constraints.append(ef.Ordered([names[k] for k in self.chain]))
        return ef.Space(given, constraints=constraints)

    def read(self, runs):
        """The package's runs in the small numbers. Each value must be one of its factor's."""
        x = np.array(runs, dtype=float)
        for k, factor in enumerate(self.factors):
            own = x[:, k] / float(factor.scale) - factor.origin
            known = np.isnan(own)
            if factor.span:
                known |= (factor.span[0] - 1e-8 <= own) & (own <= factor.span[1] + 1e-8)
            for level in factor.levels:
                known |= (near := np.abs(own - level) < 1e-8)
                own[near] = level
            assert known.all(), f"x{k} has a value that it does not take"
            x[:, k] = own
        filled = np.where(np.isnan(x), -99, x)
        assert np.array_equal(np.isnan(self.blanked(filled)), np.isnan(x)), "wrongly inactive"
        return x

    def holds(self, x, slack=1e-9):
        x, met = np.nan_to_num(x), np.ones(len(x), bool)
        for a, low, high, _ in self.rows:
            sums = x @ a
            met &= (float(low) - slack <= sums) & (sums <= float(high) + slack)
        met &= (x[:, self.members] != 0).sum(axis=1) <= self.count
        return met & (np.diff(x[:, self.chain], axis=1) >= -slack).all(axis=1)

    def reference(self):
        """Feasible points with weights, and how many plain draws they are worth."""
        factors, rng = self.factors, np.random.default_rng([self.seed, 2])
        if not any(f.span for f in factors) and math.prod(len(f.levels) for f in factors) < 3e5:
            x, w = (
                np.array(np.meshgrid(*own, indexing="ij")).reshape(len(factors), -1).T
                for own in ([f.levels for f in factors], [f.chances for f in factors])
            )
            met = self.holds(self.blanked(x))
            return x[met], w[met].prod(axis=1), math.inf
        totals = [row for row in self.rows if row[3] == "total"]
        matrix, points, weights = np.array([row[0] for row in totals]), [], []
        for size in [10_000, 40_000, *[150_000] * 4]:
            x, w = self.prior(rng, size), np.ones(size)
            if totals:
                x[:, self.pivots] = 0
                rest = np.array([[float(row[2])] for row in totals]) - matrix @ np.nan_to_num(x).T
                x[:, self.pivots] = np.linalg.solve(matrix[:, self.pivots], rest).T
                w = np.prod([factors[k].density(x[:, k]) for k in self.pivots], axis=0)
            met = self.holds(x) & (w > 0)
            points.append(x[met])
            weights.append(w[met])
            if sum(map(len, points)) > 2 * DRAWS:
                break
        w = np.concatenate(weights)
        return np.vstack(points), w, w.sum() ** 2 / (w @ w) if len(w) else 0


def distinct(x):
    return len(np.unique(np.nan_to_num(x, nan=-99).round(7) + 0.0, axis=0))


def distance(ours, theirs, weights):
    """The largest gap between two distribution functions. Totals far from 0 blur a value."""
    both = np.nan_to_num(np.append(ours, theirs), nan=-99)
    order = np.argsort(both)
    gaps = np.cumsum(np.append(np.full(len(ours), 1 / len(ours)), -weights / weights.sum())[order])
    return np.abs(gaps[np.append(np.diff(both[order]) > 1e-5, True)]).max()


def judge(seed):
    """Fails unless the space is drawn rightly. Returns the margins' statistics, if it has any."""
    case = Case(seed)
    assert case.holds(case.blanked(case.point[None].copy()))[0], "the case itself is wrong"
    points, weights, worth = case.reference()
    drawn = case.read(case.space.sample(DRAWS, rng=seed))
    assert case.holds(drawn, 1e-6).all(), "a draw is infeasible"
    noise = math.sqrt(1 / DRAWS + 1 / worth) if worth >= 30 else None
    columns = zip(drawn.T, points.T, strict=True) if noise else ()
    statistics = [distance(ours, theirs, weights) / noise for ours, theirs in columns]
    assert max(statistics, default=0) < CRITICAL, f"margins are off: {np.round(statistics, 1)}"

    known = distinct(points) if worth == math.inf else distinct(drawn)
    total, runs = known if known <= 24 else min(known, 9 + seed % 16), None
    for first, last in itertools.pairwise(sorted({0, total // 2, total - 1, total})):
        runs = ef.design(case.space, last - first, existing=runs, effort=0.02, rng=seed)
    x = case.read(runs.to_numpy())
    assert case.holds(x, 1e-6).all(), "a run is infeasible"
    # Without a region, levels keep to their weights, and those may ask for repeats.
    weighted = any(f.kind in ("listed", "either") for f in case.factors)
    whole = not (case.space.constraints or any(f.when for f in case.factors))
    assert distinct(x) == total or (whole and weighted), "a run is repeated while others remain"
    return statistics


if __name__ == "__main__":
    judged, failures = [], 0
    for seed in range(int(sys.argv[1]), int(sys.argv[2])):
        try:
            judged.append(judge(seed))
        except Exception as error:
            failures += 1
            print(f"{seed}: {error!r}")
    every = np.concatenate([[], *judged])
    print(
        f"{failures} failed; {sum(map(bool, judged))} of {len(judged)} had margins to compare, "
        f"{len(every)} in all, with a mean statistic of {every.mean():.3f} and "
        f"{(every > 1.36).sum()} past the 5% point"
    )
    sys.exit(failures > 0)
