"""Forward selection of quadratics and interactions for the even part of a response.

There are far more terms than mirrored pairs, and some of them always fit well by chance. So a
model is scored by how unlikely its fit would be for noise, given the number of models like it.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from evenfill._base.types import Floats, Ints
from evenfill._screening.foldover import Halves

_WIDEST_BEAM = 30
_STEP_WORK = 3_000_000
"""The multiplications per step that the beam may cost: small designs, whose terms are the most
aliased, keep many models of each size."""

_PATIENCE = 10
"""Steps without a better model. Terms of equal size hide each other until most are in."""

_TERM_COST = math.log(3)
_ALIASED = 1e-6


@dataclass(frozen=True)
class Curvature:
    """Terms `x[first] * x[second]`, with their standard errors for noise of deviation 1."""

    first: Ints
    second: Ints
    coefficients: Floats
    errors: Floats
    squares: float
    df: int


@dataclass(frozen=True)
class _Model:
    terms: tuple[int, ...]
    cost: float
    basis: Floats
    residual: Floats
    # Per candidate term: its product with the residual, and its squared length off the basis.
    overlap: Floats
    length: Floats


def fit(halves: Halves, first: Ints, second: Ints) -> Curvature:
    """Weighted least squares for a constant and the given terms."""
    root = np.sqrt(halves.weight)
    products = halves.rows[:, first] * halves.rows[:, second]
    columns = np.column_stack([np.ones(len(root)), products]) * root[:, None]
    inverse = np.linalg.pinv(columns)
    solution = inverse @ (halves.even * root)
    residual = halves.even * root - columns @ solution
    errors = np.linalg.norm(inverse[1:], axis=1)
    df = len(root) - len(solution)
    return Curvature(first, second, solution[1:], errors, float(residual @ residual), df)


def select(halves: Halves, parents: NDArray[np.bool_], alpha: float, rounding: float) -> Curvature:
    """The best model. A term with a factor outside `parents` must be significant at `alpha`."""
    search = _Search(halves, parents, alpha, rounding)
    beam = [search.empty]
    # Whatever is selected also lowers the estimate of the noise, so the first term has a hurdle.
    best, best_score = search.empty, -math.log(alpha) / 2
    # A full second-order model in the parents may show its worth only when it is complete.
    complete = int(search.kind_sizes[0]) if search.kind_sizes[0] < search.df else 0
    for size in range(1, search.df):
        if search.squares(best) <= search.exact:
            break
        if size > max(len(best.terms) + _PATIENCE, complete) or not (beam := search.step(beam)):
            break
        for model in beam:
            if (score := search.score(model)) > best_score:
                best, best_score = model, score
    terms = sorted(best.terms)
    return fit(halves, search.first[terms], search.second[terms])


class _Search:
    def __init__(
        self, halves: Halves, parents: NDArray[np.bool_], alpha: float, rounding: float
    ) -> None:
        self.rows, self.root = halves.rows, np.sqrt(halves.weight)
        count, d = self.rows.shape
        self.df = count - 1
        self.exact = count * rounding**2
        self.width = min(max(_STEP_WORK // (count * d * d), 1), _WIDEST_BEAM)
        self.first, self.second = np.triu_indices(d)
        # Kinds: among the parents, an interaction with one or two others, another's quadratic.
        others = 2 - parents[self.first].astype(np.int64) - parents[self.second]
        self.kinds = np.where((self.first == self.second) & (others > 0), 3, others)
        self.kind_sizes = np.bincount(self.kinds, minlength=4)
        self.kind_costs = np.array([_TERM_COST] + 3 * [max(-math.log(alpha), _TERM_COST)])

        constant = self.root / np.linalg.norm(self.root)
        even = halves.even * self.root
        residual = even - constant * (constant @ even)
        squares = self.rows**2
        self.full_length = ((squares.T * halves.weight) @ squares)[self.first, self.second]
        length = self.full_length - self.products(constant) ** 2
        self.empty = _Model((), 0.0, constant[None], residual, self.products(residual), length)

    def products(self, vector: Floats) -> Floats:
        """The product of `vector` with every term's column, without forming the columns."""
        matrix: Floats = (self.rows.T * (vector * self.root)) @ self.rows
        return matrix[self.first, self.second]

    def squares(self, model: _Model) -> float:
        return max(float(model.residual @ model.residual), self.exact)

    def score(self, model: _Model) -> float:
        """-log(the chance that noise fits as well, by the F test) - the model's cost."""
        from scipy import special

        a, b = (self.df - len(model.terms)) / 2, len(model.terms) / 2
        left = min(self.squares(model) / self.squares(self.empty), 1.0)
        chance = float(special.betainc(a, b, left))
        if chance > 1e-300:
            return -math.log(chance) - model.cost
        # The leading term of the series, where the chance underflows.
        log_chance: float = a * math.log(left) + (b - 1) * math.log1p(-left) - math.log(a)
        return float(special.betaln(a, b)) - log_chance - model.cost

    def step(self, beam: list[_Model]) -> list[_Model]:
        """The most promising models with one more term."""
        offers = []
        for index, model in enumerate(beam):
            free = np.flatnonzero(model.length > _ALIASED * self.full_length)
            squares = self.squares(model)
            # Below the clamp the subtraction has no digits left, and the cost breaks the tie.
            left = squares - model.overlap[free] ** 2 / model.length[free]
            left = np.maximum(left, max(1e-10 * squares, self.exact))
            # A model costs log C(size, used) for each kind, and a fixed amount per term.
            used = np.bincount(self.kinds[list(model.terms)], minlength=4)
            growth = np.log(np.maximum(self.kind_sizes - used, 1) / (used + 1))
            costs = model.cost + (growth + self.kind_costs)[self.kinds[free]]
            loss = ((self.df - len(model.terms) - 1) / 2 * np.log(left) + costs).round(6)
            top = np.flatnonzero(loss <= _smallest(loss, self.width))[: 4 * self.width]
            offers += [(loss[k], index, int(free[k]), float(costs[k])) for k in top]
        grown: dict[frozenset[int], _Model] = {}
        for _, index, term, cost in sorted(offers):
            key = frozenset((*beam[index].terms, term))
            if key not in grown and len(grown) < self.width:
                grown[key] = self.add(beam[index], term, cost)
        return list(grown.values())

    def add(self, model: _Model, term: int, cost: float) -> _Model:
        column = self.rows[:, self.first[term]] * self.rows[:, self.second[term]] * self.root
        for _ in range(2):  # One pass of Gram-Schmidt leaves too much for an exact fit.
            column = column - (model.basis @ column) @ model.basis
        column /= np.linalg.norm(column)
        step, products = column @ model.residual, self.products(column)
        return _Model(
            (*model.terms, term),
            cost,
            np.vstack([model.basis, column]),
            model.residual - step * column,
            model.overlap - step * products,
            model.length - products**2,
        )


def _smallest(values: Floats, rank: int) -> float:
    """The value of this rank, counted from 1; infinity if there are no more values than that."""
    return float(np.partition(values, rank - 1)[rank - 1]) if len(values) > rank else math.inf
