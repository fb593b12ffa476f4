"""The errors that reading a table raises."""

from __future__ import annotations


class TableError(ValueError):
    """A table that cannot be read as it stands. The message names the file, the row and why."""


class LimitError(TableError):
    """A table that is too large to read."""


def located(file: str, row: int | None, text: str) -> str:
    """A message with its place in front. Rows count from 1, as a spreadsheet shows them."""
    return f"{file}: {text}" if row is None else f"{file}, row {row}: {text}"
