"""Orthogonal arrays, the samples and hypercubes made from them, and their error bars."""

from evenfill._arrays.estimate import MeanEstimate, estimate_mean
from evenfill._arrays.levels import array_for as array_for
from evenfill._arrays.levels import array_under_lhs as array_under_lhs
from evenfill._arrays.levels import oa_sizes, orthogonal_array
from evenfill._arrays.levels import strength_of as strength_of
from evenfill._arrays.sampling import lhs, oa_sample

__all__ = ["MeanEstimate", "estimate_mean", "lhs", "oa_sample", "oa_sizes", "orthogonal_array"]
