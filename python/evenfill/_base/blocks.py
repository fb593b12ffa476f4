"""Long NumPy work, a few rows at a time."""

from collections.abc import Iterator


def blocks(n: int, d: int, numbers: int = 2**18) -> Iterator[slice]:
    """`n` rows of `d` entries, in pieces of about `numbers` entries.

    The temporaries stay small, and Ctrl-C is heard between NumPy's calls.
    """
    size = max(numbers // d, 1)
    return (slice(start, min(start + size, n)) for start in range(0, n, size))
