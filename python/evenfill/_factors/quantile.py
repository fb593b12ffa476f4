"""Factors from what users write: pairs of bounds, and other packages' distributions."""

from __future__ import annotations

import math
import numbers
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from evenfill._base import args as _args
from evenfill._base import frames
from evenfill._base.errors import InputError, InputTypeError
from evenfill._base.pickles import Gone
from evenfill._base.types import Floats
from evenfill._factors.bounded import Uniform
from evenfill._factors.ends import ends
from evenfill._factors.factor import INSIDE, MAX_LEVELS, Factor

if TYPE_CHECKING:
    from numpy.typing import NDArray

_PROBES, _ENDS = np.array([0.0371, 0.2113, 0.4871, 0.7887, 0.9629]), np.array([0.0, 1.0])
_RARE = 1e-9
"""Levels that are less likely than this are not listed."""


class QuantileFactor(Factor):
    """Anything with a `ppf` or an `icdf` that takes an array."""

    def __init__(self, source: Any) -> None:
        self.source = source
        try:
            shape = self._quantiles(np.array([0.5])).shape
            x = self._quantiles(_PROBES) if shape == (1,) else np.empty(0)
        except (TypeError, ValueError) as error:
            raise TypeError(
                f"its quantile function failed on an array of probabilities ({error}); give a "
                "distribution of one variable with its parameters, such as scipy.stats.gamma(2)"
            ) from error
        if math.prod(shape) > 1:
            raise ValueError(
                f"it holds {math.prod(shape):,} distributions, as its parameters are arrays; "
                "give each factor a distribution of its own"
            )
        if x.shape != _PROBES.shape or not np.isfinite(x).all() or (x[1:] < x[:-1]).any():
            raise ValueError(
                f"its quantiles are {_args.show(x)}, not finite numbers that rise; "
                "check its parameters"
            )
        self._stepped = self._is_discrete(x)
        try:
            span = source.support() if hasattr(source, "support") else self._quantiles(_ENDS)
            low, high = map(float, np.ravel(span))
        except (TypeError, ValueError, ArithmeticError):
            low = high = math.nan
        self._ends = (low if low <= x[0] else -math.inf, high if high >= x[-1] else math.inf)

    def _is_discrete(self, x: Floats) -> bool:
        """A mass function or a density says so. With neither, flat quantiles do."""
        mass, density = hasattr(self.source, "pmf"), hasattr(self.source, "pdf")
        if mass and density:
            return bool(np.any(self.source.pmf(x) > 0))
        if mass or density:
            return mass
        below, above = (self._quantiles(_PROBES + step) for step in (-1e-8, 1e-8))
        return bool(((x == below) | (x == above)).all())

    def _state(self) -> dict[str, Any]:
        return {"source": self.source}

    @classmethod
    def _upgrade(cls, old: dict[str, Any]) -> dict[str, Any]:
        return {"source": old["source"]}

    @property
    def given(self) -> Any:
        return self.source

    def __repr__(self) -> str:
        family = getattr(getattr(self.source, "dist", None), "name", None)
        if family is None or not hasattr(self.source, "kwds"):
            return repr(self.source)
        named = (f"{key}={value!r}" for key, value in self.source.kwds.items())
        return f"{family}({', '.join([*map(repr, self.source.args), *named])})"

    def _quantiles(self, u: Floats) -> Floats:
        function = self.source.ppf if hasattr(self.source, "ppf") else self.source.icdf
        with np.errstate(all="ignore"):
            return np.array(function(u.copy()), dtype=np.float64)

    @property
    def support(self) -> tuple[float, float]:
        return self._ends

    @property
    def coded_bounds(self) -> tuple[float, float]:
        # The 0 at which a gamma distribution starts is no value to run at.
        closed = all(map(math.isfinite, self._ends))
        return self._within_reach(*self._ends) if closed else (-math.inf, math.inf)

    @property
    def stepped(self) -> bool:
        return self._stepped

    def _ppf(self, u: Floats) -> Floats:
        x = self._quantiles(u)
        # Not every quantile function reaches as far out as a float64 does.
        for margin in (2**-53, 1e-12):
            lost = ~np.isfinite(x)
            if lost.any():
                x[lost] = self._quantiles(np.clip(u[lost], margin, 1 - margin))
        if np.isnan(x).any():
            raise ValueError(
                f"{self!r} gives NaN for the probability {u[np.isnan(x)][0]}; check its parameters"
            )
        return x

    def _invert(self, x: Floats, *, inclusive: bool) -> Floats:
        """The probability below `x`, or at and below it, by bisection on the quantiles."""
        distinct, where = np.unique(x, return_inverse=True)
        low, high = np.zeros(len(distinct)), np.ones(len(distinct))
        for _ in range(53):
            middle = (low + high) / 2
            at = self._ppf(np.clip(middle, *INSIDE))
            below = at <= distinct if inclusive else at < distinct
            low, high = np.where(below, middle, low), np.where(below, high, middle)
        return low[where]

    @cached_property
    def _on_integers(self) -> bool:
        """Whether `pmf` and `cdf` find the levels. Shifted by 0.1, they lose some to rounding."""
        return hasattr(self.source, "pmf") and self.typical() % 1 == 0

    def _cdf(self, x: Floats) -> Floats:
        if hasattr(self.source, "cdf") and (self._on_integers or not self.stepped):
            return np.array(self.source.cdf(x), dtype=np.float64)
        return self._invert(x, inclusive=True)

    def to_unit(self, x: Floats) -> Floats:
        if self.constant or not self.stepped:
            return super().to_unit(x)
        x = x if self._on_integers and (x % 1 == 0).all() else self.nearest(x)
        if self._on_integers:
            return self._cdf(x) - np.array(self.source.pmf(x), dtype=np.float64) / 2
        return (self._invert(x, inclusive=False) + self._invert(x, inclusive=True)) / 2

    def nearest(self, x: Floats) -> Floats:
        if not self.stepped:
            return x
        nearest = np.full(x.shape, math.inf)
        if self._on_integers:
            # Far in a tail a value's cell is too narrow for bisection to find.
            whole = np.ceil(x - 0.5) + 0.0
            nearest = np.where(np.asarray(self.source.pmf(whole)) > 0, whole, nearest)
        if (rest := nearest != x).any():
            edge = self._invert(x[rest], inclusive=True)
            under, over = self.from_unit(edge), self.from_unit(np.minimum(edge + 2**-52, 1))
            options = np.array([under, nearest[rest], over])
            nearest[rest] = np.choose(np.abs(options - x[rest]).argmin(axis=0), options)
        return nearest

    def levels(self) -> tuple[Floats, Floats] | None:
        if self.constant or not (self.stepped and self._on_integers):
            return super().levels()
        low, high = self.from_unit(np.array([_RARE, 1 - _RARE]))
        if high - low >= MAX_LEVELS:
            return None
        x = np.arange(low, high + 1)
        chances = np.array(self.source.pmf(x), dtype=np.float64)
        if abs(chances.sum() - 1) > 10 * _RARE:
            return None
        return (self._cdf(x) - chances / 2)[chances > _RARE], chances[chances > _RARE]

    def takes(self, x: Floats) -> NDArray[np.bool_]:
        if self.stepped and hasattr(self.source, "pmf"):
            return super().takes(x) | (np.asarray(self.source.pmf(x)) > 0)
        return super().takes(x)


def as_factor(name: str, given: Any) -> Factor:
    """The factor that an entry of a `Space` stands for."""
    if isinstance(given, Factor):
        return given
    if isinstance(given, Gone):
        given = vars(given)["source"]
    try:
        if not isinstance(given, type) and (hasattr(given, "ppf") or hasattr(given, "icdf")):
            return QuantileFactor(given)
        if isinstance(given, numbers.Real):
            return Uniform(given, given)  # type: ignore[arg-type]
        if not frames.is_table(given) and (labelled := frames.entries(name, given)) is not None:
            order, pair = ends(labelled, loosely=True), list(labelled.values())
            if order is None or len(pair) != 2:
                raise ValueError(
                    f"it has the labels {_args.show(list(labelled))}, and needs ['low', 'high']; "
                    "use those, or give a distribution"
                )
            return Uniform(pair[order[0]], pair[order[1]])
        listed = isinstance(given, tuple | list) or getattr(given, "ndim", 0) == 1
        if listed and len(given) == 2 and not any(isinstance(end, str) for end in given):
            return Uniform(*given)
    except (TypeError, ValueError) as error:
        kind = InputTypeError if isinstance(error, TypeError) else InputError
        raise kind(
            f"factor {name!r}: {error}", argument="factors", column=name, problem=str(error)
        ) from error.__cause__
    raise InputTypeError(
        f"factor {name!r} must be (low, high) or a distribution, not {_args.show(given)}; "
        "for a list of values, use Discrete or Categorical",
        argument="factors",
        column=name,
    )
