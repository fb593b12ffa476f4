"""One interface to the three kinds of `distribution`: SciPy's, a `Space`, and observations."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any

import numpy as np

from evenfill._base import args as _args
from evenfill._base import frames
from evenfill._base.blocks import blocks
from evenfill._base.types import Floats
from evenfill._factors import Categorical
from evenfill._space import Space, spec_of

POOL = 50_000
"""The size of the sample that stands for a distribution where no formula does."""

FLAT = 1e-12
"""A direction with less than this share of the largest variance is rounding error."""

MAX_FACTORS = 500
MAX_ROWS = 1_000_000
MAX_CELLS = 50_000_000


@dataclass(frozen=True)
class Joint:
    """A distribution in `d` dimensions.

    `quantiles` maps columns of probabilities to the margins' values, where a formula is known.
    `normal` holds the mean and covariance of a normal distribution, and `no_depth` the reason why
    a distribution has no depth.
    """

    d: int
    draw: Callable[[int, np.random.Generator], Floats]
    quantiles: Callable[[Floats], Floats] | None = None
    normal: tuple[Floats, Floats] | None = None
    observations: Floats | None = None
    names: list[Any] | None = None
    no_depth: str | None = None
    constrained: bool = False
    conditional: Collection[int] = ()
    """The columns that are independent of the others wherever they are active."""

    def check_latin(self, what: str) -> None:
        """Refuse to combine the values of different draws, if constraints forbid that."""
        if self.constrained:
            raise ValueError(
                f"distribution is a Space with constraints, which {what} would break, as it "
                "combines values from different draws; use design(space, n) for feasible runs"
            )

    def sample(self, n: int, rng: np.random.Generator) -> Floats:
        """`n` random rows."""
        if self.observations is not None:
            return self.draw(n, rng)
        rows = np.empty((n, self.d))
        for block in blocks(n, self.d):
            rows[block] = self.draw(block.stop - block.start, rng)
        return rows

    def pool(self, size: int, rng: np.random.Generator) -> Floats:
        """A large sample: `size` rows, or all observations if there are no more than that."""
        if self.observations is not None and len(self.observations) <= size:
            return self.observations
        return self.sample(size, rng)

    def count(self, name: str, value: object, *, low: int = 0) -> int:
        """A number of rows, within the limits."""
        return _args.count(name, value, low=low, high=min(MAX_ROWS, MAX_CELLS // self.d))

    def points(self, name: str, values: Any) -> Floats:
        """Points in the distribution's units. Named columns are matched to its names."""
        points = frames.points(name, values, self.names)
        if points.shape[1] != self.d:
            raise ValueError(
                f"{name} has {points.shape[1]} columns, but distribution has {self.d}; "
                "give a row per point and a column per factor"
            )
        return points


def joint(distribution: Any) -> Joint:
    """The `distribution` argument, checked."""
    if isinstance(distribution, Space):
        result = _from_space(distribution)
    elif any(callable(getattr(distribution, name, None)) for name in ("rvs", "icdf")):
        result = _from_scipy(distribution)
    else:
        result = _from_observations(distribution)
    if result.d > MAX_FACTORS:
        raise ValueError(
            f"distribution has {result.d:,} factors, past the limit; use at most {MAX_FACTORS} "
            "(observations need a row each, and a column per factor)"
        )
    return result


def _from_space(space: Space) -> Joint:
    unordered = [name for name, factor in space.factors.items() if isinstance(factor, Categorical)]
    reason = None
    if unordered:
        reason = (
            f"has the categorical factor {unordered[0]!r}, whose values have no distance; "
            "leave it out with Space.subspace, or make it Discrete"
        )
    return Joint(
        len(space),
        lambda n, rng: space.sample(n, rng=rng),
        # A constraint changes the margins.
        None if space.constraints else space.from_unit,
        names=list(space.names),
        no_depth=reason,
        conditional=spec_of(space).conditions.keys(),
        constrained=bool(space.constraints),
    )


def _from_scipy(frozen: Any) -> Joint:
    from scipy import stats

    quantiles = getattr(frozen, "icdf", getattr(frozen, "ppf", None))

    def raw(n: int, rng: np.random.Generator) -> Any:
        if not hasattr(frozen, "rvs"):
            return frozen.sample(n, rng=rng)
        if isinstance(getattr(frozen, "dist", None), stats.rv_continuous | stats.rv_discrete):
            # With arrays as its parameters, it is a factor for each of their entries.
            return frozen.rvs(size=(n, *np.shape(frozen.ppf(0.5))), random_state=rng)
        drawn = frozen.rvs(size=n, random_state=rng)
        # normal_inverse_gamma gives a tuple of columns.
        return np.column_stack(drawn) if isinstance(drawn, tuple) else drawn

    try:
        # One size alone could not tell the rows from the columns.
        two, three = (np.shape(raw(n, np.random.default_rng(0))) for n in (2, 3))
    except TypeError as error:
        raise TypeError(
            "distribution must be frozen, with its parameters given as in "
            f"scipy.stats.dirichlet([2, 1, 2]); drawing from it failed: {error}"
        ) from None
    if len(two) > 2 or two[:1] != (2,) or three != (3, *two[1:]):
        raise ValueError(
            f"distribution must draw vectors, a row each, but two draws have shape {two} and three "
            f"{three}; pass an array of flattened draws instead"
        )
    d = math.prod(two[1:])

    def draw(n: int, rng: np.random.Generator) -> Floats:
        return _args.floats("a sample of distribution", np.reshape(raw(n, rng), (n, d)))

    # SciPy does not export the frozen classes.
    if isinstance(frozen, type(stats.multivariate_normal())):
        return _from_normal(np.asarray(frozen.mean, np.float64), np.asarray(frozen.cov, np.float64))
    if isinstance(frozen, type(stats.dirichlet([1, 1]))):
        alpha = np.asarray(frozen.alpha, dtype=np.float64)
        return Joint(d, draw, stats.beta(alpha, alpha.sum() - alpha).ppf)
    if isinstance(frozen, type(stats.multivariate_t())):
        margins = stats.t(frozen.df, frozen.loc, np.sqrt(np.diag(frozen.shape)))
        reason = f"has no covariance with df={frozen.df:g}; use df above 2"
        return Joint(d, draw, margins.ppf, no_depth=reason if frozen.df <= 2 else None)
    return Joint(d, draw, quantiles if d == 1 or hasattr(frozen, "support") else None)


def _from_normal(mean: Floats, covariance: Floats) -> Joint:
    from scipy import special

    # SciPy's own draws would factorise the covariance anew for every block. The symmetric root is
    # unique, so the rows do not depend on the signs that LAPACK gives the axes.
    scale = np.sqrt(np.diag(covariance))
    divisor = np.where(scale > 0, scale, 1.0)
    variances, axes = np.linalg.eigh(covariance / divisor / divisor[:, None])
    variances[variances < FLAT * variances[-1]] = 0.0
    root = (axes * np.sqrt(variances)) @ axes.T * scale
    return Joint(
        len(mean),
        lambda n, rng: mean + rng.standard_normal((n, len(mean))) @ root,
        lambda u: mean + scale * special.ndtri(u),
        normal=(mean, covariance),
    )


def _from_observations(values: Any) -> Joint:
    try:
        rows = frames.points("distribution", values)
    except TypeError as error:
        raise TypeError(
            "distribution must be a frozen SciPy distribution, a Space or an array of "
            f"observations ({error})"
        ) from None
    if len(rows) < 2:
        raise ValueError(f"distribution needs at least 2 observations, a row each, not {len(rows)}")

    def draw(n: int, rng: np.random.Generator) -> Floats:
        return rows[rng.choice(len(rows), n, replace=n > len(rows))]

    return Joint(
        rows.shape[1], draw, observations=rows, names=frames.labels_of("distribution", values)
    )
