"""A limit on how many factors are in use."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from evenfill._base import args as _args
from evenfill._constraints.constraint import Constraint, factor_names, or_zero

if TYPE_CHECKING:
    from numpy.typing import NDArray


@dataclass(frozen=True, init=False)
class AtMost(Constraint):
    """The constraint that at most `count` of the factors in `names` are not zero.

    A design gives each run `count` factors that may vary, and uses every factor about equally.

    Examples
    --------
    >>> import evenfill as ef
    >>> space = ef.Space({"a": (0, 1), "b": (0, 1)}, constraints=[ef.AtMost(1, ["a", "b"])])
    >>> (ef.design(space, 6, rng=0).to_numpy() > 0).sum(axis=0)
    array([3, 3])
    """

    count: int
    names: tuple[str, ...]

    def __init__(self, count: int, names: Iterable[str]) -> None:
        vars(self).update(count=_args.count("count", count), names=factor_names("names", names, 1))

    def __call__(self, columns: Mapping[str, Any], tolerance: float = 0) -> NDArray[np.bool_]:
        return np.asarray(sum(or_zero(columns[name]) != 0 for name in self.names) <= self.count)

    def at_most(self) -> tuple[int, list[str]]:
        return self.count, list(self.names)
