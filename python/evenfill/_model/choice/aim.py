"""What the user asks for, checked, and the runs that are best by it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from evenfill._base import args as _args
from evenfill._base.errors import InputError
from evenfill._base.types import Floats, Ints
from evenfill._model.inputs.responses import Response, as_names, as_ranges
from evenfill._model.inputs.study import Study
from evenfill._model.process.posterior import UNBOUNDED, Bounds, Posterior

Fits = Mapping[str, tuple[Response, Posterior]]


@dataclass(frozen=True)
class Aim:
    """Responses are named by their keys in `fits`."""

    study: Study
    fits: Fits
    signs: Mapping[str, int] = field(default_factory=dict)
    """1 for an objective to minimise, and -1 for one to maximise."""
    limits: Mapping[str, Bounds] = field(default_factory=dict)
    near: Mapping[str, float] = field(default_factory=dict)

    @classmethod
    def of(
        cls, study: Study, fits: Fits, minimize: Any, maximize: Any, limits: Any, near: Any = None
    ) -> Aim:
        """From the arguments of `Models.suggest`."""
        low, high = as_names("minimize", minimize, fits), as_names("maximize", maximize, fits)
        for name in low:
            if name in high:
                raise InputError(
                    f"minimize and maximize contradict each other: both are asked of {name!r}; "
                    "keep one",
                    argument="maximize",
                )
        if near is not None and not isinstance(near, Mapping):
            raise TypeError(
                f"near must map responses to values, such as {{{next(iter(fits))!r}: 1}}, "
                f"not {_args.show(near)}"
            )
        near = near or {}
        levels = {k: _args.real(f"near[{k!r}]", near[k]) for k in as_names("near", near, fits)}
        if levels and (low or high):
            raise InputError(
                f"near and {'minimize' if low else 'maximize'} are different goals; keep one, or "
                "hold a response within limits while another is optimised",
                argument="near",
            )
        ranges = {k: v for k, v in as_ranges("limits", limits, fits).items() if v != UNBOUNDED}
        for name, (response, _) in fits.items():
            within = ranges.get(name, UNBOUNDED)
            _check_overlap("limits", name, within, "bounds", response.bounds)
            if name in levels:
                _check_overlap("near", name, (levels[name],) * 2, "bounds", response.bounds)
                _check_overlap("near", name, (levels[name],) * 2, "limits", within)
        return cls(study, fits, dict.fromkeys(low, 1) | dict.fromkeys(high, -1), ranges, levels)

    @cached_property
    def posteriors(self) -> dict[str, Posterior]:
        return {name: posterior for name, (_, posterior) in self.fits.items()}

    def informative(self) -> Aim:
        """Without the goals for responses that have not varied yet, which point nowhere."""
        signs = {k: sign for k, sign in self.signs.items() if self.posteriors[k].half}
        near = {k: value for k, value in self.near.items() if self.posteriors[k].half}
        return replace(self, signs=signs, near=near)

    def best(self) -> Ints:
        """The rows within the limits that none dominates, in the order of the first objective."""
        rows = np.flatnonzero(self._violations == 0)
        if self.signs:
            rows = rows[undominated(self._costs[rows])]
        return rows[: 1 if len(self.signs) == 1 else None].astype(np.int64)

    def chosen(self) -> Ints:
        """As `best`, for a user, who must have said what is best."""
        if not self.signs and not self.limits:
            raise InputError("best needs a goal; pass minimize= or maximize=", argument="minimize")
        return self.best()

    def ranked(self) -> Ints:
        """The rows that worked: within the limits by the first objective, and then by violation."""
        order = np.lexsort([self._costs[:, 0], self._violations])
        return order[~self.study.failed[order]].astype(np.int64)

    @cached_property
    def _costs(self) -> Floats:
        return np.column_stack([sign * self._values(name) for name, sign in self.signs.items()])

    @cached_property
    def _violations(self) -> Floats:
        """By run, how far it is outside the limits, in shares of each response's range."""
        total = np.where(self.study.failed, np.inf, 0)
        for name, (low, high) in self.limits.items():
            y, half = self._values(name), self.posteriors[name].half or 1
            outside = (y < low) | (y > high)
            with np.errstate(over="ignore"):
                total[outside] += np.abs(y - np.clip(y, low, high))[outside] / half + 1e-300
        return total

    def _values(self, name: str) -> Floats:
        """By run. The best of many noisy responses is mostly luck, so there the model speaks."""
        response, posterior = self.fits[name]
        return (
            posterior.in_units(posterior.mean(self.study.x)) if posterior.data.noisy else response.y
        )


def _check_overlap(argument: str, name: str, asked: Bounds, kind: str, given: Bounds) -> None:
    if asked[0] > given[1] or asked[1] < given[0]:
        raise InputError(
            f"{argument}[{name!r}] contradicts that response's {kind}, {given[0]:g} to "
            f"{given[1]:g}, so no run can meet it; change one of them",
            argument=argument,
        )


def undominated(costs: Floats) -> Ints:
    """The rows that no other beats in one column and equals or beats in all, sorted."""
    rows, kept = np.lexsort(costs.T[::-1]), []
    while len(rows):
        # None that is left dominates the first.
        kept.append(rows[0])
        first, others = costs[rows[0]], costs[rows[1:]]
        rows = rows[1:][(others < first).any(axis=1) | (others == first).all(axis=1)]
    return np.array(kept, np.int64)
