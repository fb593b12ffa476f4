"""From a space to runs."""

from evenfill._design.candidates import select
from evenfill._design.mixtures import mixture
from evenfill._design.planning import design
from evenfill._design.reorder import correlate

__all__ = ["correlate", "design", "mixture", "select"]
