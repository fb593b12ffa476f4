"""The vocabulary of a factor table. A new distribution is a line of `KINDS`."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from evenfill import _factors
from evenfill._factors.factor import Factor


class Kind(NamedTuple):
    """A distribution: the columns of its positional arguments, and those of its keywords."""

    make: Callable[..., Factor]
    needs: tuple[str, ...]
    takes: tuple[str, ...] = ()


_BOUNDS = ("low", "high")

KINDS = {
    "uniform": Kind(_factors.Uniform, _BOUNDS),
    "loguniform": Kind(_factors.LogUniform, _BOUNDS),
    "integer": Kind(_factors.Integer, _BOUNDS),
    "normal": Kind(_factors.Normal, ("mean", "sd"), _BOUNDS),
    "lognormal": Kind(_factors.LogNormal, ("mu", "sigma"), _BOUNDS),
    "weibull": Kind(_factors.Weibull, ("shape", "scale"), _BOUNDS),
    "triangular": Kind(_factors.Triangular, ("low", "mode", "high")),
    "histogram": Kind(_factors.Histogram, ("edges", "weights"), _BOUNDS),
    "discrete": Kind(_factors.Discrete, ("values",), ("weights",)),
    "categorical": Kind(_factors.Categorical, ("values",), ("weights",)),
}

OTHER_KIND_NAMES = {
    "continuous": "uniform",
    "float": "uniform",
    "real": "uniform",
    "log": "loguniform",
    "int": "integer",
    "gaussian": "normal",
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
}
"""Each column, with the other names that it goes by, spelled as keys."""

LISTS = ("values", "weights", "edges")

REMARKS = ("unit", "units", "note", "notes", "comment", "comments", "description")
"""Columns that are plainly for people, and are passed over without a word."""
