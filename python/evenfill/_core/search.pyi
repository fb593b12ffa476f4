from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from evenfill._search.task import Task

__all__ = ["default_restarts", "instruction_sets", "run"]

def run(
    task: Task,
    first: int,
    count: int,
    seconds: float | None,
    workers: int,
    report: Callable[[int, float | None, float | None], bool] | None,
) -> tuple[
    NDArray[np.uint32], tuple[float, list[float]] | None, list[tuple[int, float]], int, str
]: ...
def default_restarts(n: int) -> int: ...
def instruction_sets() -> list[str]: ...
