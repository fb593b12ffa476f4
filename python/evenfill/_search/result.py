"""What a search tells its caller."""

from dataclasses import dataclass, field

from evenfill._search.criteria import Criterion
from evenfill._types import Floats, Ints


@dataclass(frozen=True, eq=False)
class SearchResult:
    """An optimised design and how it was found, from ``full_output=True``.

    Attributes
    ----------
    points : ndarray of float64, shape (n, d)
        The design.
    levels : ndarray of int64, shape (n, d)
        The level of each entry, from 0.
    value : float
        The criterion of `points`, computed afresh, as `evenfill.metrics` gives it.
    exchanges : int
        The candidate exchanges of all restarts together.
    seconds : float
        The wall time.
    history : ndarray of float64, shape (m, 2)
        The exchanges and the best value so far along the winning restart, from its start.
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


@dataclass(frozen=True)
class Progress:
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
