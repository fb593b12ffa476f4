"""Orthogonal arrays, the samples and hypercubes made from them, and their error bars."""

from evenfill._arrays.sampling import lhs

__all__ = ["lhs"]
