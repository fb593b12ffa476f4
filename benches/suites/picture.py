"""Quality against time, ours beside the peers, as a picture."""

from __future__ import annotations

from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

import ours
import peers
from harness import Options, Table, duration
from scores import MEASURES

FILE = "quality-against-time.png"
BLUE, ORANGE, GREY = "#0072b2", "#d55e00", "#555555"


def run(options: Options) -> list[Table]:
    n, d, seeds, rungs = (25, 4, 1, 8) if options.quick else (100, 10, 5, 12)
    budgets = [1000 * 2**rung for rung in range(rungs)]
    curves = {
        criterion: [ours.single(n, d, seeds, budget, criterion=criterion) for budget in budgets]
        for criterion in ("allround", *(measure.criterion for measure in MEASURES))
    }
    default = ours.runs(n, d, seeds, criterion="allround")

    figure = Figure(figsize=(12, 4.6), layout="constrained")
    figure.suptitle(f"Latin hypercubes of {n} points in {d} dimensions (medians of {seeds} seeds)")
    for axes, measure in zip(figure.subplots(1, 3, sharex=True), MEASURES, strict=True):
        for criterion, label, color, style in [
            ("allround", "evenfill, allround, one thread", BLUE, "-"),
            (measure.criterion, "evenfill, this criterion alone, one thread", ORANGE, "--"),
        ]:
            seconds = [runs.seconds for runs in curves[criterion]]
            values = [runs.median(measure) for runs in curves[criterion]]
            axes.plot(seconds, values, style, color=color, label=label)
        point = default.seconds, default.median(measure)
        axes.plot(
            *point, "*", color=BLUE, markersize=15, label="evenfill, allround, default budget"
        )
        for name, marker in zip(peers.PEERS, "os^vDPX", strict=True):
            runs = peers.runs(name, n, d, seeds)
            axes.plot(runs.seconds, runs.median(measure), marker, color=GREY, label=name)

        better = "higher" if measure.larger_is_better else "lower"
        axes.set(title=f"{measure.name} ({better} is better)", xscale="log", xlabel="wall time")
        axes.xaxis.set_major_formatter(FuncFormatter(lambda seconds, _: duration(seconds)))
        if not measure.larger_is_better:
            axes.set_yscale("log")
            axes.yaxis.set_major_locator(LogLocator(subs=(1, 1.5, 2, 3, 5, 7)))
            axes.yaxis.set_major_formatter("{x:g}")
            axes.yaxis.set_minor_formatter(NullFormatter())
        axes.grid(alpha=0.25)
        axes.spines[["top", "right"]].set_visible(False)
    handles, labels = axes.get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=4, frameon=False)
    figure.savefig(options.output / FILE, dpi=130)

    note = (
        f"Each point of a curve is a whole call with `workers=1, restarts=1` and {budgets[0]:,} to "
        f"{budgets[-1]:,} exchanges; the peers are at their defaults.\n\n"
        f"![Separation, CL2² and MaxPro against time]({FILE})"
    )
    return [Table("Quality against time", note)]
