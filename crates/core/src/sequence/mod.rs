//! Low-discrepancy sequences and plain samplers.
