"""Spearman targets: their checks, and the Gaussian copula that has them."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from evenfill._base import args as _args
from evenfill._base import frames
from evenfill._base.types import Floats, Ints
from evenfill._factors.conditional import Conditional
from evenfill._factors.factor import Factor
from evenfill._spec.levels import Ranks

MAX_CORRELATED = 1000
"""The limit on the factors of anything that has a correlation matrix."""

MET = 0.05
"""A named correlation that is further off than this is refused."""

_SLACK = 1e-7
"""What a matrix may be off by, from rounding: float32 has about this much."""


def spearman_matrix(name: str, given: Any, names: Sequence[Any]) -> Floats:
    """The checked matrix that `given` stands for: a matrix, a data frame, or pairs of `names`."""
    d = len(names)
    if d > MAX_CORRELATED:
        raise ValueError(f"{name} is for {d:,} factors; use at most {MAX_CORRELATED:,}")
    series = getattr(given, "ndim", 0) == 1 and not frames.is_table(given)
    pairs = frames.entries(name, given) if series else given
    if isinstance(pairs, Mapping) and not any(
        np.ndim(x) or isinstance(x, Mapping) for x in pairs.values()
    ):
        matrix = _from_pairs(name, pairs, names)
    else:
        matrix = _from_table(name, given, names)
        if matrix.ndim == 0 and d == 2:
            matrix = np.array([[1, matrix], [matrix, 1]])
    if matrix.shape != (d, d):
        raise ValueError(
            f"{name} must be a {d} x {d} matrix or a dict of pairs, not shape {matrix.shape}"
        )
    for wrong, reason in (
        (np.abs(matrix) > 1 + _SLACK, "a correlation lies from -1 to 1"),
        (np.diag(np.abs(matrix.diagonal() - 1) > _SLACK), "the diagonal must be 1"),
        (np.abs(matrix - matrix.T) > _SLACK, "the matrix must be symmetric"),
    ):
        if wrong.any():
            i, j = np.argwhere(wrong)[0]
            raise ValueError(f"{name} of {names[i]!r} and {names[j]!r} is {matrix[i, j]}; {reason}")
    matrix = (matrix + matrix.T) / 2
    target: Floats = np.where(np.abs(matrix) >= 1 - _SLACK, np.sign(matrix), matrix)
    _check_possible(name, target, names)
    return target


def _from_table(name: str, given: Any, names: Sequence[Any]) -> Floats:
    """If only the rows or the columns have labels, the others are in the same order."""
    numbered = not any(isinstance(label, str) for label in names)
    matrix, rows, columns = frames.labelled_rows(name, given, numbered=numbered)
    if list(names) == list(range(len(names))) and not set(rows or columns or ()) <= set(names):
        # Points with no labels of their own take the order of the matrix.
        names = columns or rows or names
    sides = [rows or columns or [], columns or rows or []]
    if not sides[0] or matrix.shape != tuple(map(len, sides)):
        return matrix
    places = [{label: k for k, label in enumerate(side)} for side in sides]
    i, j = ([at[k] for k in frames.matched(name, at, names).values()] for at in places)
    return matrix[np.ix_(i, j)]


def _from_pairs(name: str, pairs: Mapping[Any, Any], names: Sequence[Any]) -> Floats:
    index = {label: k for k, label in enumerate(names)}
    matrix = np.full((len(names), len(names)), np.nan)
    np.fill_diagonal(matrix, 1)
    for pair, value in pairs.items():
        if not (isinstance(pair, tuple) and len(pair) == 2 and all(p in index for p in pair)):
            raise ValueError(
                f"{name} has the key {_args.show(pair)}; use a pair from {_args.show(list(names))}"
            )
        i, j = index[pair[0]], index[pair[1]]
        r = _args.real(f"{name}[{pair!r}]", value, low=-1, high=1)
        if not np.isnan(matrix[i, j]) and matrix[i, j] != r:
            raise ValueError(f"{name}[{pair!r}] is both {matrix[i, j]} and {r}; give one")
        matrix[i, j] = matrix[j, i] = r
    matrix[np.isnan(matrix)] = 0
    return matrix


def _check_possible(name: str, matrix: Floats, names: Sequence[Any]) -> None:
    smallest = np.linalg.eigvalsh(matrix)[0]
    if smallest >= -_SLACK * len(matrix):
        return
    weights = np.abs(np.linalg.eigh(matrix)[1][:, 0])
    involved = np.sort(np.argsort(-weights, kind="stable")[: min(12, (weights > 1e-6).sum())])
    reason = f"those of {', '.join(repr(names[k]) for k in involved)} contradict each other"
    # Of three correlations, two confine the third to a b +- sqrt((1 - a²)(1 - b²)).
    for k in involved:
        a = matrix[k]
        centre, reach = np.outer(a, a), np.sqrt(np.outer(1 - a * a, 1 - a * a))
        excess = np.abs(matrix - centre) - reach
        i, j = np.unravel_index(excess.argmax(), excess.shape)
        if excess[i, j] > 1e-3:
            reason = (
                f"{names[k]!r} has {a[i]:g} with {names[i]!r} and {a[j]:g} with {names[j]!r}, so "
                f"theirs must lie from {centre[i, j] - reach[i, j]:.3g} to "
                f"{centre[i, j] + reach[i, j]:.3g}, not at {matrix[i, j]:g}"
            )
            if matrix[i, j] == 0:
                break
    raise ValueError(
        f"{name} is impossible, as it is not positive semidefinite (smallest eigenvalue "
        f"{smallest:.3g}): {reason}; weaken the correlations, and mind that a pair left out is 0"
    )


def _cholesky(matrix: Floats) -> tuple[Floats, bool]:
    """A lower factor with rows of length 1, and whether the matrix was semidefinite.

    LAPACK refuses a singular matrix, and its last bits depend on the CPU.
    """
    rest, lower, exact = matrix.copy(), np.zeros_like(matrix), True
    for k in range(len(matrix)):
        if rest[k, k] > _SLACK:
            lower[k:, k] = rest[k:, k] / math.sqrt(rest[k, k])
            rest[k:, k:] -= np.outer(lower[k:, k], lower[k:, k])
        elif rest[k, k] < -_SLACK or np.abs(rest[k:, k]).max() > math.sqrt(_SLACK):
            exact = False
    return lower / np.sqrt((lower * lower).sum(axis=1))[:, None], exact


def out_of_reach(a: str, b: str, target: float, reason: str, remedy: str = "") -> ValueError:
    return ValueError(
        f"correlation of {a!r} and {b!r} is {target:g}, but {reason}; ask for that{remedy}"
    )


class Copula:
    """The Gaussian copula with a Spearman matrix. Its scores are (d, n): a row per factor.

    Given the `factors`, it makes up for the ties among their levels.
    """

    def __init__(self, target: Floats, factors: Mapping[str, Factor] | None = None) -> None:
        self.target, self._factors = target, factors or {}
        perfect = np.abs(target) == 1
        self.leaders: Ints = perfect.argmax(axis=1).astype(np.int64)
        """For each factor, the first with which it has a correlation of 1 or -1."""
        while (self.leaders[self.leaders] != self.leaders).any():
            self.leaders = self.leaders[self.leaders]
        self.signs: Floats = np.sign(target[np.arange(len(target)), self.leaders])
        self.linked: Ints = np.flatnonzero(np.count_nonzero(target, axis=1) > 1)
        """The factors that are correlated with any other."""

    def among(self, columns: Sequence[int]) -> Copula:
        """That of some of the factors."""
        listed = list(self._factors.items())
        factors = dict(listed[k] for k in columns) if listed else None
        return Copula(self.target[np.ix_(columns, columns)], factors)

    @cached_property
    def _tied(self) -> tuple[Ranks, Ints, Ints] | None:
        """The linked factors' ranks, and the named pairs among those that ties weaken."""
        factors = list(self._factors.values())
        if not factors or not any(factors[k].has_cells for k in self.linked):
            return None
        ranks = Ranks([factors[k] for k in self.linked])
        named = np.triu(self.target[np.ix_(self.linked, self.linked)], 1) != 0
        a, b = np.nonzero(named & np.outer(ranks.varies, ranks.varies))
        weakened = ranks.tied[a] | ranks.tied[b]
        return ranks, a[weakened], b[weakened]

    @cached_property
    def _lower(self) -> Floats:
        block = np.ix_(self.linked, self.linked)
        target, pearson = self.target[block], self.target[block]
        weak = (target != 0) & (np.abs(target) != 1)
        values, places = np.unique(target[weak], return_inverse=True)
        pearson[weak] = np.array([2 * math.sin(math.pi * r / 6) for r in values])[places]
        lower, exact = _cholesky(pearson)
        if not exact:
            # At the edge of the possible no Gaussian copula has the target. This is within 0.02.
            pearson, lower = target, _cholesky(target)[0]
        if self._tied:
            (ranks, a, b), more = self._tied, np.zeros(target.shape)
            more[a, b] = (ranks.normal(a, b, target[a, b]) - pearson[a, b]) * weak[a, b]
            # As much of that as leaves the matrix semidefinite.
            share = 0.0
            for step in 0.5 ** np.arange(7):
                stronger, exact = _cholesky(pearson + (share + step) * (more + more.T))
                if exact:
                    share, lower = share + step, stronger
                if share == 1:
                    break
        full = np.eye(len(self.target))
        full[block] = lower
        return full

    def check(self, *, drawn: bool) -> None:
        """Refuse what the factors' levels cannot have or, if it is `drawn` from, the copula."""
        if not self._tied:
            return
        (ranks, a, b), names = self._tied, [list(self._factors)[k] for k in self.linked]
        target = self.target[self.linked[a], self.linked[b]]
        most = ranks.strongest(a, b, np.sign(target))
        off, reason = np.abs(target) - np.abs(most), "the most that their levels allow is"
        if drawn and off.max(initial=0) <= MET:
            root = self._lower[self.linked]
            normal = np.einsum("ik,jk->ij", root, root)[a, b]
            most = np.where(np.abs(normal) < 0.999, ranks.spearman(a, b, normal), most)
            off = np.abs(target - most)
            reason = "beside the other pairs, random draws of their levels have"
        if off.max(initial=0) > MET:
            k = off.argmax()
            raise out_of_reach(names[a[k]], names[b[k]], target[k], f"{reason} {most[k]:.2f}")

    def mix(self, scores: Floats) -> Floats:
        """Correlated normal scores from independent ones."""
        mixed = np.zeros(scores.shape)
        for column, own in zip(self._lower.T, scores, strict=True):
            rows = np.flatnonzero(column)
            mixed[rows] += column[rows, None] * own
        return mixed[self.leaders] * self.signs[:, None]

    def unmix(self, scores: Floats) -> Floats:
        """The inverse of `mix`. A factor that the others determine keeps its scores."""
        plain = scores.copy()
        solved = self._lower.diagonal() > 0
        for j, column in enumerate(self._lower.T):
            if solved[j]:
                plain[j] /= column[j]
            rows = j + 1 + np.flatnonzero((column * solved)[j + 1 :])
            plain[rows] -= column[rows, None] * plain[j]
        return plain

    def couple(self, unit: Floats) -> None:
        """Give independent uniform points, (n, d), the copula in place."""
        from scipy.special import ndtr, ndtri

        scores = np.zeros(unit.shape[::-1])
        scores[self.linked] = ndtri(np.maximum(unit.T[self.linked], 2**-54))
        unit[:, self.linked] = ndtr(self.mix(scores)[self.linked]).T


def as_copula(correlation: Any, factors: Mapping[str, Factor]) -> Copula | None:
    """The checked correlations of a space, if it has any."""
    if correlation is None:
        return None
    target = spearman_matrix("correlation", correlation, tuple(factors))
    for (name, factor), row in zip(factors.items(), target, strict=True):
        if not factor.ordered and np.count_nonzero(row) > 1:
            raise ValueError(
                f"correlation involves {name!r}, whose categories have no order; "
                "leave it out, or make it Discrete"
            )
        if isinstance(factor, Conditional) and np.count_nonzero(row) > 1:
            raise ValueError(
                f"correlation involves {name!r}, which only some runs have; leave it out"
            )
    return Copula(target, factors) if np.count_nonzero(target) > len(target) else None
