"""Real factors: distributions, correlations, constraints, and designs in the user's units."""

from evenfill._space.bounded import Histogram, LogUniform, Triangular, Uniform
from evenfill._space.discrete import Categorical, Discrete, Integer
from evenfill._space.mixtures import mixture
from evenfill._space.planning import design
from evenfill._space.reorder import correlate
from evenfill._space.runs import Design
from evenfill._space.scaling import scale
from evenfill._space.space import Space
from evenfill._space.truncated import LogNormal, Normal, Weibull

__all__ = [
    "Categorical",
    "Design",
    "Discrete",
    "Histogram",
    "Integer",
    "LogNormal",
    "LogUniform",
    "Normal",
    "Space",
    "Triangular",
    "Uniform",
    "Weibull",
    "correlate",
    "design",
    "mixture",
    "scale",
]
