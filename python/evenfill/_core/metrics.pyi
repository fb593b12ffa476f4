from collections.abc import Sequence

from evenfill._base.types import Floats
from evenfill._search.task import Description

__all__ = ["report", "score", "squared_discrepancy"]

def report(points: Floats, workers: int) -> list[float]: ...
def score(
    points: Floats,
    criterion: Description,
    nominal: Sequence[int],
    workers: int,
) -> float: ...
def squared_discrepancy(points: Floats, method: str, workers: int) -> float: ...
