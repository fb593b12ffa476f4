"""One factor: its distribution or its levels."""

__all__: list[str] = []
