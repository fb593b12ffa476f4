"""The choices that split a block into branches: which factors are active, zero or in which range.

A pattern has a code per column: the number of its level or option, or one of the constants here.
"""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from evenfill._base.types import Floats, Ints
from evenfill._factors.conditional import Conditional
from evenfill._factors.one_of import OneOf
from evenfill._region.axis import Axis

if TYPE_CHECKING:
    from evenfill._region.block import Block

OPEN, ZERO, INACTIVE = -1, -2, -3
MAX_PATTERNS = 2000
"""Past this many, the patterns are a random sample."""
_ENOUGH, _TRIES = 50, 8
"""If fewer of a sample are within the rows' reach, each column has so many tries to mend it."""

Pattern: TypeAlias = tuple[int, ...]
Options: TypeAlias = list[tuple[float, Pattern]]


class Choices:
    """A block's patterns, and what they make of its factors."""

    def __init__(
        self, block: Block, matrix: Floats, low: Floats, high: Floats, split: bool
    ) -> None:
        summed, equated = ([bool(a.any()) for a in m.T] for m in (matrix, matrix[low == high]))
        self._block, self._summed = block, summed
        # A row changes with the factors that are active.
        constant = ~matrix[:, list(block.conditions)].any(axis=1)
        self._rows = matrix[constant], low[constant], high[constant]
        self._plain = [f.factor if isinstance(f, Conditional) else f for f in block.factors]
        parents = {parent for parents in block.conditions.values() for parent in parents}
        counted = {k for _, members in block.counts for k in members}
        smooth = any(
            tied and not f.stepped and not f.constant
            for f, tied in zip(self._plain, equated, strict=True)
        )
        self._options: dict[int, tuple[list[Axis], Floats]] = {}
        for k, factor in enumerate(self._plain):
            # No draw meets an equality, and no step leads from one listed value to the next.
            listed = summed[k] and smooth and factor.stepped and factor.grid is None
            levels = factor.levels() if k in parents or listed else None
            if levels is not None:
                values = factor.from_unit(levels[0]).tolist()
                self._options[k] = list(map(Axis.held, values, levels[0].tolist())), levels[1]
            elif isinstance(factor, OneOf) and (summed[k] or k in counted or split):
                parts, edges = factor.parts
                cells = itertools.pairwise(edges.tolist())
                axes = [
                    Axis(part, summed[k], cell) for part, cell in zip(parts, cells, strict=True)
                ]
                for a, b in itertools.pairwise(axes):
                    if a.factor.support[1] == b.factor.support[0]:
                        a.shared, b.shared = (a.shared[0], b.factor.has_cells), (True, False)
                self._options[k] = axes, np.diff(edges)
        self._axes: dict[tuple[int, int], Axis] = {}
        self._zeros = {k: self._zero_code(k) for k in counted}
        self._parents = parents
        self._needed = {k for k in counted if self._needs(k)}
        self._by_weight = any(getattr(self._plain[k], "weights", None) for k in parents)
        order = [*(parents - set(block.conditions)), *block.conditions]
        self._steps: list[Callable[[Pattern, _Dice | None], Options | None]] = [
            *(partial(self._activate, k, k in parents) for k in order),
            *(partial(self._thin, *count) for count in block.counts),
            *(partial(self._choose, k) for k in self._options if k not in parents),
        ]
        self.columns = sorted({*self._options, *counted, *block.conditions})
        """Those that a pattern may decide."""

    def axis(self, k: int, code: int) -> Axis:
        """What a code makes of a column."""
        if code >= 0:
            return self._options[k][0][code]
        if (k, code) not in self._axes:
            factor = self._block.factors[k]
            if code == OPEN:
                axis = Axis(self._plain[k], self._summed[k])
            elif code == ZERO:
                axis = Axis.held(0, float(factor.to_unit(np.zeros(1))[0]))
            else:
                assert isinstance(factor, Conditional)
                axis = Axis.held(factor.idle, math.nan)
            self._axes[k, code] = axis
        return self._axes[k, code]

    def _zero_code(self, k: int) -> int | None:
        axes = self._options[k][0] if k in self._options else []
        for code, axis in enumerate(axes):
            if axis.factor.support == (0, 0):
                return code
        return ZERO if self._plain[k].takes(np.zeros(1))[0] else None

    def _needs(self, k: int) -> bool:
        """Whether a column cannot be zero, by its own values or by a row."""
        ends = self._open_ends.copy()
        ends[k] = 0
        return self._zeros[k] is None or self._miss(ends, self._rows[0][:, k] != 0) > 0

    @cached_property
    def _open_ends(self) -> Floats:
        return self._ends((OPEN,) * len(self._plain))

    def _ends(self, pattern: Pattern) -> Floats:
        return np.array([self.axis(k, code).reach for k, code in enumerate(pattern)])

    def _miss(self, ends: Floats, rows: Any = slice(None)) -> float:
        """By how much the rows, each by itself, are out of the reach of columns with these ends."""
        matrix, low, high = (part[rows] for part in self._rows)
        terms = matrix[:, :, None] * ends
        least, most = terms.min(axis=2).sum(axis=1), terms.max(axis=2).sum(axis=1)
        off = 1e-9 * np.abs(terms).sum(axis=(1, 2))
        return float(np.maximum(np.maximum(least - high, low - most) - off, 0).sum())

    def _mended(self, pattern: Pattern, dice: _Dice) -> Pattern:
        """With other options, drawn one at a time, until the rows are within reach."""
        own = [
            k
            for k in self._options
            if k not in self._parents and pattern[k] >= 0 and pattern[k] != self._zeros.get(k)
        ]
        ends = self._ends(pattern)
        miss = self._miss(ends)
        for k in itertools.islice(dice.shuffles(own), _TRIES * len(own)):
            if not miss:
                break
            code, trial = dice.weighted(self._options[k][1]), ends.copy()
            trial[k] = self.axis(k, code).reach
            if code != pattern[k] and (less := self._miss(trial)) < miss:
                pattern, ends, miss = _with(pattern, [(k, code)]), trial, less
        return pattern

    def _activate(self, k: int, parent: bool, pattern: Pattern, dice: _Dice | None) -> Options:
        for other, allowed in self._block.conditions.get(k, {}).items():
            code = pattern[other]
            if code == INACTIVE or self.axis(other, code).factor.support[0] not in allowed:
                return [(1, _with(pattern, [(k, INACTIVE)]))]
        return self._choose(k, pattern, dice) if parent else [(1, pattern)]

    def _choose(self, k: int, pattern: Pattern, dice: _Dice | None) -> Options:
        if pattern[k] != OPEN:
            return [(1, pattern)]
        weights = self._options[k][1]
        if dice:
            return [(1, _with(pattern, [(k, dice.weighted(weights))]))]
        return [(w, _with(pattern, [(k, code)])) for code, w in enumerate(weights.tolist())]

    def _thin(
        self, count: int, members: list[int], pattern: Pattern, dice: _Dice | None
    ) -> Options | None:
        """Every way to leave `count` of the members free. None means too many ways."""
        used = [k for k in members if self.axis(k, pattern[k]).factor.support != (0, 0)]
        free = [k for k in used if pattern[k] == OPEN and k not in self._needed]
        left = min(count - (len(used) - len(free)), len(free))
        if left < 0:
            return []
        if not dice and math.comb(len(free), left) > MAX_PATTERNS:
            return None
        sets = [dice.subset(free, left)] if dice else list(itertools.combinations(free, left))
        zeros = [[(k, self._zeros[k]) for k in set(free).difference(kept)] for kept in sets]
        return [(1 / len(sets), _with(pattern, each)) for each in zeros]

    def listed(self) -> dict[Pattern, float] | None:
        """Every pattern with its probability, unless they are too many."""
        patterns: dict[Pattern, float] = {(OPEN,) * len(self._plain): 1.0}
        for step in self._steps:
            before, patterns = patterns, {}
            for pattern, weight in before.items():
                options = step(pattern, None)
                for share, longer in options or ():
                    patterns[longer] = patterns.get(longer, 0) + weight * share
                if options is None or len(patterns) > MAX_PATTERNS:
                    return None
        return patterns

    def drawn(
        self, size: int, generator: np.random.Generator, *, balanced: bool
    ) -> dict[Pattern, float]:
        """The patterns of `size` draws, with their counts."""
        dice, patterns = _Dice(generator, balanced), dict[Pattern, float]()
        for _ in range(size):
            options: Options | None = [(1, (OPEN,) * len(self._plain))]
            for step in self._steps:
                options = options and step(options[0][1], dice)
            for _, pattern in options or ():
                patterns[pattern] = patterns.get(pattern, 0) + 1
        possible = (pattern for pattern in patterns if not self._miss(self._ends(pattern)))
        if len(list(itertools.islice(possible, _ENOUGH))) == _ENOUGH:
            return patterns
        return dict(Counter(self._mended(pattern, dice) for pattern in patterns))

    def need(self, pattern: Pattern) -> int:
        """A design's runs go to the branches in proportion to this: the factors that are active."""
        if self._by_weight or not self._block.conditions:
            return 1
        factors = self._block.space.factors.values()
        idle = sum(
            code == INACTIVE and not self._plain[k].constant for k, code in enumerate(pattern)
        )
        return max(1, sum(not factor.constant for factor in factors) - idle)

    def of(self, values: Floats, inactive: np.ndarray[tuple[int, ...], np.dtype[np.bool_]]) -> Ints:
        """The patterns of runs, given in the block's columns."""
        codes = np.full(values.shape, OPEN, dtype=np.int64)
        for k, (axes, _) in self._options.items():
            middles = [
                (a.factor.support[1] + b.factor.support[0]) / 2 for a, b in itertools.pairwise(axes)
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


class _Dice:
    """Random choices. If `balanced`, subsets are dealt from shuffles, so all come up in turn."""

    def __init__(self, generator: np.random.Generator, balanced: bool) -> None:
        self._generator, self._balanced = generator, balanced
        self._decks: dict[tuple[int, ...], Iterator[int]] = {}

    def weighted(self, weights: Floats) -> int:
        edges = np.cumsum(weights)
        return int(np.searchsorted(edges[:-1], self._generator.random() * edges[-1]))

    def shuffles(self, items: list[int]) -> Iterator[int]:
        while True:
            yield from self._generator.permutation(items).tolist()

    def subset(self, items: list[int], size: int) -> tuple[int, ...]:
        deck = self.shuffles(items)
        if self._balanced:
            deck = self._decks.setdefault(tuple(items), deck)
        chosen: set[int] = set()
        while len(chosen) < size:
            chosen.add(next(deck))
        return tuple(chosen)
