"""Small charts in SVG. Their colours are classes of the page's style sheet."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from evenfill._base.types import Floats
from evenfill._cli.report.markup import tag

_WIDTH, _HEIGHT = 400, 270
_TOP, _RIGHT, _BOTTOM = 10, 20, 44
_LETTER = 6.6
"""The width of a digit."""


class Axis(NamedTuple):
    label: str
    low: float
    high: float
    form: Callable[[float], str]

    @classmethod
    def over(cls, label: str, values: Floats, form: Callable[[float], str]) -> Axis:
        low, high = float(np.nanmin(values)), float(np.nanmax(values))
        margin = (high / 25 - low / 25) or abs(low) / 25 or 1
        return cls(label, low - margin, high + margin, form)

    def share(self, value: float) -> float:
        return float((value / 2 - self.low / 2) / (self.high / 2 - self.low / 2))

    def ticks(self, room: float) -> list[float]:
        """Round values, as many as have `room` for their digits."""
        longest = max(len(self.form(self.low)), len(self.form(self.high)), 7)
        rough = (self.high / 2 - self.low / 2) / min(3, room / (2.2 * _LETTER * longest))
        power = 10.0 ** math.floor(math.log10(rough))
        step = next(k * power for k in (1, 2, 5, 10) if k * power >= rough)
        first, last = math.ceil(self.low / step), math.floor(self.high / step)
        return [k * step for k in range(first, last + 1)]


class Chart:
    """A frame with two axes. What is drawn in it is given in their units."""

    def __init__(self, title: str, x: Axis, y: Axis) -> None:
        self._x, self._y = x, y
        heights = y.ticks(math.inf)
        self._left = 26 + _LETTER * max((len(y.form(value)) for value in heights), default=1)
        self.svg = _picture(title, _WIDTH, _HEIGHT)
        for value in x.ticks(_WIDTH - self._left):
            self.line([(value, y.low), (value, y.high)], "grid")
            across, down = self._place(value, y.low)
            self._text(x.form(value), "middle", x=across, y=down + 16)
        for value in heights:
            self.line([(x.low, value), (x.high, value)], "grid")
            across, down = self._place(x.low, value)
            self._text(y.form(value), "end", x=across - 5, y=down + 4)
        self._text(x.label[:50], "middle", x=(self._left + _WIDTH - _RIGHT) / 2, y=_HEIGHT - 8)
        middle = (_TOP + _HEIGHT - _BOTTOM) / 2
        self._text(y.label[:36], "middle", x=-middle, y=12, transform="rotate(-90)")

    def line(self, points: Iterable[tuple[float, float]], kind: str) -> None:
        self.svg.append(_line((self._place(*point) for point in points), kind))

    def dot(self, x: float, y: float, kind: str, title: str) -> None:
        across, down = self._place(x, y)
        self.svg.append(tag("circle", tag("title", title), cx=across, cy=down, r=3.2, class_=kind))

    def _text(self, text: str, anchor: str, **place: object) -> None:
        self.svg.append(tag("text", text, text_anchor=anchor, **place))

    def _place(self, x: float, y: float) -> tuple[float, float]:
        across = self._left + self._x.share(x) * (_WIDTH - self._left - _RIGHT)
        return across, _HEIGHT - _BOTTOM - self._y.share(y) * (_HEIGHT - _BOTTOM - _TOP)


def bar(share: float, low: float, high: float) -> Element:
    """A share of 1, with its interval."""
    svg = _picture(f"{share:.0%}", 120, 14)
    svg.append(tag("rect", width=120, height=14, class_="track"))
    svg.append(tag("rect", width=120.0 * share, height=14, class_="run"))
    svg.append(_line([(120.0 * low, 7), (120.0 * high, 7)], "whisker"))
    return svg


def sparkline(title: str, heights: Floats, *, joined: bool) -> Element:
    """Heights from 0 to 1 at even steps: as a curve, or as dots for categories."""
    svg = _picture(title, 90, 28)
    points = list(zip(np.linspace(4, 86, len(heights)), 25 - 22 * heights, strict=True))
    if joined:
        svg.append(_line(points, "curve"))
    else:
        svg.extend(tag("circle", cx=x, cy=y, r=2.5, class_="run") for x, y in points)
    return svg


def _picture(title: str, width: int, height: int) -> Element:
    box = f"0 0 {width} {height}"
    return tag("svg", viewBox=box, width=width, height=height, role="img", aria_label=title)


def _line(points: Iterable[tuple[float, float]], kind: str) -> Element:
    return tag("polyline", points=" ".join(f"{x:.1f},{y:.1f}" for x, y in points), class_=kind)
