"""The private modules that pickles of version 0.1 name, and where their classes are now.

Pickle imports this package before it looks for a module within it, so they are there in time.
"""

import importlib
import sys
from types import ModuleType

_MOVED = {
    "bounded": "_factors.bounded",
    "discrete": "_factors.discrete",
    "truncated": "_factors.truncated",
    "foreign": "_factors.quantile",
    "runs": "_design.runs",
}
_RENAMED = {"Foreign": "QuantileFactor"}


class _Moved(ModuleType):
    def __getattr__(self, name: str) -> object:
        if name.startswith("__"):
            raise AttributeError(name)
        home = importlib.import_module(f"evenfill.{_MOVED[self.__name__.rpartition('.')[2]]}")
        return getattr(home, _RENAMED.get(name, name))


sys.modules.update({f"{__package__}.{old}": _Moved(f"{__package__}.{old}") for old in _MOVED})
