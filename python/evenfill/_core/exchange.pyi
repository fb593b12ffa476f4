import numpy as np

from evenfill._search.order import Order, Outcome, Report
from evenfill._search.task import Task

__all__ = ["run"]

def run(task: Task, order: Order, report: Report | None) -> Outcome[np.uint32]: ...
