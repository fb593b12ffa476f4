"""Learning from the runs: one Gaussian process, and what it says."""

__all__: list[str] = []
