"""From runs in any order and units to a coded design and its mirrored pairs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from evenfill._base.errors import InputError
from evenfill._base.types import Floats

_SAME_LEVEL = 1e-3
"""Values count as one level if they differ by less than this share of the gap to the next."""

_WAY_OUT = "use all the runs of definitive_screening(d), in any order and units"


@dataclass(frozen=True)
class Halves:
    """A response split over the mirrored pairs, `y(x) = even(x) + odd(x)`.

    `rows` has one run of each pair, and `weight` is the variance of a run over that of the row's
    `odd` or `even`. The centre, if it was run, is a row whose `odd` is 0.
    """

    rows: Floats
    odd: Floats
    even: Floats
    weight: Floats
    repeat_squares: float
    repeat_df: int


def code(design: Floats, names: Sequence[str]) -> Floats:
    """Each column's levels as -1, 0 and +1. A constant column is all 0."""
    return np.column_stack([_code_column(*pair) for pair in zip(design.T, names, strict=True)])


def _code_column(column: Floats, name: str) -> Floats:
    values = np.unique(column)
    if len(values) > 3:
        # Runs that passed through a file may have been rounded in more than one way.
        gaps = np.diff(values / np.abs(values).max())
        cuts = np.sort(np.argsort(gaps)[-2:])
        if np.delete(gaps, cuts).sum() > _SAME_LEVEL * gaps[cuts].min():
            _, first, counts = np.unique(column, return_index=True, return_counts=True)
            levels = "a screening design is a fold-over with a low, a middle and a high level"
            raise InputError(
                f"design has {len(values)} different values for factor {name!r}, but {levels}; "
                + _WAY_OUT,
                argument="design",
                row=first[counts == counts.min()].min(),
                column=name,
                problem=f"one of {len(values)} values; {levels}",
            )
        values = values[[*cuts, -1]]
    codes = {1: [0.0], 2: [-1.0, 1.0], 3: [-1.0, 0.0, 1.0]}[len(values)]
    return np.array(codes)[np.searchsorted(values, column)]


def paired(coded: Floats, usable: NDArray[np.bool_], names: Sequence[str]) -> NDArray[np.bool_]:
    """The `usable` runs that have a usable mirror image. Every run must have some mirror image."""
    levels = coded.astype(np.int8)
    mirrors = [row.tobytes() for row in -levels]
    planned = {row.tobytes() for row in levels}
    for row, mirror in enumerate(mirrors):
        if mirror not in planned:
            raise _no_mirror(coded, row, names)
    done = {row.tobytes() for row in levels[usable]}
    return np.array([ok and mirror in done for ok, mirror in zip(usable, mirrors, strict=True)])


def split(coded: Floats, y: Floats) -> Halves:
    """Pair each run with its mirror image. Repeated runs are averaged."""
    groups: dict[bytes, list[int]] = {}
    levels = coded.astype(np.int8)
    for index, row in enumerate(levels):
        groups.setdefault(row.tobytes(), []).append(index)
    first, odd, even, weight = [], [], [], []
    # Sorted, so that the order of the runs has no say in ties.
    for key in sorted(groups):
        runs = groups[key]
        mirror_key = (-levels[runs[0]]).tobytes()
        mirror = groups[mirror_key]
        if key <= mirror_key:
            here, there = y[runs].mean(), y[mirror].mean()
            first.append(runs[0])
            odd.append((here - there) / 2)
            even.append((here + there) / 2)
            weight.append(len(runs) if mirror is runs else 4 / (1 / len(runs) + 1 / len(mirror)))
    return Halves(
        rows=coded[first],
        odd=np.array(odd),
        even=np.array(even),
        weight=np.array(weight, dtype=np.float64),
        repeat_squares=float(sum(y[runs].var() * len(runs) for runs in groups.values())),
        repeat_df=len(y) - len(groups),
    )


def _no_mirror(coded: Floats, row: int, names: Sequence[str]) -> InputError:
    lacks, hint = "has no mirror image, the run with every low and high level exchanged", ""
    # One run that is missing tilts a column by 1.
    lopsided = np.flatnonzero((coded != 0).all(axis=0) & (np.abs(coded.sum(axis=0)) > 1))
    if len(lopsided) and (coded == 0).any():
        hint = (
            f" (factor {names[lopsided[0]]!r} has two levels, but not in equally many runs; plan "
            "for it as a two-level category)"
        )
    return InputError(
        f"design is not a fold-over: row {row} {lacks}; {_WAY_OUT}{hint}",
        argument="design",
        row=row,
        problem=f"the table is not a fold-over: this run {lacks}{hint}",
    )
