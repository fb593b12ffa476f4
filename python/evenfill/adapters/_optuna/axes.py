"""Between Optuna's distributions and the factors of a design."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)
from optuna.trial import FrozenTrial

from evenfill._factors import Categorical, Discrete, Integer, LogUniform, Uniform
from evenfill.adapters._factors import log_integers, nearest_integer

_MAX_STEPS = 2**32
"""A parameter with more steps than this is designed as a continuous one."""


class Axis(NamedTuple):
    """What a design needs to know of a parameter, in values that JSON can hold.

    A continuous parameter is the unit interval, so that it keeps its column if its bounds move.
    """

    name: str
    kind: str = "unit"
    """Or "steps" and "choices", which are indices, or "log", which is the integers themselves."""
    low: int = 0
    high: int = 1

    def factor(self) -> Uniform | LogUniform | Integer | Discrete | Categorical:
        if self.kind == "choices":
            return Categorical(range(self.high + 1))
        if self.kind == "log":
            return log_integers(self.low, self.high)
        return Integer(0, self.high) if self.kind == "steps" else Uniform(0, 1)


def axis(name: str, distribution: BaseDistribution) -> Axis:
    if isinstance(distribution, CategoricalDistribution):
        return Axis(name, "choices", 0, len(distribution.choices) - 1)
    if isinstance(distribution, IntDistribution) and distribution.log:
        return Axis(name, "log", distribution.low, distribution.high)
    steps = _steps(distribution)
    return Axis(name) if steps is None or steps > _MAX_STEPS else Axis(name, "steps", 0, steps)


def axes(trial: FrozenTrial) -> tuple[Axis, ...]:
    """The parameters of a trial that can vary, in the order in which it asked for them."""
    return tuple(axis(*item) for item in trial.distributions.items() if not item[1].single())


def parameter(distribution: BaseDistribution, value: float) -> Any:
    """The parameter that a value of its axis stands for."""
    if isinstance(distribution, CategoricalDistribution):
        return distribution.choices[int(value)]
    assert isinstance(distribution, FloatDistribution | IntDistribution)
    low, high, steps = distribution.low, distribution.high, _steps(distribution)
    if steps is None or distribution.step is None:
        return float((LogUniform if distribution.log else Uniform)(low, high).ppf(value))
    if distribution.log:
        return nearest_integer(value, int(low), int(high))
    index = int(value * (steps + 1) if steps > _MAX_STEPS else value)
    return min(low + index * distribution.step, high)


def value(distribution: BaseDistribution, param: Any) -> float:
    """The inverse of `parameter`. It goes on past the ends of the range."""
    number = distribution.to_internal_repr(param)
    kind = axis("", distribution).kind
    if kind in ("choices", "log"):
        return number
    assert isinstance(distribution, FloatDistribution | IntDistribution)
    low, high = distribution.low, distribution.high
    if kind == "steps" and distribution.step:
        return (number - low) / distribution.step
    if distribution.log:
        low, high, number = map(math.log, (low, high, number))
    return (number / 2 - low / 2) / (high / 2 - low / 2) if low < high else 0.5


def place(distribution: BaseDistribution, param: Any) -> float:
    """Where in its range a parameter is, from 0 to 1."""
    factor = axis("", distribution).factor()
    return float(factor.to_unit(np.clip([value(distribution, param)], *factor.support))[0])


def at_place(distribution: BaseDistribution, unit: float) -> Any:
    """The inverse of `place`."""
    return parameter(distribution, float(axis("", distribution).factor().ppf(unit)))


def _steps(distribution: BaseDistribution) -> int | None:
    """The steps from the lowest value to the highest, or None for a continuum."""
    if isinstance(distribution, IntDistribution):
        return (distribution.high - distribution.low) // distribution.step
    if not isinstance(distribution, FloatDistribution):
        raise TypeError(f"cannot design for {distribution!r}; use a float, integer or categorical")
    if distribution.step is None:
        return None
    return round((distribution.high - distribution.low) / distribution.step)
