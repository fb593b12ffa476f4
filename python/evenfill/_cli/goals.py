"""What a command is to reach: --minimize, --maximize, --limit and --near."""

from __future__ import annotations

import argparse
import itertools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from evenfill._base.args import show
from evenfill._cli.constraints import comparisons
from evenfill._cli.responses import named_columns
from evenfill._table import names
from evenfill._table.table import Table

_FORMS = {
    "--limit": "write it as stress <= 13600, or as 2 <= gap <= 3",
    "--near": "write it as stress = 13600",
}


class Goal(NamedTuple):
    """The keywords of `Models.suggest`, with the names as the table spells them."""

    minimize: list[str]
    maximize: list[str]
    limits: dict[str, tuple[float, float]]
    near: dict[str, float]

    @property
    def objectives(self) -> list[str]:
        return self.minimize + self.maximize

    @property
    def responses(self) -> list[str]:
        return [*self.objectives, *self.limits, *self.near]

    def keywords(self) -> dict[str, Any]:
        return {keyword: value for keyword, value in self._asdict().items() if value}


def read_goal(options: argparse.Namespace, table: Table) -> Goal:
    minimize, maximize = (
        [table.names[column] for column in named_columns(table, given)]
        for given in (options.minimize, options.maximize)
    )
    if both := set(minimize) & set(maximize):
        raise ValueError(f"--minimize and --maximize both name {show(min(both))}; keep one")
    goal = Goal(minimize, maximize, {}, {})
    for text in options.limit:
        for name, relation, value in _bounds("--limit", text, table):
            low, high = goal.limits.get(name, (-math.inf, math.inf))
            low, high = (low, min(high, value)) if relation == "<" else (max(low, value), high)
            if low >= high:
                cause = f"{show(name)} would be at least {low:g} and at most {high:g}"
                raise ValueError(f"--limit {text!r}: {cause}; leave a band between the two")
            goal.limits[name] = low, high
    for text in options.near:
        for name, _, value in _bounds("--near", text, table):
            if goal.near.setdefault(name, value) != value:
                raise ValueError(f"--near names {show(name)} twice; give it one value")
    if goal.near and goal.objectives:
        raise ValueError("--near is a goal of its own; leave out --minimize and --maximize")
    return goal


def _bounds(option: str, text: str, table: Table) -> Iterator[tuple[str, str, float]]:
    """Each link of a comparison as a column's name, one of < = >, and a number."""
    known = {name for own in table.names for name in (own, names.split_unit(own)[0]) if name}
    try:
        sides, relations = comparisons(text, sorted(known), _FORMS[option])
        for (left, right), relation in zip(itertools.pairwise(sides), relations, strict=True):
            involved = (left.keys() | right.keys()) - {""}
            if len(involved) != 1 or (relation == "=") != (option == "--near"):
                raise ValueError(f"it must compare one response with a number; {_FORMS[option]}")
            (name,) = involved
            slope = left.get(name, 0) - right.get(name, 0)
            value = float((right.get("", 0) - left.get("", 0)) / slope)
            sign = relation[0] if slope > 0 else relation[0].translate(str.maketrans("<>", "><"))
            yield table.names[table.require(name)], sign, value
    except ArithmeticError:
        raise ValueError(f"{option} {text!r}: it gives no finite bound; {_FORMS[option]}") from None
    except ValueError as error:
        raise ValueError(f"{option} {text!r}: {error}") from None


def spelled(limits: dict[str, tuple[float, float]]) -> str:
    """The limits, as --limit would take them."""
    parts = []
    for name, (low, high) in limits.items():
        if high == math.inf:
            parts.append(f"{name} >= {low:.15g}")
        else:
            parts.append(f"{low:.15g} <= " * (low > -math.inf) + f"{name} <= {high:.15g}")
    return ", ".join(parts)
