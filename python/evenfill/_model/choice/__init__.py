"""The choice of the next runs. A goal is a subclass of `search.Goal`, and a line in `_goal`."""

from __future__ import annotations

from typing import Any

from evenfill._base import args as _args
from evenfill._base.types import Seed
from evenfill._model.choice.accuracy import Accuracy
from evenfill._model.choice.aim import Aim
from evenfill._model.choice.belief import Limit
from evenfill._model.choice.optimum import Optimum
from evenfill._model.choice.search import Goal, Search
from evenfill._model.choice.threshold import Threshold
from evenfill._model.choice.tradeoff import Tradeoff
from evenfill._model.inputs.domain import read
from evenfill._model.inputs.responses import MAX_RUNS

__all__ = ["Aim", "suggest"]

MAX_SUGGESTED = 1000


def suggest(aim: Aim, n: int, pending: Any, rng: Seed) -> Any:
    """New runs in the user's form. The last three arguments are the user's, unchecked."""
    n, generator = _args.count("n", n, high=MAX_SUGGESTED), _args.generator(rng)
    study = aim.study
    _args.check_rows("pending", pending, MAX_RUNS)
    waiting = read("pending", [] if pending is None else pending, study.domain.space)
    if not n:
        return study.in_form(waiting[:0])
    if study.failed.all():
        raise ValueError("no run has all the responses; fit only those that the runs share")
    limits = [Limit.of(aim.posteriors[name], *ends) for name, ends in aim.limits.items()]
    search = Search(study, [limit for limit in limits if limit], waiting, generator)
    return study.in_form(search.batch(_goal(search, aim), n))


def _goal(search: Search, aim: Aim) -> Goal:
    aim = aim.informative()
    if aim.near:
        return Threshold(search, aim)
    if len(aim.signs) > 1:
        return Tradeoff(search, aim)
    return Optimum(search, aim) if aim.signs else Accuracy(search, aim)
