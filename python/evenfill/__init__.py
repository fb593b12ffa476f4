"""Where to run an expensive simulation: optimal Latin hypercubes and their relatives."""

# ruff: noqa: F403
from evenfill._arrays import *
from evenfill._classical import *
from evenfill._core import __version__ as __version__
from evenfill._depth import *
from evenfill._samplers import *
from evenfill._screening import *
from evenfill._search import *
from evenfill._space import *


def __getattr__(name: str) -> object:
    if name in ("adapters", "metrics", "plot"):
        import importlib

        return importlib.import_module(f"evenfill.{name}")
    raise AttributeError(f"module 'evenfill' has no attribute {name!r}")
