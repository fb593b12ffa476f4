from evenfill._base.types import Floats
from evenfill._depth.design import Task
from evenfill._search.order import Order, Outcome, Report

__all__ = ["mean_distances", "run"]

def mean_distances(points: Floats, sample: Floats, workers: int, out: Floats) -> None: ...
def run(task: Task, order: Order, report: Report | None) -> Outcome: ...
