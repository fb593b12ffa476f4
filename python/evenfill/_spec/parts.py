"""Some factors of a space, with the others held at their typical values."""

from __future__ import annotations

from collections.abc import Iterable, Set
from typing import Any

import numpy as np

from evenfill._base import args as _args
from evenfill._base.frames import matched, named_columns
from evenfill._base.types import Floats
from evenfill._constraints.held import Held
from evenfill._factors.conditional import Conditional
from evenfill._factors.factor import Factor
from evenfill._spec.reading import read_runs
from evenfill._spec.spec import Spec


def subspace(space: Spec, factors: Iterable[str | int]) -> dict[str, Any]:
    """The arguments that make the `Space` of these factors."""
    chosen = _choose(space, factors)
    typical = np.array([[factor.typical() for factor in space.factors.values()]])
    space.blank(typical)
    held = {
        name: factor.column(typical[:, k])
        for k, (name, factor) in enumerate(space.factors.items())
        if name not in chosen
    }
    _hold_conditions(space, chosen, typical[0])
    where = _positions(space, chosen)
    return {
        "factors": chosen,
        "correlation": None if space.copula is None else space.copula.target[np.ix_(where, where)],
        "constraints": [Held(constraint, space.names, held) for constraint in space.constraints],
    }


def _hold_conditions(space: Spec, chosen: dict[str, Factor], typical: Floats) -> None:
    """Drop from the `chosen` factors the conditions on factors that are held."""
    names, idle = space.names, space.inactive(typical[None])[0]
    for k, parents in space.conditions.items():
        name, factor = names[k], space.factors[names[k]]
        assert isinstance(factor, Conditional)
        when = {parent: values for parent, values in factor.when.items() if parent in chosen}
        if name not in chosen:
            if when and space.constraints:
                raise ValueError(
                    f"factors has {next(iter(when))!r} but not {name!r}, which it switches on "
                    "and off under the constraints; choose both"
                )
            continue
        for parent, allowed in parents.items():
            if names[parent] not in chosen and (idle[parent] or typical[parent] not in allowed):
                raise ValueError(
                    f"factors has {name!r}, which is inactive where {names[parent]!r} is "
                    "held; choose both"
                )
        chosen[name] = factor.factor
        if when:
            chosen[name] = Conditional(factor.factor, when=when, otherwise=factor.otherwise)


def completed(space: Spec, runs: Any, factors: Iterable[str | int] | None) -> Floats:
    """The values of all factors, from runs of some."""
    if factors is None:
        columns = named_columns("runs", runs)
        if columns is None and np.shape(runs)[1:] != (len(space),):
            raise ValueError(
                "runs has no column names; say which factors it holds, "
                "as in space.complete(runs, subspace)"
            )
        names = space.names
        factors = names if columns is None else list(matched("runs", columns, names, space.factors))
    given = _choose(space, factors)
    part = read_runs("runs", runs, given)
    _args.shape(len(part), len(space))
    values = np.tile([factor.typical() for factor in space.factors.values()], (len(part), 1))
    values[:, _positions(space, given)] = part
    # What was given for an inactive factor stays.
    blanked = space.blank(values.copy())
    kept = np.isin(space.names, list(given)) & ~np.isnan(values)
    return np.where(kept, values, blanked)


def _positions(space: Spec, names: Iterable[str]) -> list[int]:
    index = {name: k for k, name in enumerate(space.factors)}
    return [index[name] for name in names]


def _choose(space: Spec, factors: Any) -> dict[str, Factor]:
    if isinstance(factors, str) or not isinstance(factors, Iterable):
        factors = [factors]
    names, chosen = space.names, {}
    for key in factors:
        if not isinstance(key, str):
            key = names[_args.count("a factor", key, low=-len(names), high=len(names) - 1)]
        if key not in space.factors:
            raise ValueError(f"factors has {key!r}; choose from {_args.show(list(names))}")
        if key in chosen:
            raise ValueError(f"factors has {key!r} twice; list each once")
        chosen[str(key)] = space.factors[key]
    if not chosen:
        raise ValueError("factors is empty; choose at least one")
    if isinstance(factors, Set):
        return {name: chosen[name] for name in names if name in chosen}
    return chosen
