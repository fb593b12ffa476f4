"""One constraint: a class that holds all that is known of it."""

from evenfill._constraints.at_most import AtMost
from evenfill._constraints.linear import Linear, Ordered

__all__ = ["AtMost", "Linear", "Ordered"]
