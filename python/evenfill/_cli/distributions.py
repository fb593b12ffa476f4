"""The vocabulary of a factor table. A new distribution is a line of `KINDS`."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

import evenfill as ef
from evenfill._base import args as _args
from evenfill._base.types import Floats


class Form(NamedTuple):
    """A way to give a distribution: the columns of its positional arguments and of its keywords."""

    make: Callable[..., Any]
    needs: tuple[str, ...]
    takes: tuple[str, ...] = ()


class _Truncated:
    """One of SciPy's continuous distributions, between two bounds."""

    def __init__(self, whole: Any, low: float, high: float) -> None:
        start, end = whole.support()
        self._whole, self._ends = whole, (max(low, start), min(high, end))
        # The upper tail's probabilities keep their digits where those below round to 1.
        upper = low > whole.median()
        self._to, self._from = (whole.sf, whole.isf) if upper else (whole.cdf, whole.ppf)
        self._first, self._last = self._to(self._ends)
        if low >= high or self._first == self._last:
            raise ValueError(f"low={low:g} and high={high:g} leave no probability; widen them")

    def support(self) -> tuple[float, float]:
        return self._ends

    def ppf(self, q: Floats) -> Floats:
        return np.asarray(self._from(self._first + q * (self._last - self._first)))

    def cdf(self, x: Floats) -> Floats:
        return np.asarray((self._to(x) - self._first) / (self._last - self._first))


def _scipy(family: str, columns: str, arguments: Callable[..., tuple[float, ...]]) -> Form:
    """A form of `scipy.stats.<family>`, whose shapes, location and scale `arguments` computes."""
    needs = tuple(columns.split())

    def make(*values: float, low: float = -math.inf, high: float = math.inf) -> Any:
        from scipy import stats

        for column, value in zip(needs, values, strict=True):
            is_location = family == "gumbel_r" and column == needs[0]
            _args.real(column, value, positive=not is_location)
        whole = getattr(stats, family)(*arguments(*values))
        return whole if (low, high) == (-math.inf, math.inf) else _Truncated(whole, low, high)

    return Form(make, needs, _BOUNDS)


def _beta(alpha: float, beta: float, low: float = 0, high: float = 1) -> Any:
    from scipy import stats

    shapes = _args.real("alpha", alpha, positive=True), _args.real("beta", beta, positive=True)
    return stats.beta(*shapes, low, _args.real("high - low", high - low, positive=True))


def _gumbel_by_moments(mean: float, sd: float) -> tuple[float, float]:
    scale = sd * math.sqrt(6) / math.pi
    return mean - np.euler_gamma * scale, scale


_BOUNDS = ("low", "high")

KINDS = {
    "uniform": [Form(ef.Uniform, _BOUNDS, ("step",))],
    "loguniform": [Form(ef.LogUniform, _BOUNDS)],
    "integer": [Form(ef.Integer, _BOUNDS, ("step",))],
    "normal": [
        Form(ef.Normal, (mean, sd), _BOUNDS) for mean in ("mean", "mu") for sd in ("sd", "sigma")
    ],
    "lognormal": [
        Form(ef.LogNormal, ("mu", "sigma"), _BOUNDS),
        Form(
            lambda mean, sd, **ends: ef.LogNormal(mean=mean, sd=sd, **ends), ("mean", "sd"), _BOUNDS
        ),
    ],
    "weibull": [Form(ef.Weibull, ("shape", "scale"), _BOUNDS)],
    "exponential": [
        _scipy("expon", "mean", lambda mean: (0, mean)),
        _scipy("expon", "scale", lambda scale: (0, scale)),
        _scipy("expon", "rate", lambda rate: (0, 1 / rate)),
    ],
    "gamma": [
        _scipy("gamma", "shape scale", lambda shape, scale: (shape, 0, scale)),
        _scipy("gamma", "shape rate", lambda shape, rate: (shape, 0, 1 / rate)),
        _scipy("gamma", "mean sd", lambda mean, sd: (mean / sd * mean / sd, 0, sd / mean * sd)),
    ],
    "gumbel": [
        *(_scipy("gumbel_r", f"{at} scale", lambda *both: both) for at in ("mode", "mu", "loc")),
        _scipy("gumbel_r", "mean sd", _gumbel_by_moments),
    ],
    "beta": [Form(_beta, ("alpha", "beta"), _BOUNDS)],
    "triangular": [Form(ef.Triangular, ("low", "mode", "high"))],
    "histogram": [Form(ef.Histogram, ("edges", "weights"), _BOUNDS)],
    "discrete": [Form(ef.Discrete, ("values",), ("weights",))],
    "categorical": [Form(ef.Categorical, ("values",), ("weights",))],
    "oneof": [Form(lambda values, **more: ef.OneOf(*values, **more), ("values",), ("weights",))],
}
"""The forms of each distribution, the usual one first."""

OTHER_KIND_NAMES = {
    "continuous": "uniform",
    "float": "uniform",
    "real": "uniform",
    "unif": "uniform",
    "log": "loguniform",
    "logunif": "loguniform",
    "int": "integer",
    "gaussian": "normal",
    "norm": "normal",
    "lognorm": "lognormal",
    "expon": "exponential",
    "triang": "triangular",
    "triangle": "triangular",
    "category": "categorical",
    "choice": "categorical",
}

COLUMNS = {
    "name": ("factor", "parameter", "variable", "factorname", "parametername", "variablename"),
    "low": ("min", "minimum", "lower", "lowerbound", "lowerlimit"),
    "high": ("max", "maximum", "upper", "upperbound", "upperlimit"),
    "distribution": ("dist", "type", "kind"),
    "mean": (),
    "sd": ("std", "stdev", "stddev", "standarddeviation"),
    "mu": (),
    "sigma": (),
    "shape": (),
    "scale": (),
    "mode": (),
    "values": ("levels", "categories", "choices"),
    "weights": ("probabilities",),
    "edges": (),
    "step": ("stepsize", "increment"),
    "when": ("condition",),
    "rate": ("lambda",),
    "loc": ("location",),
    "alpha": (),
    "beta": (),
}
"""Each column, with the other names that it goes by, spelled as keys."""

ON_DEMAND = ("rate", "loc", "alpha", "beta")
"""Names that may also head a user's own column, so they count only where a row needs them."""

LISTS = ("values", "weights", "edges")

REMARKS = (
    "unit",
    "units",
    "note",
    "notes",
    "comment",
    "comments",
    "remark",
    "remarks",
    "description",
)
"""Columns that are plainly for people, and are passed over without a word."""
