"""One factor: its distribution or its levels."""

from evenfill._factors.bounded import Histogram, LogUniform, Triangular, Uniform
from evenfill._factors.discrete import Categorical, Discrete, Integer
from evenfill._factors.truncated import LogNormal, Normal, Weibull

__all__ = [
    "Categorical",
    "Discrete",
    "Histogram",
    "Integer",
    "LogNormal",
    "LogUniform",
    "Normal",
    "Triangular",
    "Uniform",
    "Weibull",
]
