"""What every benchmark suite shares: options, tables, targets, and measures of time and memory.

A suite is a module of `suites/` with `def run(options: Options) -> list[Table]`.
"""

from __future__ import annotations

import json
import operator
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, TypeVar

T = TypeVar("T")


@dataclass(frozen=True)
class Options:
    """The command line, as a suite sees it."""

    quick: bool = False
    """Small sizes and few seeds: shows that a suite runs, and measures nothing."""
    records: Path | None = None
    """The folder with the tables of best known designs."""
    output: Path = Path(__file__).parent / "results"
    """An existing folder for pictures."""
    release: Path | None = None
    """A folder that the released version is installed in, which spares building it."""


_RELATIONS = {"≥": operator.ge, "≤": operator.le, ">": operator.gt, "<": operator.lt}


@dataclass(frozen=True)
class Target:
    """A cell that shows a figure beside its target, as in `35.2 (≥ 30, met)`. NaN misses."""

    value: float
    relation: str
    bound: float
    spec: str = ""
    """The format of the value; by default that of any other number."""

    @property
    def met(self) -> bool:
        return bool(_RELATIONS[self.relation](self.value, self.bound))

    def __str__(self) -> str:
        value = format(self.value, self.spec) if self.spec else cell(self.value)
        return f"{value} ({self.relation} {self.bound:g}, {'met' if self.met else '**missed**'})"


def at_least(value: float, bound: float, spec: str = "") -> Target:
    return Target(value, "≥", bound, spec)


def at_most(value: float, bound: float, spec: str = "") -> Target:
    return Target(value, "≤", bound, spec)


def above(value: float, bound: float, spec: str = "") -> Target:
    return Target(value, ">", bound, spec)


def below(value: float, bound: float, spec: str = "") -> Target:
    return Target(value, "<", bound, spec)


def cell(value: object) -> str:
    """A value as a table shows it: floats to four digits, thousands grouped, None blank."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return f"{value:,}"
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
    return str(value).replace("|", r"\|")


def duration(seconds: float) -> str:
    """A time in a unit that suits it."""
    if seconds < 0.9995e-6:
        return f"{seconds * 1e9:.3g} ns"
    if seconds < 0.9995e-3:
        return f"{seconds * 1e6:.3g} µs"
    if seconds < 0.9995:
        return f"{seconds * 1e3:.3g} ms"
    return f"{seconds:.3g} s"


@dataclass
class Table:
    """A result. `note` says how it was measured; `str` gives Markdown."""

    title: str
    note: str
    header: Sequence[str] = ()
    rows: list[Sequence[object]] = field(default_factory=list)

    def add(self, *cells: object) -> None:
        self.rows.append(cells)

    def targets(self) -> list[Target]:
        return [value for row in self.rows for value in row if isinstance(value, Target)]

    def __str__(self) -> str:
        parts = [f"### {self.title}", self.note]
        if self.rows:
            lines = [self.header, ["---"] * len(self.header), *self.rows]
            parts.append("\n".join(f"| {' | '.join(map(cell, line))} |" for line in lines))
        return "\n\n".join(part for part in parts if part)


def timed(call: Callable[[], T]) -> tuple[T, float]:
    """The result of one call and its wall time in seconds."""
    start = time.perf_counter()
    result = call()
    return result, time.perf_counter() - start


def median_time(call: Callable[[], object], repeats: int = 5, *, warm_up: bool = True) -> float:
    """The median wall time of `repeats` calls, after an untimed one that pays for imports."""
    if warm_up:
        call()
    return statistics.median(timed(call)[1] for _ in range(repeats))


class Memory(NamedTuple):
    """Resident bytes of a process, and the wall time of the statement that it ran."""

    added: int
    peak: int
    seconds: float


# Linux carries ru_maxrss over from the parent process, so there the peak comes from /proc.
_MEASURE = """
import json, pathlib, resource, sys, time

def peak():
    if sys.platform != "linux":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    status = pathlib.Path("/proc/self/status").read_text()
    return 1024 * int(status.split("VmHWM:")[1].split()[0])

names = {}
exec("import numpy as np, evenfill as ef\\n" + sys.argv[2], names)
if sys.platform == "linux":
    pathlib.Path("/proc/self/clear_refs").write_text("5")  # Forget the peak of the setup.
before, start = peak(), time.perf_counter()
exec(sys.argv[1], names)
seconds = time.perf_counter() - start
print(json.dumps([peak() - before, peak(), seconds]))
"""


def peak_memory(statement: str, setup: str = "") -> Memory:
    """Run `setup`, then measure `statement`, in a fresh process that has `np` and `ef`.

    Resident memory counts what Rust allocates too, which `tracemalloc` would not see.
    """
    command = [sys.executable, "-c", _MEASURE, statement, setup]
    output = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    return Memory(*json.loads(output.splitlines()[-1]))
