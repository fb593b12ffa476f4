from evenfill._base.types import Floats
from evenfill._design.task import Task
from evenfill._region.shape import Shape
from evenfill._search.order import Order, Outcome, Report

__all__ = ["nudge", "run"]

def run(task: Task, order: Order, report: Report | None) -> Outcome: ...
def nudge(shape: Shape, points: Floats, reach: float, to_boundary: bool, seed: int) -> None: ...
