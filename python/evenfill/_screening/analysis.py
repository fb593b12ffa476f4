"""`sensitivity`: its arguments, and the choice of method."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from evenfill import _args
from evenfill._named import table
from evenfill._screening import contrast, foldover, forward
from evenfill._screening.result import Sensitivity
from evenfill._types import Floats

MAX_FACTORS = 1_000
MAX_RUNS = 10_000


def sensitivity(
    design: ArrayLike | Mapping[str, ArrayLike],
    y: ArrayLike,
    *,
    method: Literal["forward", "contrast"] = "forward",
    alpha: float = 0.025,
    names: Iterable[str] | None = None,
) -> Sensitivity:
    """Find the factors that matter from the runs of a definitive screening design.

    Parameters
    ----------
    design : array_like of shape (n, d), data frame or mapping of columns
        The runs, in any order, coded or in the factors' own units. Each column's lowest, middle
        and highest value count as -1, 0 and +1, and every run needs its mirror image. Runs may be
        repeated. At most 10,000 runs of 1,000 factors.
    y : array_like of shape (n,)
        The response of each run.
    method : {"forward", "contrast"}
        ``"forward"`` takes the linear effects from the differences of mirrored runs, and selects
        quadratics and interactions for their means. Its indices are shares of the fitted model's
        variance, with the factors uniform. ``"contrast"`` is the published method: each term's
        share of the total sum of squares is ``contrast**2 / sum(weight**2)``.
    alpha : float
        For ``"forward"``, the chance that noise alone makes some term of a kind (linear,
        quadratic, interaction) active. For ``"contrast"``, the share below which a second-order
        term counts as 0, and the total index that makes a factor active; 0 corrects nothing.
    names : iterable of str, optional
        The factors' names. By default those of a data frame, or ``x0``, ``x1``, ...

    Returns
    -------
    Sensitivity
        The indices ``total``, ``linear``, ``quadratic`` and ``interaction``, and the columns of
        the ``active`` factors, strongest first.

    References
    ----------
    Piffl and Stadlober (2015), on definitive screening and the Depth-Design.

    Examples
    --------
    >>> import evenfill as ef
    >>> x = ef.definitive_screening(12)
    >>> y = 3 * x[:, 4] + x[:, 1] + 2 * x[:, 4] * x[:, 9]
    >>> ef.sensitivity(x, y).active.tolist()
    [4, 9, 1]
    """
    _args.choice("method", method, ("forward", "contrast"))
    alpha = _args.real("alpha", alpha, low=0, high=1, positive=method == "forward")
    runs, labels = _runs(design, names)
    response, rounding = _response(y, len(runs))
    coded = foldover.code(runs, labels)
    varied = np.flatnonzero(coded.any(axis=0))
    if not len(varied):
        raise ValueError("design varies no factor; use the runs of definitive_screening(d)")
    coded = coded[:, varied]
    halves = foldover.split(coded, response, [labels[k] for k in varied])

    if method == "forward":
        fit = forward.analyse(halves, float(response @ response), alpha, rounding)
        shares, notes = (fit.linear, fit.quadratic, fit.interaction), fit.notes
    else:
        shares, notes = contrast.shares(coded, response, alpha), ()
    d = len(labels)
    linear, quadratic, interaction = np.zeros(d), np.zeros(d), np.zeros((d, d))
    linear[varied], quadratic[varied], interaction[np.ix_(varied, varied)] = shares
    total = linear + quadratic + interaction.sum(axis=1)
    active = varied[fit.active if method == "forward" else total[varied] >= alpha]
    # Rounded, so that factors of equal strength stay in the order of their columns.
    active = active[np.argsort(-total[active].round(12), kind="stable")].astype(np.int64)
    return Sensitivity(total, linear, quadratic, interaction, active, labels, method, alpha, notes)


def _runs(design: Any, names: Iterable[str] | None) -> tuple[Floats, tuple[str, ...]]:
    runs, labels = table("design", design, names)
    n, d = runs.shape
    if n > MAX_RUNS or d > MAX_FACTORS:
        raise ValueError(
            f"design has {n:,} runs of {d:,} factors, past the limit; "
            f"use at most {MAX_RUNS:,} runs of {MAX_FACTORS:,} factors"
        )
    if n < 3:
        raise ValueError(f"design has {n} runs, too few; use those of definitive_screening(d)")
    return runs, labels


def _response(y: Any, n: int) -> tuple[Floats, float]:
    """`y` centred and scaled, and its rounding error on that scale."""
    try:
        values = _args.floats("y", y)
    except ValueError as error:
        if "finite" not in str(error):
            raise
        raise ValueError(
            f"{error}. If that run failed, repeat it: the analysis needs both runs of every "
            "mirrored pair"
        ) from None
    if values.shape not in ((n,), (n, 1)):
        raise ValueError(
            f"y has shape {values.shape}, but design has {n} runs; give one number per run, "
            "and one response at a time"
        )
    scaled = values.ravel() / (np.abs(values).max() or 1.0)
    resolution = 4 * float(np.finfo(np.float64).eps)
    if np.ptp(scaled) <= resolution:
        raise ValueError(
            f"y is constant, {values.flat[0]:g} in every run, so no factor has an effect to "
            "measure; check that the runs reached the simulator, or widen the factors' ranges"
        )
    return scaled - scaled.mean(), max(1e-9 * float(scaled.std()), resolution)
