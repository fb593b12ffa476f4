"""A mean with an error bar, from a single sample."""

from __future__ import annotations

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from evenfill._arrays import neighbors, regression
from evenfill._arrays.structure import find_structure
from evenfill._base import args as _args
from evenfill._base import frames
from evenfill._base.pickles import Stored


@dataclass(frozen=True)
class MeanEstimate(Stored):
    """What `estimate_mean` returns.

    Attributes
    ----------
    mean : float
        The mean of the responses.
    variance : float
        The estimated variance of `mean`. With ``method="neighbors"`` it can be negative.
    stderr : float
        Its square root, or NaN if it is negative.
    df : int
        The degrees of freedom of the interval.
    """

    mean: float
    variance: float
    stderr: float
    df: int

    def interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """Student's interval for the true mean. Both ends are NaN if `variance` is negative."""
        from scipy import special

        level = _args.real("confidence", confidence)
        if not 0 < level < 1:
            raise ValueError(f"confidence must lie between 0 and 1, such as 0.95, not {level:g}")
        half = -float(special.stdtrit(self.df, (1 - level) / 2)) * self.stderr
        return self.mean - half, self.mean + half


def estimate_mean(
    points: ArrayLike,
    y: ArrayLike,
    *,
    strength: int = 1,
    q: int | Sequence[int] | None = None,
    method: Literal["regression", "neighbors"] = "regression",
) -> MeanEstimate:
    """The mean of a response over a random hypercube or array, with its standard error.

    Strength 1 removes the main effects from the variance of the mean, and strength 2 the
    two-factor interactions too, so ``var(y) / n`` is too large. This estimates the variance of
    what remains, and divides that by n (Owen, 1992).

    Parameters
    ----------
    points : array_like, shape (n, d)
        A whole sample from `lhs` or `oa_sample`, in the unit cube and in any order. Only random
        placement makes the mean unbiased.
    y : array_like, shape (n,)
        The response at each point. A series is matched to a data frame by its index.
    strength : {1, 2}
        The strength of the points, which is checked. Use 2 for a higher one.
    q : int or sequence of int, optional
        The levels of the array beneath the points. By default they are found, unless they are
        mixed or 2.
    method : {"regression", "neighbors"}
        "regression" takes the residual of a fit of Legendre polynomials of single factors, and at
        strength 2 of pairs. It errs slightly high. "neighbors" compares each run with those next
        to it; it is noisier, and needs a Latin hypercube at strength 1 and ``n = q**2`` at 2.

    Returns
    -------
    MeanEstimate
        With ``mean``, ``variance``, ``stderr``, ``df`` and ``interval(0.95)``.

    Raises
    ------
    ValueError
        If the points lack the strength, or are too few for an estimate.

    Warns
    -----
    RuntimeWarning
        If the neighbours give a negative variance.

    Examples
    --------
    >>> import evenfill as ef
    >>> x = ef.lhs(121, 3, strength=2, rng=0)
    >>> estimate = ef.estimate_mean(x, x.prod(axis=1), strength=2)
    >>> low, high = estimate.interval(0.95)
    >>> low < 1 / 8 < high < low + 0.02
    True
    """
    y, _ = frames.aligned("points", points, y)
    points = frames.points("points", points, unit=True)
    values = frames.points("y", y) if isinstance(y, dict) else _args.floats("y", y)
    n = len(points)
    if values.shape not in ((n,), (n, 1)):
        raise ValueError(
            f"y must have one value for each of the {n} points, not shape {values.shape}"
        )
    strength = _args.count("strength", strength, low=1)
    if strength > 2:
        raise ValueError(
            f"strength must be 1 or 2, not {_args.show(strength)}; "
            "use strength=2, which errs high for such points"
        )
    _args.choice("method", method, ("regression", "neighbors"))
    if n < 2:
        raise ValueError(f"points has {n} runs, too few for an estimate; use more runs")
    structure = find_structure(points, strength, q)

    # A power of 2 scales exactly, and keeps the squares from over- and underflowing.
    unit = math.ldexp(0.5, math.frexp(np.abs(values).max())[1])
    scaled = values.ravel() / unit
    mean = float(scaled.mean())
    if method == "regression":
        variance, freedom = regression.variance(points, scaled - mean, structure)
    else:
        variance, freedom = neighbors.variance(scaled - mean, structure)
    if variance < 0:
        warnings.warn(
            f"method='neighbors' gave the negative variance {variance * unit * unit:.3g}, so there "
            "is no standard error; use method='regression' or more runs",
            RuntimeWarning,
            stacklevel=2,
        )
    stderr = math.sqrt(variance) if variance >= 0 else math.nan
    return MeanEstimate(mean * unit, variance * unit * unit, stderr * unit, freedom)
