"""Which conditional factors are active in which runs."""

from __future__ import annotations

import graphlib
from collections.abc import Mapping
from typing import TypeAlias

from evenfill._base import args as _args
from evenfill._base.errors import InputError, InputTypeError
from evenfill._base.types import Floats
from evenfill._factors.conditional import Conditional
from evenfill._factors.factor import Factor

Conditions: TypeAlias = Mapping[int, Mapping[int, Floats]]
"""For each conditional column, parents first: its parents' columns, and the values that count."""


def as_conditions(factors: Mapping[str, Factor]) -> Conditions:
    """The checked conditions of a space."""
    names = list(factors)
    index = {name: k for k, name in enumerate(names)}
    found = {
        index[name]: {
            index.get(parent, -1): _placed(name, parent, factors) for parent in factor.when
        }
        for name, factor in factors.items()
        if isinstance(factor, Conditional)
    }
    try:
        order = list(graphlib.TopologicalSorter(found).static_order())
    except graphlib.CycleError as error:
        circle = " -> ".join(repr(names[k]) for k in error.args[1])
        raise InputError(
            f"the conditions go in a circle, {circle}; drop one", argument="factors"
        ) from None
    return {k: found[k] for k in order if k in found}


def _placed(name: str, parent: str, factors: Mapping[str, Factor]) -> Floats:
    try:
        return _values(name, parent, factors)
    except (TypeError, ValueError) as error:
        kind = InputTypeError if isinstance(error, TypeError) else InputError
        raise kind(
            f"factor {name!r}: {error}", argument="factors", column=name, problem=str(error)
        ) from None


def _values(name: str, parent: str, factors: Mapping[str, Factor]) -> Floats:
    child = factors[name]
    assert isinstance(child, Conditional)
    if parent not in factors:
        raise ValueError(f"when names {parent!r}; the factors are {_args.show(list(factors))}")
    factor = factors[parent].active
    if factor.levels() is None:
        raise ValueError(
            f"when names {parent!r}, whose values cannot be listed; "
            "make the choice a Categorical, Discrete or Integer factor"
        )
    values = factor.numbers(f"when[{parent!r}]", list(child.when[parent]))
    taken = factor.takes(values)
    if factor.ordered and not taken.all():
        raise ValueError(
            f"when has {parent!r} = {values[taken.argmin()]:g}, which {factor!r} does not take; "
            "list each value that makes the factor active"
        )
    return factor.nearest(values[taken])
