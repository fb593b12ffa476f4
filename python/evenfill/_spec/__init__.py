"""A space's data, checked and frozen: factors, conditions, constraints and correlation."""

from evenfill._spec.spec import FILED, ROUNDED, Spec

__all__ = ["FILED", "ROUNDED", "Spec"]
