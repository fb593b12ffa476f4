"""Which of many factors matter, from the runs of a screening design."""

from evenfill._screening.analysis import sensitivity
from evenfill._screening.result import Sensitivity

__all__ = ["Sensitivity", "sensitivity"]
