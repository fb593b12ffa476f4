"""From a space to runs."""

__all__: list[str] = []
