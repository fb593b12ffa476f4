"""Keeps pickles loadable while private modules move.

A pickle names a class or function by its `__module__`. `publish` makes that the public path.
Version 0.1.0 wrote the private path, so each of its modules that is gone has a stand-in here.
"""

from __future__ import annotations

import contextlib
import importlib
import inspect
import sys
from collections.abc import Mapping
from importlib.machinery import ModuleSpec
from types import ModuleType

_RELEASED = {
    "evenfill._arrays": ("estimate", "levels", "sampling"),
    "evenfill._classical": ("factorial", "screening", "surface"),
    "evenfill._depth": ("contours", "design", "measures", "stein"),
    "evenfill._samplers": ("_plain", "_radical", "_sobol"),
    "evenfill._screening": ("analysis", "result"),
    "evenfill._search": ("criteria", "existing", "hypercubes", "levels", "result"),
    "evenfill._space": (
        *("bounded", "constraints", "correlation", "discrete", "foreign", "mixtures"),
        *("planning", "reorder", "runs", "scaling", "space", "truncated"),
    ),
}
"""The modules that pickles of version 0.1.0 name, by package."""

_PRIVATE = {
    "Foreign": ("evenfill._factors.quantile", "QuantileFactor"),
}
"""The private classes in those pickles whose modules are gone, and where they are now."""


def publish(module: str, namespace: Mapping[str, object]) -> None:
    """Make `module` the home of the package's public classes and functions in `namespace`."""
    for name, value in list(namespace.items()):
        if name.startswith("_") or not (inspect.isclass(value) or inspect.isfunction(value)):
            continue
        if value.__module__.startswith("evenfill.") and "._" in value.__module__:
            if inspect.isclass(value):
                # typing.get_type_hints would look for their names in the new module.
                with contextlib.suppress(NameError):
                    value.__annotations__ = inspect.get_annotations(value, eval_str=True)
            value.__module__ = module


class _StandIns:
    """The last finder of the import system, so it is asked only for modules that are gone."""

    def find_spec(self, fullname: str, path: object, target: object = None) -> ModuleSpec | None:
        package, _, name = fullname.rpartition(".")
        if name not in _RELEASED.get(package, ()):
            return None
        return ModuleSpec(fullname, self)  # type: ignore[arg-type]  # Its ABC is slow to import.

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = _today


def _today(name: str) -> object:
    if name.startswith("__"):
        raise AttributeError(name)
    module, name = _PRIVATE.get(name, ("evenfill", name))
    return getattr(importlib.import_module(module), name)


sys.meta_path.append(_StandIns())
