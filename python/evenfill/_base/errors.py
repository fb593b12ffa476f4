"""Errors that say where in the input the fault lies, so that a caller can name its own place."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence


class PlacedError(Exception):
    """Bad input at a known place.

    Attributes
    ----------
    argument : str
        The argument that holds it, such as ``"existing"``.
    row : int or None
        The run, from 0.
    column : name, int or None
        The column or the factor.
    problem : str
        The message without its place.
    """

    def __init__(
        self,
        message: str,
        *,
        argument: str = "",
        row: int | None = None,
        column: Hashable = None,
        problem: str | None = None,
    ) -> None:
        super().__init__(message)
        self.argument, self.column = argument, column
        self.row = None if row is None else int(row)
        self.problem = message if problem is None else problem


class InputError(PlacedError, ValueError):
    """A wrong value."""


class InputTypeError(PlacedError, TypeError):
    """A value of the wrong kind."""


class ConstraintError(InputError):
    """A message that names the constraints with these `numbers`, between `before` and `after`."""

    def __init__(self, before: str, numbers: Sequence[int] = (), after: str = "") -> None:
        self.before, self.numbers, self.after = before, tuple(numbers), after
        super().__init__(self.naming("constraints[{}]".format), argument="constraints")

    def naming(self, name: Callable[[int], str]) -> str:
        """The message, with the caller's own name for each constraint."""
        return self.before + " and ".join(map(name, self.numbers)) + self.after
