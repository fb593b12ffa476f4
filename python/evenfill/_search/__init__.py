"""Optimised designs, and the search that they share."""

from evenfill._search.criteria import (
    CL2,
    MD,
    WD,
    AllRound,
    Entropy,
    Maximin,
    MaxPro,
    PhiP,
    Representative,
)
from evenfill._search.existing import augment, optimize
from evenfill._search.existing import empty_strata as empty_strata
from evenfill._search.hypercubes import optimal_lhs, sliced_lhs
from evenfill._search.keywords import SearchOptions as SearchOptions
from evenfill._search.keywords import takes_search as takes_search
from evenfill._search.levels import optimal_balanced, optimal_oa
from evenfill._search.result import Progress, SearchResult
from evenfill._search.search import Search as Search

__all__ = [
    "CL2",
    "MD",
    "WD",
    "AllRound",
    "Entropy",
    "MaxPro",
    "Maximin",
    "PhiP",
    "Progress",
    "Representative",
    "SearchResult",
    "augment",
    "optimal_balanced",
    "optimal_lhs",
    "optimal_oa",
    "optimize",
    "sliced_lhs",
]
