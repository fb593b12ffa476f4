"""Samplers that need no search: random, stratified and low-discrepancy points."""

from evenfill._samplers._plain import monte_carlo, stratified
from evenfill._samplers._radical import halton, hammersley, radical_inverse
from evenfill._samplers._sobol import sobol

__all__ = ["halton", "hammersley", "monte_carlo", "radical_inverse", "sobol", "stratified"]
