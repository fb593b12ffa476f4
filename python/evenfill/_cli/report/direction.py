"""Which way each factor moves the response."""

from __future__ import annotations

from xml.etree.ElementTree import Element

import numpy as np

import evenfill as ef
from evenfill._cli.report import charts
from evenfill._model.answers.effects import Effect, main_effects

_SLIGHT = 0.05
"""A change below this share of the strongest factor's is not worth a word."""


def directions(model: ef.Model) -> dict[str, tuple[Element, str]]:
    """By factor, its main effect as a small curve, all on one scale, and in words."""
    effects = main_effects(model._study, model._posterior)
    scale = charts.Axis.over("", np.concatenate([one.y for one in effects.values()]), str)
    slight = _SLIGHT * max(np.ptp(one.y) for one in effects.values())
    found = {}
    for name, effect in effects.items():
        words = _in_words(effect, slight)
        heights = np.array(list(map(scale.share, effect.y)))
        found[name] = charts.sparkline(words, heights, joined=effect.factor.ordered), words
    return found


def _in_words(effect: Effect, slight: float) -> str:
    factor, x, y, low, high = effect
    if np.ptp(y) <= slight:
        return "flat"
    if low.max() <= high.min():
        return "unclear"
    if not factor.ordered:
        least, most = factor.column(x[[y.argmin(), y.argmax()]])
        return f"lowest for {least}, highest for {most}"
    # A turn counts if it is clear of the band, and more than a ripple on the whole change.
    rises, falls = (
        (below - np.minimum.accumulate(above)).max() > 0.1 * (low.max() - high.min())
        for below, above in ((low, high), (-high, -low))
    )
    if rises != falls:
        return "rises" if rises else "falls"
    peak, dip = y.max() - max(y[0], y[-1]), min(y[0], y[-1]) - y.min()
    if min(peak, dip) > 0.2 * max(peak, dip) or max(peak, dip) <= 0:
        return "rises and falls"
    what, at = ("highest", x[y.argmax()]) if peak > dip else ("lowest", x[y.argmin()])
    digits = 2 + int(np.log10(max(abs(at) / np.ptp(x), 1)))
    return f"{what} near {float(f'{at:.{digits}g}'):.15g}"
