from collections.abc import Sequence
from typing import TypedDict, final, type_check_only

from evenfill._base.types import Floats
from evenfill._region.axis import Margin
from evenfill._region.branch import Wish

__all__ = ["Region", "solve"]

@type_check_only
class Listing(TypedDict):
    points: Floats
    log_densities: Floats

@type_check_only
class Row(TypedDict):
    terms: list[tuple[int, float]]
    low: float
    high: float

@final
class Region:
    @property
    def rank(self) -> int: ...
    def listing(self) -> Listing | None: ...
    def ends(self) -> list[tuple[float, float]]: ...
    def rows(self) -> list[Row]: ...
    def log_mass(self, draws: float, seed: int) -> float: ...
    def draw(self, out: Floats, wish: Wish, seconds: float, seed: int) -> int: ...

def solve(
    axes: Sequence[Margin], rows: Floats, most_listed: int, seconds: float
) -> Region | None: ...
