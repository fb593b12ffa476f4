"""The `scramble` and `rng` arguments that the sequences share."""

from evenfill._base import args as _args
from evenfill._base.types import Seed


def scramble_seed(scramble: object, rng: Seed) -> int | None:
    """The seed of the scrambling, or None for none. Only scrambling advances a Generator."""
    generator = _args.generator(rng)
    return _args.seed(generator) if _args.flag("scramble", scramble) else None
