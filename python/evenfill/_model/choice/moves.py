"""Steps from a run to others that the space's factors take."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from evenfill._base.blocks import blocks
from evenfill._base.types import Floats
from evenfill._factors.factor import Factor
from evenfill._model.inputs.axes import TAIL, Numbers
from evenfill._model.inputs.domain import Domain

_SCALES = (0.003, 0.2)
"""The least and the greatest deviation of a step, as shares of a factor's range."""


class Moves:
    """Runs are in the factors' units. Their positions are the coordinates of the numeric factors.

    Attributes
    ----------
    numbers, columns : ndarray
        For each position, the number of its factor and of its coordinate.
    low, high : ndarray
        The positions' bounds.
    matrix, lower, upper : ndarray
        The linear constraints, with a column per factor.
    """

    def __init__(self, domain: Domain) -> None:
        self.domain, space = domain, domain.space
        spans = [(k, axis, at.start) for k, axis, at in domain.spans if isinstance(axis, Numbers)]
        self.axes = [axis for _, axis, _ in spans]
        self.numbers = np.array([k for k, _, _ in spans], np.intp)
        self.columns = np.array([start for _, _, start in spans], np.intp)
        self._factors = [factor.active for factor in space.factors.values()]
        self._ends = np.transpose([_ends(factor) for factor in self._factors])
        self.low, self.high = self.positions(self._ends)
        self.stepped = np.array([self._factors[k].stepped for k in self.numbers], np.bool_)
        self._levels = {
            j: axis(factor.from_unit(levels[0]))[:, 0]
            for j, axis in enumerate(self.axes)
            if (levels := (factor := axis.factor.active).levels())
        }
        counted = {name for c in space.constraints for name in (c.at_most() or (0, []))[1]}
        self._counted = np.array([name in counted for name in space.names])
        self.matrix, self.lower, self.upper = self.rows(())

    def rows(self, empty: tuple[str, ...]) -> tuple[Floats, Floats, Floats]:
        """The linear constraints on runs in which these factors are empty."""
        space = self.domain.space
        rows = [row for c in space.constraints for row in c.rows(space.names, empty) or ()]
        matrix = [[row.coefficients.get(name, 0.0) for name in space.names] for row in rows]
        lower, upper = np.reshape([row[1:] for row in rows], (-1, 2)).T
        return np.reshape(matrix, (-1, len(space))), lower, upper

    def positions(self, runs: Floats) -> Floats:
        """An empty value stands at the centre."""
        found = np.zeros((len(runs), len(self.axes)))
        for j, (k, axis) in enumerate(zip(self.numbers, self.axes, strict=True)):
            filled = ~np.isnan(runs[:, k])
            found[filled, j] = axis(runs[filled, k])[:, 0]
        return found

    def runs_at(self, x: Floats) -> Floats:
        """The runs that have these coordinates, however far out in a tail."""
        runs = np.tile(self._ends[0], (len(x), 1))
        for k, axis, columns in self.domain.spans:
            factor = self._factors[k]
            runs[:, k] = factor.nearest(np.clip(axis.inverse(x[:, columns]), *factor.support))
        return self.domain.space.blank(runs)

    def levels_beside(self, positions: Floats, skip: float = -1e-9) -> tuple[Floats, Floats]:
        """The next levels that are over `skip` below and above. A continuous factor stays."""
        below, above = positions.copy(), positions.copy()
        for j, levels in self._levels.items():
            at = positions[..., j]
            below[..., j] = levels.take(levels.searchsorted(at - skip) - 1, mode="clip")
            above[..., j] = levels.take(levels.searchsorted(at + skip), mode="clip")
        return below, above

    def free(self, runs: Floats) -> NDArray[np.bool_]:
        """Which entries can change a little: those that are active, and no counted zero."""
        return np.asarray(~(self.domain.space.inactive(runs) | (self._counted & (runs == 0))))

    def moved(self, runs: Floats, positions: Floats) -> Floats:
        """The runs at the nearest values to these positions, with their totals mended."""
        runs, changed = runs.copy(), positions != self.positions(runs)
        for j, (k, axis) in enumerate(zip(self.numbers, self.axes, strict=True)):
            rows = changed[:, j] | np.isnan(runs[:, k])
            at, (low, high) = positions[rows, j], self._ends[:, k]
            values = np.where(at < self.low[j] + 1e-9, low, axis.inverse(at[:, None]))
            runs[rows, k] = np.where(at > self.high[j] - 1e-9, high, values)
        runs = self._nearest(runs)
        if (self.lower == self.upper).any():
            stepped = np.array([factor.stepped for factor in self._factors])
            numeric = np.isin(np.arange(len(stepped)), self.numbers)
            runs = self._nearest(self._on_totals(runs, numeric)) if stepped.any() else runs
            runs = self._nearest(self._on_totals(runs, numeric & ~stepped))
        return runs

    def around(self, runs: Floats, generator: np.random.Generator) -> Floats:
        """A random neighbour of each run. It may break a constraint."""
        (size, d), (least, greatest) = runs.shape, _SCALES
        scale = least * (greatest / least) ** generator.random((size, 1))
        # Half of the steps change few factors, which is all that helps among many.
        few = generator.random((size, d)) < min(0.3, 3 / d)
        few[np.arange(size), generator.choice(list(self.domain.axes), size)] = True
        changes = few | (generator.random((size, 1)) < 0.5)
        steps = generator.standard_normal((size, len(self.axes)))
        jumps = few & (generator.random((size, d)) < 0.4)
        changes &= self.free(runs) | jumps
        runs, idle = runs.copy(), self.domain.space.inactive(runs)
        for k, factor in enumerate(self._factors):
            drawn = idle[:, k] if factor.ordered else idle[:, k] | jumps[:, k]
            runs[drawn, k] = factor.from_unit(generator.random(drawn.sum()))
        positions = self.positions(runs)
        # A small step would round to nothing.
        beside = np.where(steps < 0, *self.levels_beside(positions, 1e-9))
        positions = np.where(jumps[:, self.numbers], beside, positions)
        positions += steps * scale * changes[:, self.numbers]
        if self._counted.any():
            dropped = self._counted & (generator.random((size, d)) < 0.5 / self._counted.sum())
            runs[dropped] = 0
            positions = np.where(dropped[:, self.numbers], self.positions(runs), positions)
        return self.moved(runs, positions)

    def _nearest(self, runs: Floats) -> Floats:
        for k, factor in enumerate(self._factors):
            values = np.where(np.isnan(runs[:, k]), self._ends[0, k], runs[:, k])
            values = factor.nearest(np.clip(values, *self._ends[:, k]))
            runs[:, k] = factor.from_unit(factor.to_unit(values)) if factor.has_gaps else values
        return self.domain.space.blank(runs)

    def _on_totals(self, runs: Floats, movable: NDArray[np.bool_]) -> Floats:
        """The least change that meets the equalities. A factor that reaches a bound stays there."""
        equal, (low, high) = self.lower == self.upper, self._ends
        matrix, widths = self.matrix[equal], np.where(movable, high - low, 0)
        sizes = np.maximum(np.abs(matrix * widths).max(axis=1), 1e-300)
        scaled = matrix * widths / sizes[:, None]
        for rows in blocks(len(runs), matrix.size):
            part, free = runs[rows], self.free(runs[rows]) & movable
            for _ in range(4):
                misses = (self.lower[equal] - np.nan_to_num(part) @ matrix.T) / sizes
                misses[:, ~scaled.any(axis=1)] = 0
                gram = (scaled * free[:, None]) @ scaled.T + 1e-12 * np.eye(len(matrix))
                step = np.linalg.solve(gram, misses[:, :, None])[:, :, 0] @ scaled * widths
                part[free] = np.clip(part + step, low, high)[free]
                free &= (part > low) & (part < high)
        return runs


def _ends(factor: Factor) -> Floats:
    """The least and the greatest value to try. An open or a far end stops at a quantile."""
    return factor.from_unit(np.where(np.isfinite(factor.coded_bounds), [0, 1], [TAIL, 1 - TAIL]))
