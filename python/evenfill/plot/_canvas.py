"""What the plots share: the figure, the colours, and names that stay text."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from evenfill._base.names import printable

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# From Okabe and Ito's palette, which survives colour blindness.
BLUE, ORANGE, GREEN, GREY = "#0072B2", "#E69F00", "#009E73", "#8C8C8C"

PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}
"""Text properties under which `$` and `\\` in a user's name are just characters."""

_LONGEST = 32


def figure(width: float, height: float) -> Figure:
    """A figure that `pyplot.show` and notebooks know of."""
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError(
            "evenfill.plot needs matplotlib; install it with `pip install matplotlib`"
        ) from error
    return pyplot.figure(figsize=(width, height), layout="constrained")


def label(name: object, longest: int = _LONGEST) -> str:
    """A name on one line. A long one loses its middle, because names often differ at the end."""
    text = printable(str(name))
    if len(text) <= longest:
        return text
    return f"{text[: longest // 2]}\N{HORIZONTAL ELLIPSIS}{text[1 - longest // 2 :]}"


def legend(axes: Axes, handles: Sequence[Artist], names: Sequence[str], **options: Any) -> None:
    # The names are set afterwards: matplotlib would leave out one that starts with "_".
    box = axes.legend(handles, [" "] * len(handles), frameon=False, **options)
    for text, name in zip(box.get_texts(), names, strict=True):
        text.set(text=name, **PLAIN)


def open_frame(axes: Axes) -> None:
    axes.spines[["top", "right"]].set_visible(False)


def dot_area(n: int) -> float:
    """Marker area, in points squared, at which n points neither vanish nor merge."""
    return min(max(900 / max(n, 1), 1.0), 24.0)
