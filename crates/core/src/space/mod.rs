//! Rank correlation and constrained regions.
