"""Which columns of a space count, and a design's criterion over them."""

from __future__ import annotations

import math
from functools import partial

from evenfill._base.types import Floats
from evenfill._placement import ranks
from evenfill._search import Search, SearchResult
from evenfill._search.order import Found
from evenfill._spec import Spec


def varying_columns(space: Spec) -> tuple[list[int], list[int]]:
    """The columns that vary, and which of those are categories."""
    factors = list(space.factors.values())
    varying = [k for k, factor in enumerate(factors) if not factor.constant]
    return varying, [place for place, k in enumerate(varying) if not factors[k].ordered]


def score(space: Spec, unit: Floats, options: Search) -> float:
    """The criterion of a design, over the factors that vary."""
    varying, nominal = varying_columns(space)
    return options.value(unit[:, varying], nominal) if varying else math.nan


def of_all_runs(space: Spec, result: SearchResult, unit: Floats, options: Search) -> SearchResult:
    """The result of a search that left out some old runs."""
    found = Found(unit, None, [], result.exchanges, result.stop_reason)
    return options.result(found, unit, ranks(unit), partial(score, space, unit.copy(), options))
