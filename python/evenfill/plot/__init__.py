"""Pictures of designs, searches, screenings and models, each as a matplotlib figure."""

from evenfill._base import pickles as _pickles
from evenfill.plot._convergence import convergence
from evenfill.plot._depth import depth
from evenfill.plot._effects import effects
from evenfill.plot._fit import fit
from evenfill.plot._pairs import pairs
from evenfill.plot._sensitivity import sensitivity
from evenfill.plot._tradeoff import tradeoff

__all__ = ["convergence", "depth", "effects", "fit", "pairs", "sensitivity", "tradeoff"]

_pickles.publish(__name__, globals())
