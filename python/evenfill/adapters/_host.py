"""What every adapter needs to meet its host: the import, the seed and the search keywords."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from evenfill import _args
from evenfill._search import Search
from evenfill._types import Seed


@contextmanager
def importing(host: str, package: str) -> Iterator[None]:
    """Names the package to install if the imports in the block miss the module `host`."""
    try:
        yield
    except ModuleNotFoundError as error:
        if (error.name or "").partition(".")[0] != host:
            raise
        raise ModuleNotFoundError(
            f"evenfill.adapters.{host} needs {package}; install it with `pip install {package}`",
            name=host,
        ) from error


def checked_search(search: Mapping[str, Any]) -> dict[str, Any]:
    """The search keywords, refused now rather than deep in the host's run."""
    # Without its rng, so that the check draws nothing from a Generator.
    _args.generator(search.get("rng"))
    options: dict[str, Any] = {**search, "rng": 0}
    Search(**options)
    return dict(search)


def host_seed(state: Seed | np.random.RandomState) -> Seed:
    """A seed from a host, which may still use the legacy RandomState."""
    if isinstance(state, np.random.RandomState):
        return int(state.randint(2**63, dtype=np.int64))
    return state


def seeded(search: Mapping[str, Any], state: Seed | np.random.RandomState) -> dict[str, Any]:
    """The search keywords, with the host's seed unless they have their own."""
    return dict(search) if search.get("rng") is not None else {**search, "rng": host_seed(state)}


def one_seed(seed: Seed | np.random.RandomState, rng: Seed) -> Seed:
    """The seed of an adapter that takes both the host's `seed` and this package's `rng`."""
    if seed is None:
        return rng
    if rng is not None:
        raise TypeError(
            f"seed={_args.show(seed)} and rng={_args.show(rng)} mean the same; give one of them"
        )
    seed = host_seed(seed)
    if isinstance(seed, np.random.Generator | np.random.SeedSequence):
        return seed
    return _args.count("seed", seed)
