"""Constraints that are a user's function, whose form no search knows."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from evenfill._base.types import Floats
from evenfill._constraints.constraint import (
    EQUAL,
    Constraint,
    FunctionError,
)
from evenfill._factors.factor import Factor

if TYPE_CHECKING:
    from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Function(Constraint):
    """A function that gets the columns by name."""

    function: Callable[[Any], Any]

    def __call__(self, columns: Mapping[str, Any], tolerance: float = 0) -> Any:
        try:
            return self.function(columns)
        except (TypeError, ValueError) as error:
            raise FunctionError from error

    @property
    def given(self) -> Callable[[Any], Any]:
        return self.function

    @property
    def plain(self) -> Any:
        return self.function


@dataclass(frozen=True, eq=False)
class Nonlinear(Constraint):
    """`low <= function(x) <= high`, from SciPy's `NonlinearConstraint`: a call per run."""

    function: Callable[[Floats], Any]
    factors: Mapping[str, Factor]
    low: Floats
    high: Floats

    def __call__(self, columns: Mapping[str, Any], tolerance: float = 0) -> NDArray[np.bool_]:
        runs = np.column_stack([f.numbers(k, columns[k]) for k, f in self.factors.items()])
        answers = np.array([np.ravel(self.function(run)) for run in runs], dtype=np.float64)
        slack = EQUAL * np.where(self.low == self.high, np.abs(self.low), 0)
        return np.asarray(((self.low - slack <= answers) & (answers <= self.high + slack)).all(1))

    @property
    def plain(self) -> Any:
        return self._state() | {"factors": {name: f.given for name, f in self.factors.items()}}
