"""What every adapter needs to meet its host: the import, the seed and the search keywords."""

from __future__ import annotations

import copy
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from evenfill._base import args as _args
from evenfill._base.types import Seed
from evenfill._search import Search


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
    # The check must draw nothing from the user's generator.
    _args.generator(copy.deepcopy(search.get("rng")))
    options: dict[str, Any] = {**search, "rng": 0}
    Search(**options)
    return dict(search)


def seeded(search: Mapping[str, Any], state: Seed) -> dict[str, Any]:
    """The search keywords, with the host's seed unless they have their own."""
    return dict(search) if search.get("rng") is not None else {**search, "rng": state}


def one_seed(seed: Seed, rng: Seed) -> Seed:
    """The seed of an adapter that takes both the host's `seed` and this package's `rng`."""
    if seed is None:
        return rng
    if rng is not None:
        raise TypeError(
            f"seed={_args.show(seed)} and rng={_args.show(rng)} mean the same; give one of them"
        )
    if isinstance(seed, np.random.Generator | np.random.SeedSequence | np.random.RandomState):
        return seed
    return _args.count("seed", seed)
