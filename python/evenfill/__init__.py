"""Where to run an expensive simulation: optimal Latin hypercubes and their relatives."""

# ruff: noqa: F403
import importlib as _importlib
import typing as _typing

from evenfill._arrays import *
from evenfill._base import pickles as _pickles
from evenfill._classical import *
from evenfill._core import __version__ as __version__
from evenfill._samplers import *
from evenfill._search import *

if _typing.TYPE_CHECKING:
    from evenfill import adapters as adapters
    from evenfill import metrics as metrics
    from evenfill import plot as plot
    from evenfill._constraints import *
    from evenfill._depth import *
    from evenfill._design import *
    from evenfill._factors import *
    from evenfill._model import *
    from evenfill._runs import *
    from evenfill._screening import *
    from evenfill._space import *
else:
    # These are loaded on first use, which halves what the import adds to NumPy's.
    _MODULES = ("adapters", "metrics", "plot")
    _TOPICS = (
        "_factors",
        "_constraints",
        "_runs",
        "_space",
        "_design",
        "_screening",
        "_depth",
        "_model",
    )
    _pickles.publish(__name__, globals())

    def __dir__() -> list[str]:
        for topic in _TOPICS:
            module = _importlib.import_module(f"evenfill.{topic}")
            globals().update({name: getattr(module, name) for name in module.__all__})
        _pickles.publish(__name__, globals())
        return sorted({*globals(), *_MODULES})

    def __getattr__(name: str) -> object:
        if name in _MODULES:
            return _importlib.import_module(f"evenfill.{name}")
        if name == "__all__":
            return [name for name in __dir__() if name[0] != "_" and name not in _MODULES]
        if not name.startswith("_") and name in __dir__():
            return globals()[name]
        raise AttributeError(f"module 'evenfill' has no attribute {name!r}")
