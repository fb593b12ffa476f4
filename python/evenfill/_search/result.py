"""What a search tells its caller."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from evenfill._base.pickles import Stored
from evenfill._base.types import Floats, Ints
from evenfill._search.criteria import Criterion


@dataclass(frozen=True, eq=False)
class SearchResult(Stored):
    """An optimised design and how it was found, from ``full_output=True``.

    Attributes
    ----------
    points : ndarray of float64, shape (n, d)
        The design.
    levels : ndarray of int64, shape (n, d)
        The level of each entry, from 0.
    value : float
        The criterion of `points`, computed afresh, as `evenfill.metrics` gives it. Where the search
        did not need it, that happens on first use, and takes O(n² d).
    exchanges : int
        The candidate exchanges of all restarts together.
    seconds : float
        The wall time.
    history : ndarray of float64, shape (m, 2)
        The exchanges and the best value so far along the winning restart, from its start.
        Where scoring takes long beside the search, it has only the last row.
    stop_reason : {"budget", "time_limit", "callback", "trivial"}
        ``"trivial"``: no exchange could change the value.
    criterion : object
        The criterion, with its parameters.
    """

    points: Floats = field(repr=False)
    levels: Ints = field(repr=False)
    value: float
    exchanges: int
    seconds: float
    history: Floats = field(repr=False)
    stop_reason: str
    criterion: Criterion

    def _defer(self, score: Callable[[], float]) -> "SearchResult":
        """Leave `value` and `history` to their first use."""
        del vars(self)["value"], vars(self)["history"]
        vars(self)["_score"] = score
        return self

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            if name not in ("value", "history") or "_score" not in vars(self):
                raise AttributeError(f"'SearchResult' object has no attribute {name!r}")
            value = self._score()
            vars(self).update(value=value, history=np.array([[self.exchanges, value]], float))
            return vars(self)[name]


@dataclass(frozen=True)
class Progress(Stored):
    """What a ``progress`` callable gets, about twenty times a second and once at the end.

    Attributes
    ----------
    fraction : float
        The share of the search that is done, from 0 to 1.
    exchanges : int
        The candidate exchanges of all restarts so far.
    seconds : float
        The wall time so far.
    value : float
        The best value so far; NaN until a first design has been scored.
    """

    fraction: float
    exchanges: int
    seconds: float
    value: float
