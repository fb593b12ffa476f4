"""A factor that is one of several values and ranges."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from evenfill._base import args as _args
from evenfill._base.types import Floats
from evenfill._factors.conditional import Conditional
from evenfill._factors.factor import (
    Factor,
    between,
    checked_weights,
    cumulative,
    in_cell,
    weights_of,
)
from evenfill._factors.quantile import as_factor

if TYPE_CHECKING:
    from numpy.typing import NDArray

MAX_OPTIONS = 1000


@dataclass(frozen=True, init=False)
class OneOf(Factor):
    """One of several numbers and ranges, such as a dose that is 0 or from 3 to 5.

    Parameters
    ----------
    *options : number, (low, high) or distribution
        They may touch, but not overlap.
    weights : array_like, optional
        How likely each option is, on any scale. Equal by default.

    Examples
    --------
    >>> import evenfill as ef
    >>> ef.OneOf(0, (3, 5), weights=[1, 3]).ppf([0.2, 0.625, 1])
    array([0., 4., 5.])
    """

    options: tuple[Factor, ...]
    weights: tuple[float, ...] | None

    def __init__(self, *options: Any, weights: Sequence[float] | Floats | None = None) -> None:
        if not 2 <= len(options) <= MAX_OPTIONS:
            raise ValueError(
                f"OneOf takes 2 to {MAX_OPTIONS:,} options, not {len(options):,}; "
                "give each as an argument of its own, as in OneOf(0, (3, 5))"
            )
        for given in options:
            labels = given is None or isinstance(given, str | Conditional)
            if labels or (isinstance(given, Factor) and not given.ordered):
                raise TypeError(
                    f"options must be numbers or ranges, not {_args.show(given)}; for a label, "
                    "make the choice a Categorical and the range a Conditional"
                )
        factors = tuple(as_factor(f"options[{k}]", given) for k, given in enumerate(options))
        if weights is not None:
            keys = [tuple(o) if isinstance(o, list | np.ndarray) else o for o in options]
            weights = weights_of(weights, keys)
            weights = tuple(checked_weights(weights, len(factors), "option").tolist())
        self._set(options=factors, weights=weights)
        for first, second in itertools.pairwise(self.parts[0]):
            end, start = first.support[1], second.support[0]
            if end > start or (end == start and first.has_cells and second.has_cells):
                raise ValueError(f"options {first!r} and {second!r} overlap; split the range")

    def _state(self) -> dict[str, Any]:
        return {"options": [option.given for option in self.options], "weights": self.weights}

    def _restore(self, state: dict[str, Any]) -> None:
        OneOf.__init__(self, *state["options"], weights=state["weights"])

    @cached_property
    def parts(self) -> tuple[list[Factor], Floats]:
        """The options that have any weight, rising, and the edges of their cells."""
        weights = self.weights or (1.0,) * len(self.options)
        kept = sorted(np.flatnonzero(weights).tolist(), key=lambda k: self.options[k].support)
        return [self.options[k] for k in kept], cumulative(np.array(weights)[kept])

    @property
    def support(self) -> tuple[float, float]:
        parts, _ = self.parts
        return parts[0].support[0], parts[-1].support[1]

    @property
    def stepped(self) -> bool:
        return all(part.stepped or part.constant for part in self.parts[0])

    @property
    def has_cells(self) -> bool:
        return any(part.has_cells for part in self.parts[0])

    @property
    def has_gaps(self) -> bool:
        return True

    def _each(
        self, which: NDArray[np.intp], x: Floats, change: Callable[[Factor, Floats], Floats]
    ) -> Floats:
        changed = np.empty(x.shape)
        for k in np.unique(which).tolist():
            changed[which == k] = change(self.parts[0][k], x[which == k])
        return changed

    def _by_cell(self, u: Floats) -> tuple[NDArray[np.intp], Floats]:
        """Each probability's option, and the probability within it."""
        edges = self.parts[1]
        k = np.maximum(np.searchsorted(edges, u) - 1, 0)
        return k, in_cell(edges[k], edges[k + 1], u)

    def _by_value(self, x: Floats) -> NDArray[np.intp]:
        """The nearest option. Where a number touches a range, the number."""
        parts, _ = self.parts
        cuts = [
            np.nextafter(middle, -np.inf) if second.constant else middle
            for first, second in itertools.pairwise(parts)
            for middle in [first.support[1] / 2 + second.support[0] / 2]
        ]
        return np.searchsorted(cuts, x)

    def _within(self, k: NDArray[np.intp], u: Floats) -> Floats:
        edges = self.parts[1]
        return between(edges[k], edges[k + 1], u)

    def _ppf(self, u: Floats) -> Floats:
        return self._each(*self._by_cell(u), lambda part, v: part.from_unit(v))

    def _cdf(self, x: Floats) -> Floats:
        starts = [part.support[0] for part in self.parts[0]]
        k = np.searchsorted(starts, x, side="right") - 1
        return self._within(k, self._each(k, x, lambda part, y: part.probability(y)))

    def to_unit(self, x: Floats) -> Floats:
        k = self._by_value(x)
        u = self._within(k, self._each(k, x, lambda part, y: part.to_unit(y)))
        # A cell's lower edge belongs to the option below.
        return np.maximum(u, np.nextafter(self.parts[1][k], k > 0))

    def snap(self, u: Floats) -> Floats:
        k, v = self._by_cell(u)
        snapped = self._each(k, v, lambda part, w: part.snap(w))
        return np.where(snapped == v, u, self._within(k, snapped))

    def levels(self) -> tuple[Floats, Floats] | None:
        parts, edges = self.parts
        places, chances = [], []
        for part, (low, high) in zip(parts, itertools.pairwise(edges), strict=True):
            levels = part.levels()
            if levels is None:
                return None
            places.append(between(low, high, levels[0]))
            chances.append((high - low) * levels[1])
        return np.concatenate(places), np.concatenate(chances)

    def nearest(self, x: Floats) -> Floats:
        def nearest(part: Factor, y: Floats) -> Floats:
            return part.nearest(np.clip(y, *part.support))

        return self._each(self._by_value(x), x, nearest)

    @cached_property
    def _whole(self) -> bool:
        parts, _ = self.parts
        ranges = [part for part in parts if not part.constant]
        return all(part.column(np.empty(0)).dtype == np.int64 for part in ranges) and all(
            end % 1 == 0 and abs(end) < 2**53 for part in parts for end in part.support
        )

    def column(self, x: Floats) -> NDArray[Any]:
        return self.nearest(x).astype(np.int64) if self._whole else x.copy()
