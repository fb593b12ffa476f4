"""What a model answers: numbers with intervals."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from evenfill._base import args as _args
from evenfill._base.names import printable
from evenfill._base.pickles import Stored
from evenfill._base.types import Floats


@dataclass(frozen=True, eq=False, repr=False)
class Estimate(Stored):
    """A number that a `Model` estimates. It prints with its 90% interval, and `float` takes it.

    Attributes
    ----------
    value : float
    notes : tuple of str
        Reasons to doubt it, if any: the model's `notes`.
    """

    value: float
    notes: tuple[str, ...]
    _draws: Floats

    def interval(self, confidence: float = 0.9) -> tuple[float, float]:
        """The interval that holds the true number with this probability, which is up to 0.99."""
        level = _args.real("confidence", confidence)
        if not 0 < level <= 0.99:
            raise ValueError(
                f"confidence must be above 0 and at most 0.99, such as 0.9, not {level:g}"
            )
        low, high = np.quantile(self._draws, [(1 - level) / 2, (1 + level) / 2], method="weibull")
        return min(float(low), self.value), max(float(high), self.value)

    def __float__(self) -> float:
        return self.value

    def __repr__(self) -> str:
        low, high = self.interval()
        # Enough digits to tell the ends apart.
        needed = math.log10(max(-low, high) / (high / 2 - low / 2)) + 2 if high > low else 6
        value, start, end = (f"{v:.{min(int(needed), 17)}g}" for v in (self.value, low, high))
        return "\n".join([f"{value} (90% interval {start} to {end})", *self.notes])


@dataclass(frozen=True, eq=False, repr=False)
class SobolIndices(Stored):
    """Each factor's share of the variance of the response. It prints as a ranked table.

    Attributes
    ----------
    first : dict of str to Estimate
        By factor, the share that it causes alone.
    total : dict of str to Estimate
        By factor, the share that it has a part in, with its interactions.
    names : tuple of str
        The factors, in the order of the columns. A group stands in its first factor's place.
    notes : tuple of str
        Reasons to doubt the indices, if any. The table ends with them.
    """

    first: dict[str, Estimate]
    total: dict[str, Estimate]
    names: tuple[str, ...]
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        def cells(index: Estimate) -> str:
            low, high = index.interval()
            return f"{index.value:6.1%}  {f'{low:.1%} to {high:.1%}':>16}"

        width = max(len("factor"), *(len(printable(name)) for name in self.names))
        lines = [f"{'factor':<{width}}   first      90% interval   total      90% interval"]
        lines += [
            f"{printable(name):<{width}}  {cells(self.first[name])}  {cells(self.total[name])}"
            for name in ranking(self)
        ]
        return "\n".join([*lines, *self.notes])


def ranking(indices: SobolIndices) -> list[str]:
    """The factors, by falling total index."""
    return sorted(indices.names, key=lambda name: -indices.total[name].value)
