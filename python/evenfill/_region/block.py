"""Factors that constraints, conditions or correlations tie together, and to no others."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection
from functools import cached_property

import numpy as np

from evenfill._base.errors import ConstraintError
from evenfill._base.types import Floats, Ints
from evenfill._region.branch import SEARCH, Branch
from evenfill._region.choices import MAX_PATTERNS, Choices, Pattern
from evenfill._region.rejection import TooSmallError
from evenfill._region.ties import Ties, TooHardError
from evenfill._spec import FILED

_LISTED = 20_000
"""The points of a branch that are listed, however few the runs."""
_ENOUGH = 50
"""If fewer of a sample of patterns are within the rows' reach, the next ones lean toward them."""


class Block:
    """Tied columns with their branches, for about `n` runs. See `Choices` for the keywords."""

    def __init__(self, ties: Ties, n: int, *, split: bool = False, exact: bool = False) -> None:
        self.ties, self.columns, self._n, self._exact = ties, ties.columns, n, exact
        self.choices = Choices(ties, split=split, exact=exact)
        self._branches: dict[Pattern, Branch] = {}
        linked = [] if ties.copula is None else ties.copula.linked.tolist()
        for k in set(linked).intersection(self.choices.columns):
            raise ValueError(
                f"correlation involves {ties.names[k]!r}, whose value or range is chosen first, to "
                "meet a condition or a constraint; leave it out of the correlation"
            )

    @property
    def free(self) -> bool:
        """Whether it is one factor that nothing restricts."""
        return len(self.columns) == 1 and not self.ties.constraints

    @property
    def single(self) -> bool:
        """Whether it has only one branch."""
        return not self.choices.columns

    def branch(self, pattern: Pattern) -> Branch:
        if pattern not in self._branches:
            axes = [self.choices.axis(k, code) for k, code in enumerate(pattern)]
            listed = max(_LISTED if self.single or not self._exact else 100, 4 * self._n)
            self._branches[pattern] = Branch(self.ties, axes, listed, self.single)
        return self._branches[pattern]

    @cached_property
    def listed(self) -> dict[Pattern, float] | None:
        """Every pattern with its probability, unless they are too many."""
        return self.choices.listed()

    def patterns(self, generator: np.random.Generator) -> dict[Pattern, float]:
        """Every pattern with its probability, or a balanced sample with its counts."""
        if self.listed is not None:
            return self.listed
        size, found = min(MAX_PATTERNS, 200 + 10 * self._n), Counter[Pattern]()
        for turn in range(20):
            codes, _ = self.choices.drawn(size, generator, lean=turn > 0, balanced=True)
            found.update(map(tuple, codes.tolist()))
            if found.total() >= max(_ENOUGH, min(self._n, size)):
                break
        return dict(found)

    def count(self, limit: int) -> float:
        """The number of different feasible points, or infinity if it is above `limit`."""
        seen: set[bytes] = set()
        for pattern in self.listed or ():
            branch = self.branch(pattern)
            if branch.feasible:
                if branch.listing is None or branch.size > limit:
                    return math.inf
                seen.update(keys_of(branch.listing[0]))
            if len(seen) > limit:
                return math.inf
        return math.inf if self.listed is None else len(seen)

    def recognised(self, unit: Floats, codes: Ints) -> Floats:
        """Runs with these patterns, each made the listed point that it is but for rounding.

        A range that an equality decides comes back from the factor's units with other last digits.
        """
        unit = unit.copy()
        if not len(unit) or not any(self.ties.summed):
            return unit
        for pattern in dict.fromkeys([*self._branches, *map(tuple, codes.tolist())]):
            branch = self.branch(pattern)
            exact = [axis.fixed or axis.factor.stepped for axis in branch.axes]
            if not all(exact) and branch.listing is not None:
                points = branch.listing[0]
                listed = dict(zip(keys_of(points[:, exact]), points, strict=True))
                for run, key in zip(unit, keys_of(unit[:, exact]), strict=True):
                    if key in listed and np.allclose(run, listed[key], 0, FILED, equal_nan=True):
                        run[:] = listed[key]
        return unit

    def check(self) -> None:
        """Refuse constraints that contradict each other, and name as few as do."""
        numbers = [number for number in self.ties.constraints if number not in self.ties.functions]
        if not numbers or not self._is_empty():
            return
        size = max(len(numbers) // 2, 1)
        while size and len(numbers) > 1:
            for part in [numbers[k : k + size] for k in range(0, len(numbers), size)]:
                rest = [number for number in numbers if number not in part]
                numbers = rest if rest and self._contradicts(rest) else numbers
            size //= 2
        verb = "cannot be met" if len(numbers) == 1 else "contradict each other"
        steps = " and steps" if any(factor.stepped for factor in self.ties.factors) else ""
        tried = "" if self.listed is not None else ", in any of the active sets that were tried"
        zero = (
            "; a factor that may be 0 or in a range is OneOf(0, (low, high))"
            if self.ties.counts
            else ""
        )
        raise ConstraintError(
            "no run is feasible: ",
            numbers,
            f" {verb} within the factors' bounds{steps}{tried}; "
            f"loosen {'it' if len(numbers) == 1 else 'one'}, or widen the bounds{zero}",
        )

    def _contradicts(self, numbers: Collection[int]) -> bool:
        """Whether some of the constraints can be shown to, in the time that is left."""
        ties = self.ties
        if ties.deadline.left() <= 0:
            return False
        some = {number: ties.constraints[number] for number in numbers}
        try:
            return Block(Ties(ties.space, ties.columns, some, ties.deadline), self._n)._is_empty()
        except TooHardError:
            return False

    def _is_empty(self) -> bool:
        patterns = self.patterns(np.random.default_rng(0))
        return all(self.branch(pattern).contradictory for pattern in patterns)

    def barren(self, n: int) -> ValueError:
        """Why a block whose linear constraints agree has no run."""
        branches = list(self._branches.values())
        if all(branch.contradictory or branch.listing is not None for branch in branches):
            return ConstraintError(
                "no run is feasible: none of the factors' levels meets ",
                list(self.ties.constraints),
                ", a share of 0; loosen the constraints, or widen the bounds",
            )
        return TooSmallError(n, 0, SEARCH * len(branches))


def keys_of(points: Floats) -> list[bytes]:
    """For each point of the unit cube, what equal ones share, also after different roundings."""
    return [point.tobytes() for point in np.nan_to_num(points, nan=-1).round(13) + 0.0]
