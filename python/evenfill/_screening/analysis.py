"""`sensitivity`: its arguments, and the choice of method."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Mapping
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from evenfill._base import args as _args
from evenfill._base import frames
from evenfill._base.errors import InputError
from evenfill._base.names import printable, shown
from evenfill._base.types import Floats, Ints
from evenfill._screening import contrast, foldover, forward
from evenfill._screening.result import Sensitivity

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
        repeated. A column with two labels, or with two values beside columns with three, is a
        category. At most 10,000 runs of 1,000 factors.
    y : array_like of shape (n,)
        The response of each run, and NaN for one that failed: the other mirrored pairs are
        analysed if they suffice. A series is matched to a data frame by its index.
    method : {"forward", "contrast"}
        ``"forward"`` takes the linear effects from the differences of mirrored runs, and selects
        quadratics and interactions for their means. It then checks the active factors against
        terms of higher order. Its indices are shares of the fitted model's variance, with the
        factors uniform.
        ``"contrast"`` is the published method: each term's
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
    y, reordered = frames.response("design", design, y)
    values = _response(y, len(runs))
    coded = foldover.code(runs, labels)
    varied = np.flatnonzero(coded.any(axis=0))
    if not len(varied):
        raise _no_screening("it varies no factor")
    coded, varied_labels = coded[:, varied], [labels[k] for k in varied]
    failed = np.flatnonzero(np.isnan(values)).astype(np.int64)
    kept = foldover.paired(coded, ~np.isnan(values), varied_labels)
    if len(failed) and (method == "contrast" or kept.sum() < 2 * len(varied)):
        raise _too_few(failed, method)
    response, rounding = _standardised(values[kept])

    if method == "forward":
        halves = foldover.split(coded[kept], response)
        try:
            fit = forward.analyse(
                halves,
                varied_labels,
                _variances(coded),
                float(response @ response),
                alpha,
                rounding,
            )
        except forward.AliasedError as error:
            raise (_too_few(failed, method) if len(failed) else ValueError(*error.args)) from None
        shares, notes = (fit.linear, fit.quadratic, fit.interaction), fit.notes
    else:
        shares, notes = contrast.shares(coded, response, alpha), ()
    if len(failed):
        notes += (_left_out(len(failed), coded, kept, varied_labels),)
    if reordered:
        notes += (frames.MOVED,)
    d = len(labels)
    linear, quadratic, interaction = np.zeros(d), np.zeros(d), np.zeros((d, d))
    linear[varied], quadratic[varied], interaction[np.ix_(varied, varied)] = shares
    total = linear + quadratic + interaction.sum(axis=1)
    active = varied[fit.active if method == "forward" else total[varied] >= alpha]
    # Rounded, so that factors of equal strength stay in the order of their columns.
    active = active[np.argsort(-total[active].round(12), kind="stable")].astype(np.int64)
    return Sensitivity(
        total, linear, quadratic, interaction, active, labels, method, alpha, notes, failed
    )


def _runs(design: Any, names: Iterable[str] | None) -> tuple[Floats, tuple[str, ...]]:
    columns = None if isinstance(design, frames.Table) else frames.named_columns("design", design)
    if columns is not None:
        design = {key: _numbered(key, column) for key, column in columns.items()}
    runs = frames.points("design", design)
    labels = shown(frames.labels_of("design", design), names, runs.shape[1])
    n, d = runs.shape
    if n > MAX_RUNS or d > MAX_FACTORS:
        raise ValueError(
            f"design has {n:,} runs of {d:,} factors, past the limit; "
            f"use at most {MAX_RUNS:,} runs of {MAX_FACTORS:,} factors"
        )
    if n < 3:
        raise _no_screening(f"{n} runs are too few")
    return runs, labels


def _no_screening(problem: str) -> InputError:
    message = f"design cannot be screened: {problem}; use the runs of definitive_screening(d)"
    return InputError(message, argument="design", problem=problem)


def _numbered(name: object, cells: Any) -> Any:
    """A column of two labels as 0 and 1; any other as it is."""
    if cells.dtype.kind not in "OU" or not all(isinstance(c, str) for c in cells):
        return cells
    if cells.dtype.kind == "O":
        with contextlib.suppress(ValueError):
            return cells.astype(np.float64)
    found, numbers = np.unique(cells.astype(str), return_inverse=True)
    if len(found) > 2:
        raise ValueError(
            f"design has {len(found)} labels for factor {name!r}, {_args.show(found.tolist())}, "
            "but a category in a screening design has two; give three levels as numbers"
        )
    return numbers


def _response(values: Floats, n: int) -> Floats:
    if values.shape not in ((n,), (n, 1)):
        raise ValueError(
            f"y has shape {values.shape}, but design has {n} runs; give one number per run, "
            "and one response at a time"
        )
    return values.ravel()


def _standardised(values: Floats) -> tuple[Floats, float]:
    """The response centred and scaled, and its rounding error on that scale."""
    scaled = values / (np.abs(values).max() or 1.0)
    resolution = 4 * float(np.finfo(np.float64).eps)
    if np.ptp(scaled) <= resolution:
        problem = (
            f"is constant, {values[0]:g} in every run, so no factor has an effect to "
            "measure; check that the runs reached the simulator, or widen the factors' ranges"
        )
        raise InputError(f"y {problem}", argument="y", problem=problem)
    return scaled - scaled.mean(), max(1e-9 * float(scaled.std()), resolution)


def _too_few(failed: Ints, method: str) -> ValueError:
    others = f", as are {len(failed) - 1} more" if len(failed) > 1 else ""
    cause = (
        "the contrast method needs every run, unlike the forward one"
        if method == "contrast"
        else "the mirrored pairs that are whole are too few to tell the factors apart"
    )
    rest = f"{others}. If that run failed, repeat it: {cause}"
    return InputError(
        f"y[{failed[0]}] is nan{rest}", argument="y", row=failed[0], problem=f"is no number{rest}"
    )


def _left_out(failed: int, coded: Floats, kept: NDArray[np.bool_], names: list[str]) -> str:
    note = (
        f"{failed} of {len(kept)} runs failed. The analysis uses the {kept.sum()} runs whose "
        "mirror image has a response too."
    )
    blind = np.flatnonzero(coded[kept].all(axis=0) & ~coded.all(axis=0))
    if len(blind):
        listed = ", ".join(printable(names[k]) for k in blind)
        note += f" None of them is at the middle of {listed}, whose quadratic cannot be seen."
    return note


def _variances(coded: Floats) -> Floats:
    """Of each coded factor: 1/3 if it is uniform on [-1, 1], and 1 for a category."""
    two_levels = coded.all(axis=0)
    return np.where(two_levels & ~two_levels.all(), 1, 1 / 3)
