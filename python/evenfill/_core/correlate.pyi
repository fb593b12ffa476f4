from evenfill._design.reorder import Task
from evenfill._search.order import Order, Outcome, Report

__all__ = ["run"]

def run(task: Task, order: Order, report: Report | None) -> Outcome: ...
