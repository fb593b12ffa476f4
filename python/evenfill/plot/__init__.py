"""Pictures of designs, searches, screenings and models, each as a matplotlib figure."""

from evenfill._base import pickles as _pickles
from evenfill.plot._convergence import convergence
from evenfill.plot._depth import depth
from evenfill.plot._fit import fit
from evenfill.plot._pairs import pairs
from evenfill.plot._sensitivity import sensitivity

__all__ = ["convergence", "depth", "fit", "pairs", "sensitivity"]

_pickles.publish(__name__, globals())
