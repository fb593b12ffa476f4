"""Names and labels as text: for columns that have none, for printing, and guarded in a file."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import Any

from evenfill._base import args as _args

# Text that already looks escaped is escaped again, so that `unescape` is an exact inverse.
_FORMULA = r"'*[=+\-@\s]"


def labels(names: Any, d: int) -> tuple[str, ...]:
    """One name per column; `x0`, `x1`, ... for None."""
    if names is None:
        return tuple(f"x{k}" for k in range(d))
    if isinstance(names, str | bytes) or not isinstance(names, Iterable):
        raise TypeError(f"names must be a list with one name per factor, not {_args.show(names)}")
    texts = tuple(map(str, names))
    if len(texts) != d:
        raise ValueError(f"names has {len(texts)} entries for {d} factors; give one name for each")
    return texts


def shown(own: Sequence[Any] | None, names: Any, d: int) -> tuple[str, ...]:
    """The `names` that replace a table's `own`. The same ones in another order move no label."""
    texts, kept = labels(own if names is None else names, d), labels(own, d)
    return kept if own is not None and set(kept) == set(texts) else texts


def printable(name: str) -> str:
    """A name on one line, with control characters spelled out."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in name)


def escape(text: str) -> str:
    """Text with an apostrophe in front, if a spreadsheet would otherwise evaluate it."""
    return "'" + text if re.match(_FORMULA, text) else text


def unescape(cell: str) -> str:
    """The text that `escape` was given."""
    return cell[1:] if cell.startswith("'") and re.match(_FORMULA, cell[1:]) else cell
