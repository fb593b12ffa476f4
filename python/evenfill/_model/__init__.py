"""Learning from the runs: a Gaussian process per response, and what it says."""

from evenfill._model.answers.results import Estimate, SobolIndices
from evenfill._model.fitting import fit
from evenfill._model.model import Model
from evenfill._model.models import Models

__all__ = ["Estimate", "Model", "Models", "SobolIndices", "fit"]
