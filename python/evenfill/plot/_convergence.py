"""How a search's best value went."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from evenfill._base import args as _args
from evenfill._runs import Design
from evenfill.plot import _canvas

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def convergence(results: Any) -> Figure:
    """The best value so far against the exchanges evaluated, for one search or several.

    Parameters
    ----------
    results : SearchResult or Design, or a list or mapping of them
        A search made with ``full_output=True``, or runs from `design`. A mapping's keys label the
        curves. Each criterion gets a panel, and each curve is the winning restart. The
        starting value may lie off the chart.

    Examples
    --------
    >>> import evenfill as ef
    >>> searches = {
    ...     method: ef.optimal_lhs(20, 3, method=method, full_output=True, rng=0)
    ...     for method in ("auto", "ese")
    ... }
    >>> figure = ef.plot.convergence(searches)
    """
    several = isinstance(results, Mapping | list | tuple)
    if isinstance(results, Mapping):
        named = list(results.items())
    else:
        named = [(f"search {k}", one) for k, one in enumerate(results if several else [results])]
    if not named:
        raise ValueError("results is empty; give at least one search")
    panels: dict[str, list[tuple[int, str, Any]]] = {}
    for index, (name, result) in enumerate(named):
        search = _search(result)
        panels.setdefault(search.criterion.name, []).append((index, _canvas.label(name), search))

    figure = _canvas.figure(6, 1.2 + 2.6 * len(panels))
    grid = figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
    for axes, (criterion, curves) in zip(grid, panels.items(), strict=True):
        lines, values = [], []
        for index, _, search in curves:
            history = search.history if len(search.history) else np.array([[0, search.value]])
            # The start is so much worse than the rest that it would flatten the curves.
            values.append(history[1 if len(history) > 2 else 0 :, 1])
            lines += axes.step(
                *history.T, where="post", color=f"C{index}", marker="o", ms=4, markevery=[-1]
            )
        finite = (joined := np.concatenate(values))[np.isfinite(joined)]
        if len(finite) and 0 < 10 * finite.min() < finite.max():
            axes.set_yscale("log")
            axes.set_ylim(finite.min() / 1.2, finite.max() * 1.2)
        elif len(finite) and (margin := np.ptp(finite) / 12) > 1e-9 * np.abs(finite).max():
            axes.set_ylim(finite.min() - margin, finite.max() + margin)
        better = "higher" if criterion == "maximin" else "lower"
        axes.set_ylabel(f"{criterion} ({better} is better)", **_canvas.PLAIN)
        axes.grid(alpha=0.25)
        _canvas.open_frame(axes)
        if several:
            _canvas.legend(axes, lines, [name for _, name, _ in curves])
    grid[-1].set_xlabel("exchanges evaluated")
    grid[-1].xaxis.set_major_formatter("{x:,.0f}")
    grid[-1].locator_params(axis="x", nbins=5, integer=True)
    return figure


def _search(result: Any) -> Any:
    if isinstance(result, Design):
        if result.search is None:
            raise ValueError("results has a Design that no search made; use one from design()")
        return result.search
    if not hasattr(result, "history") or not hasattr(result, "criterion"):
        raise TypeError(
            f"results must be a SearchResult or a Design, or a list or mapping of them, not "
            f"{_args.show(result)}; search with full_output=True"
        )
    return result
