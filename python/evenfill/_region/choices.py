"""The choices that split a block into branches: which factors are active, zero or in which range.

A pattern has a code per column: the number of its level or option, or one of the constants here.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from evenfill._base.types import Floats, Ints
from evenfill._factors.conditional import Conditional
from evenfill._factors.one_of import OneOf
from evenfill._region.axis import Axis
from evenfill._region.options import Options, has_zero, levels_of, parts_of
from evenfill._region.ties import Ties
from evenfill._region.tilt import tilted

if TYPE_CHECKING:
    from numpy.typing import NDArray

OPEN, ZERO, INACTIVE = -2, -3, -4
"""Python gives -1 the hash of -2, with which all patterns would collide."""
MAX_PATTERNS = 2000
"""Past this many, the patterns are a random sample."""
_QUANTILES = np.array([0, *(np.arange(14) + 0.5) / 14, 1]).clip(1e-3, 1 - 1e-3)
"""What stands for an option's values in a tilt."""

Pattern: TypeAlias = tuple[int, ...]
Ways: TypeAlias = list[tuple[float, Pattern]]


class Choices:
    """A block's patterns, and what they make of its factors.

    If `split`, each option of any `OneOf` is a choice. A count leaves that many of its members
    free; but if `exact`, and none of them is 0 only by decree, it just rejects.
    """

    def __init__(self, ties: Ties, *, split: bool, exact: bool) -> None:
        self._ties, self._plain = ties, [factor.active for factor in ties.factors]
        self.thinned, self._rejecting = list[tuple[int, list[int]]](), list[tuple[int, list[int]]]()
        for count in ties.counts:
            members = [self._plain[k] for k in count[1]] if exact else []
            likely = exact and all(has_zero(f) or not f.takes(np.zeros(1))[0] for f in members)
            (self._rejecting if likely else self.thinned).append(count)
        self._parents = {parent for parents in ties.conditions.values() for parent in parents}
        counted, cut = (
            {k for _, own in each for k in own} for each in (ties.counts, self._rejecting)
        )
        self._options: dict[int, Options] = {}
        for k, factor in enumerate(self._plain):
            if k in self._parents:
                self._options[k] = levels_of(factor)
            elif k in cut or (
                isinstance(factor, OneOf) and (ties.summed[k] or k in counted or split)
            ):
                self._options[k] = parts_of(factor, ties.summed[k], at_zero=k in cut)
        self._axes: dict[tuple[int, int], Axis] = {}
        self._zeros = {k: self._zero_code(k) for _, members in self.thinned for k in members}
        self._needed = {k for k in self._zeros if self._needs(k)}
        self._by_weight = any(getattr(self._plain[k], "weights", None) for k in self._parents)
        self.columns = sorted({*self._options, *counted, *ties.conditions})
        """Those that a pattern may decide."""

    def axis(self, k: int, code: int) -> Axis:
        """What a code makes of a column."""
        if code >= 0:
            return self._options[k][code][0]
        if (k, code) not in self._axes:
            factor = self._ties.factors[k]
            if code == OPEN:
                axis = Axis(self._plain[k], self._ties.summed[k])
            elif code == ZERO:
                axis = Axis.held(0, float(factor.to_unit(np.zeros(1))[0]))
            else:
                assert isinstance(factor, Conditional)
                axis = Axis.held(factor.idle, math.nan)
            self._axes[k, code] = axis
        return self._axes[k, code]

    def _is_used(self, k: int, code: int) -> bool:
        return self.axis(k, code).factor.support != (0, 0)

    def _zero_code(self, k: int) -> int | None:
        for code in range(len(self._options.get(k, ()))):
            if not self._is_used(k, code):
                return code
        return ZERO if self._plain[k].takes(np.zeros(1))[0] else None

    def _needs(self, k: int) -> bool:
        """Whether a column cannot be zero, by its own values or by a row."""
        matrix, low, high = self._steady
        own, ends = matrix[:, k] != 0, self._open_ends.copy()
        ends[k] = 0
        terms = matrix[own, :, None] * ends
        least, most = terms.min(axis=2).sum(axis=1), terms.max(axis=2).sum(axis=1)
        miss = np.maximum(least - high[own], low[own] - most)
        return self._zeros[k] is None or bool((miss > 1e-9 * np.abs(terms).sum(axis=(1, 2))).any())

    @cached_property
    def _steady(self) -> tuple[Floats, Floats, Floats]:
        """The rows that do not change with the factors that are active."""
        matrix, low, high = self._ties.system()
        kept = ~matrix[:, list(self._ties.conditions)].any(axis=1)
        return matrix[kept], low[kept], high[kept]

    @cached_property
    def _open_ends(self) -> Floats:
        return np.array([self.axis(k, OPEN).reach for k in range(len(self._plain))])

    def _allows(self, k: int, parent: int, code: int) -> bool:
        """Whether a parent's code lets column `k` be active."""
        allowed = self._ties.conditions[k][parent]
        return code != INACTIVE and self.axis(parent, code).factor.support[0] in allowed

    def listed(self, most: int = MAX_PATTERNS) -> dict[Pattern, float] | None:
        """Every pattern with its probability, unless they are more than `most`."""
        conditions = self._ties.conditions
        steps: list[Callable[[Pattern], Ways | None]] = [
            *(
                partial(self._activate, k)
                for k in [*(self._parents - set(conditions)), *conditions]
            ),
            *(partial(self._thin, *count, most) for count in self.thinned),
            *(partial(self._choose, k) for k in self._options if k not in self._parents),
        ]
        patterns: dict[Pattern, float] = {(OPEN,) * len(self._plain): 1.0}
        for step in steps:
            before, patterns = patterns, {}
            for pattern, weight in before.items():
                ways = step(pattern)
                for share, longer in ways or ():
                    patterns[longer] = patterns.get(longer, 0) + weight * share
                if ways is None or len(patterns) > most:
                    return None
            if self._rejecting and patterns:
                kept = self._within_counts(np.array(list(patterns)))
                patterns = dict(itertools.compress(patterns.items(), kept))
        return patterns

    def _activate(self, k: int, pattern: Pattern) -> Ways:
        if not all(self._allows(k, j, pattern[j]) for j in self._ties.conditions.get(k, ())):
            return [(1, _with(pattern, [(k, INACTIVE)]))]
        return self._choose(k, pattern) if k in self._parents else [(1, pattern)]

    def _choose(self, k: int, pattern: Pattern) -> Ways:
        if pattern[k] != OPEN:
            return [(1, pattern)]
        return [(w, _with(pattern, [(k, code)])) for code, (_, w) in enumerate(self._options[k])]

    def _thin(self, count: int, members: list[int], most: int, pattern: Pattern) -> Ways | None:
        """Every way to leave `count` of the members free. None means too many ways."""
        used = [k for k in members if self._is_used(k, pattern[k])]
        free = [k for k in used if pattern[k] == OPEN and k not in self._needed]
        left = min(count - (len(used) - len(free)), len(free))
        if left < 0:
            return []
        if math.comb(len(free), left) > most:
            return None
        sets = list(itertools.combinations(free, left))
        zeros = [[(k, self._zeros[k]) for k in set(free).difference(kept)] for kept in sets]
        return [(1 / len(sets), _with(pattern, each)) for each in zeros]

    def _table(
        self, k: int, codes: Ints, entry: Callable[[int, int], object]
    ) -> NDArray[np.float64]:
        """`entry` of a column and each of its codes."""
        distinct, where = np.unique(codes[:, k], return_inverse=True)
        return np.array([entry(k, code) for code in distinct.tolist()], np.float64)[where]

    def _within_counts(self, codes: Ints) -> NDArray[np.bool_]:
        def surely_used(k: int, code: int) -> bool:
            return code != OPEN and self._is_used(k, code)

        met = np.ones(len(codes), np.bool_)
        for count, members in self._rejecting:
            met &= sum(self._table(k, codes, surely_used) for k in members) <= count
        return met

    def _within_reach(self, codes: Ints) -> NDArray[np.bool_]:
        """Which patterns can meet each steady row by itself."""
        matrix, low, high = self._steady
        least, most, size = np.zeros((3, len(codes), len(matrix)))
        for k in np.flatnonzero(matrix.any(axis=0)).tolist():
            rows = np.flatnonzero(matrix[:, k])
            ends = self._table(k, codes, lambda k, code: self.axis(k, code).reach)
            terms = ends.reshape(-1, 2, 1) * matrix[rows, k]
            least[:, rows] += terms.min(axis=1)
            most[:, rows] += terms.max(axis=1)
            size[:, rows] += np.abs(terms).sum(axis=1)
        return np.asarray((np.maximum(least - high, low - most) <= 1e-9 * size).all(axis=1))

    @cached_property
    def _leaning(self) -> dict[int, Floats]:
        """The options' chances, tilted toward the rows and the counts."""
        matrix, low, high = self._steady
        entries = [
            (k, code, weight, axis.factor.from_unit(_QUANTILES))
            for k in range(len(self._plain))
            for code, (axis, weight) in enumerate(self._options.get(k) or [(self.axis(k, OPEN), 1)])
        ]
        columns, codes, chances = (
            np.repeat([x[j] for x in entries], len(_QUANTILES)) for j in range(3)
        )
        x, present = np.concatenate([entry[3] for entry in entries]), np.ones(len(self._plain))
        for count, members in self.thinned:
            present[[k for k in members if k not in self._needed]] *= min(count / len(members), 1)
        counted = [np.isin(columns, members) & (x != 0) for _, members in self._rejecting]
        features = np.vstack([matrix[:, columns] * present[columns] * x, *counted])
        low = np.append(low, np.zeros(len(counted)))
        high = np.append(high, [count for count, _ in self._rejecting])
        leaning = tilted(chances, columns, features, low, high)
        own = {k: np.bincount(codes[columns == k], leaning[columns == k]) for k in self._options}
        # No option may lose its chance altogether.
        spare = 0.2 / max(len(own), 1)
        return {k: (1 - spare) * own[k] + spare * self._chances(k) for k in own}

    def _chances(self, k: int) -> Floats:
        return np.array([weight for _, weight in self._options[k]])

    def drawn(
        self, size: int, generator: np.random.Generator, *, lean: bool, balanced: bool
    ) -> tuple[Ints, Floats]:
        """Those of `size` random patterns that may be feasible, and their log weights.

        If they `lean`, rare ones that suit the rows come up more often. If `balanced`, the members
        of a count are dealt from shuffles, so that all come up in turn.
        """
        codes, logs = np.full((size, len(self._plain)), OPEN), np.zeros(size)
        picks = {}
        for k in self._options:
            chances = self._leaning[k] if lean else self._chances(k)
            picks[k] = np.searchsorted(np.cumsum(chances)[:-1], generator.random(size))
            if k in self._parents:
                codes[:, k] = picks[k]
        for k, parents in self._ties.conditions.items():
            for parent in parents:
                codes[self._table(parent, codes, partial(self._allows, k)) == 0, k] = INACTIVE
        met = np.ones(size, np.bool_)
        for count, members in self.thinned:
            used = np.column_stack([self._table(k, codes, self._is_used) for k in members]) > 0
            free = used & (codes[:, members] == OPEN) & ~np.isin(members, list(self._needed))
            left = count - (used & ~free).sum(axis=1)
            hands = max(len(members) // max(count, 1), 1) if balanced else 1
            decks = generator.random((-(-size // hands), len(members))).argsort(axis=1)
            turns = decks.repeat(hands, axis=0)[:size] - (np.arange(size) % hands * count)[:, None]
            order = np.where(free, turns % len(members), len(members)).argsort(
                axis=1, kind="stable"
            )
            dropped = free & (order.argsort(axis=1) >= left[:, None])
            zeros = [self._zeros[k] or 0 for k in members]
            codes[:, members], met = np.where(dropped, zeros, codes[:, members]), met & (left >= 0)
        for k, pick in picks.items():
            codes[:, k] = np.where(codes[:, k] == OPEN, pick, codes[:, k])
            logs += np.log(self._chances(k) / self._leaning[k])[pick] if lean else 0
        met &= self._within_counts(codes) & self._within_reach(codes)
        return codes[met], logs[met]

    def need(self, pattern: Pattern) -> int:
        """A design's runs go to the branches in proportion to this: the factors that are active."""
        if self._by_weight or not self._ties.conditions:
            return 1
        factors = self._ties.space.factors.values()
        idle = sum(
            code == INACTIVE and not self._plain[k].constant for k, code in enumerate(pattern)
        )
        return max(1, sum(not factor.constant for factor in factors) - idle)

    def of(self, values: Floats, inactive: NDArray[np.bool_]) -> Ints:
        """The patterns of runs, given in the block's columns."""
        codes = np.full(values.shape, OPEN, dtype=np.int64)
        for k, options in self._options.items():
            middles = [
                (a.factor.support[1] + b.factor.support[0]) / 2
                for (a, _), (b, _) in itertools.pairwise(options)
            ]
            codes[:, k] = np.searchsorted(middles, values[:, k])
        for k, zero in self._zeros.items():
            if zero is not None:
                codes[values[:, k] == 0, k] = zero
        codes[inactive] = INACTIVE
        return codes


def _with(pattern: Pattern, changes: Sequence[tuple[int, int | None]]) -> Pattern:
    codes = list(pattern)
    for k, code in changes:
        assert code is not None
        codes[k] = code
    return tuple(codes)
