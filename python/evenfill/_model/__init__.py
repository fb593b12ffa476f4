"""Learning from the runs: one Gaussian process, and what it says."""

from evenfill._model.model import Model, fit
from evenfill._model.results import Estimate, SobolIndices

__all__ = ["Estimate", "Model", "SobolIndices", "fit"]
