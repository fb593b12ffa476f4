"""What every adapter needs to meet its host: the import, the seed and the search keywords."""

from __future__ import annotations

import copy
import importlib
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from evenfill._base import args as _args
from evenfill._base.types import Seed
from evenfill._search import Search

HOSTS = {
    "optuna": ("optuna", "4.5"),
    "pymoo": ("pymoo", "0.6.1.6"),
    "skopt": ("scikit-optimize", "0.10.2"),
    "smt": ("smt", "2.9.5"),
}
"""Each host's package and lowest version, as in the extras. Older ones drop a seed or a design."""


@contextmanager
def importing(host: str) -> Iterator[None]:
    """Before the imports in the block, says how to install a host that is missing or too old."""
    package, lowest = HOSTS[host]
    needs = f"evenfill.adapters.{host} needs {package} {lowest} or later"
    way = f"install it with `pip install --upgrade {package}`"
    try:
        version = importlib.import_module(host).__version__
    except ModuleNotFoundError as error:
        if error.name != host:
            raise
        raise ModuleNotFoundError(f"{needs}; {way}", name=host) from error
    if _numbers(version) < _numbers(lowest):
        raise ImportError(f"{needs}, not {version}; {way}", name=host)
    yield


def _numbers(version: str) -> list[int]:
    return list(map(int, re.findall(r"[0-9]+", version)))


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
