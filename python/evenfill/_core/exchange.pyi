import numpy as np

from evenfill._search.gaps import Request
from evenfill._search.order import Order, Outcome, Report
from evenfill._search.task import Task

__all__ = ["are_few", "fill_gaps", "run"]

def are_few(old: int, new: int, d: int) -> bool: ...
def fill_gaps(request: Request) -> list[float] | None: ...
def run(task: Task, order: Order, report: Report | None) -> Outcome[np.uint32]: ...
