"""One factor: its distribution or its levels."""

from evenfill._factors.bounded import Histogram, LogUniform, Triangular, Uniform
from evenfill._factors.conditional import Conditional
from evenfill._factors.discrete import Categorical, Discrete, Integer
from evenfill._factors.one_of import OneOf
from evenfill._factors.truncated import LogNormal, Normal, Weibull

__all__ = [
    "Categorical",
    "Conditional",
    "Discrete",
    "Histogram",
    "Integer",
    "LogNormal",
    "LogUniform",
    "Normal",
    "OneOf",
    "Triangular",
    "Uniform",
    "Weibull",
]
