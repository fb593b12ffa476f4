"""The --plot option."""

from __future__ import annotations

import importlib
import os
from typing import Any

from evenfill._table.atomic import replacing

_FORMATS = ("png", "svg", "pdf", "eps", "jpg", "jpeg", "tif", "tiff", "webp")


def check(path: str | None) -> None:
    """Refuses, before any work, a picture that cannot be made."""
    if path is None:
        return
    if _format(path) not in _FORMATS:
        raise ValueError(f"--plot {path}: end the name in one of .{', .'.join(_FORMATS)}")
    try:
        importlib.import_module("matplotlib")
    except ImportError:
        raise ValueError("--plot needs matplotlib; run 'pip install matplotlib'") from None


def save(path: str, kind: str, *arguments: Any, **keywords: Any) -> None:
    """Draws with the function of `evenfill.plot` that is named `kind`, without a display."""
    import matplotlib

    from evenfill import plot

    matplotlib.use("agg")
    try:
        figure = getattr(plot, kind)(*arguments, **keywords)
    except ValueError as error:
        raise ValueError(f"--plot {path}: {error}") from None
    with replacing(path) as file:
        figure.savefig(file, format=_format(path), dpi=150)


def _format(path: str) -> str:
    return os.path.splitext(path)[1][1:].lower()
