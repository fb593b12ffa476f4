"""The result of a screening analysis, and its table."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from evenfill._base.names import printable
from evenfill._base.pickles import Stored
from evenfill._base.types import Floats, Ints

_INERT_ROWS = 5
"""How many of the factors that are not active the table lists."""


@dataclass(frozen=True, eq=False, repr=False)
class Sensitivity(Stored):
    """Each factor's share of the variation of a response. It prints as a ranked table.

    Attributes
    ----------
    total : ndarray of shape (d,)
        ``linear + quadratic + interaction.sum(axis=1)``. An interaction counts for both of its
        factors, so the totals can add up to more than 1.
    linear, quadratic : ndarray of shape (d,)
        The shares of the linear and the quadratic terms.
    interaction : ndarray of shape (d, d)
        The shares of the two-factor interactions: symmetric, with a zero diagonal.
    active : ndarray of int64
        The columns of the factors that matter, strongest first.
    names : tuple of str
        The names of all d factors.
    method : str
        ``"forward"`` or ``"contrast"``.
    alpha : float
        The level of the analysis.
    notes : tuple of str
        Reasons to doubt the result, if any. The table ends with them.
    failed : ndarray of int64
        The rows whose y is NaN.
    """

    total: Floats
    linear: Floats
    quadratic: Floats
    interaction: Floats
    active: Ints
    names: tuple[str, ...]
    method: str
    alpha: float
    notes: tuple[str, ...]
    failed: Ints = field(default_factory=lambda: np.empty(0, np.int64))

    def __repr__(self) -> str:
        order = ranking(self)
        listed = order[: len(self.active) + _INERT_ROWS]
        labels = [printable(self.names[k]) for k in listed]
        width = max(len("factor"), *map(len, labels))
        lines = [
            f"{len(self.active)} of {len(order)} factors active "
            f"({self.method} method, alpha={self.alpha:g})",
            f"{'factor':<{width}}   total  linear  quadratic  interaction  active",
        ]
        for rank, (k, label) in enumerate(zip(listed, labels, strict=True)):
            lines.append(
                f"{label:<{width}}  {self.total[k]:6.1%}  {self.linear[k]:6.1%}  "
                f"{self.quadratic[k]:9.1%}  {self.interaction[k].sum():11.1%}  "
                + ("yes" if rank < len(self.active) else "no")
            )
        if rest := order[len(listed) :]:
            lines.append(f"and {len(rest)} more, with {self.total[rest].sum():.1%} together")
        return "\n".join([*lines, *self.notes])


def ranking(result: Sensitivity) -> list[int]:
    """All columns: the active ones, then the others, each strongest first."""
    order = np.argsort(-result.total, kind="stable")
    return [int(k) for k in (*result.active, *order[~np.isin(order, result.active)])]
