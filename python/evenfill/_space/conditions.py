"""Which conditional factors are active in which runs."""

from __future__ import annotations

import graphlib
from collections.abc import Mapping
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from evenfill import _args
from evenfill._factors.conditional import Conditional
from evenfill._factors.factor import Factor
from evenfill._types import Floats

if TYPE_CHECKING:
    from numpy.typing import NDArray

Conditions: TypeAlias = Mapping[int, Mapping[int, Floats]]
"""For each conditional column, parents first: its parents' columns, and the values that count."""


def as_conditions(factors: Mapping[str, Factor]) -> Conditions:
    """The checked conditions of a space."""
    names = list(factors)
    index = {name: k for k, name in enumerate(names)}
    found = {
        index[name]: {
            index.get(parent, -1): _values(name, parent, factors) for parent in factor.when
        }
        for name, factor in factors.items()
        if isinstance(factor, Conditional)
    }
    try:
        order = list(graphlib.TopologicalSorter(found).static_order())
    except graphlib.CycleError as error:
        circle = " -> ".join(repr(names[k]) for k in error.args[1])
        raise ValueError(f"the conditions go in a circle, {circle}; drop one") from None
    return {k: found[k] for k in order if k in found}


def _values(name: str, parent: str, factors: Mapping[str, Factor]) -> Floats:
    where, child = f"factor {name!r}: when", factors[name]
    assert isinstance(child, Conditional)
    if parent not in factors:
        raise ValueError(f"{where} names {parent!r}; the factors are {_args.show(list(factors))}")
    factor = factors[parent]
    factor = factor.factor if isinstance(factor, Conditional) else factor
    if factor._levels() is None:
        raise ValueError(
            f"{where} names {parent!r}, whose values cannot be listed; "
            "make the choice a Categorical, Discrete or Integer factor"
        )
    values = factor._numbers(f"{where}[{parent!r}]", list(child.when[parent]))
    taken = factor._takes(values)
    if factor._ordered and not taken.all():
        raise ValueError(
            f"{where} has {parent!r} = {values[taken.argmin()]:g}, which {factor!r} does not take; "
            "list each value that makes the factor active"
        )
    return factor._nearest(values[taken])


def inactive(
    conditions: Conditions, factors: Mapping[str, Factor], values: Floats
) -> NDArray[np.bool_]:
    """Which entries of the runs belong to a factor that is inactive there."""
    idle, listed = np.zeros(values.shape, np.bool_), list(factors.values())
    for k, parents in conditions.items():
        for parent, allowed in parents.items():
            factor, x = listed[parent], values[:, parent]
            met = np.isin(factor._nearest(x), allowed) & factor._takes(x)
            idle[:, k] |= idle[:, parent] | ~met
    return idle


def blank(conditions: Conditions, factors: Mapping[str, Factor], values: Floats) -> Floats:
    """Give the inactive entries what stands for them, in place."""
    if conditions:
        idle = inactive(conditions, factors, values)
        for k, factor in enumerate(factors.values()):
            if isinstance(factor, Conditional):
                values[idle[:, k], k] = factor._idle
    return values
