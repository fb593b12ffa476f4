"""Pickles that open in every later version.

Format 3 names public classes alone, and holds their arguments, plain arrays and the format's
number. Formats 1 (version 0.1.0) and 2 (0.2.0) hold each object's private attributes, and name
private classes. Those that are gone load as a `Gone`, for `Stored._upgrade` to take apart.
"""

from __future__ import annotations

import contextlib
import dataclasses
import functools
import importlib
import inspect
import pickle
import sys
from collections.abc import Mapping
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

FORMAT = 3

_RELEASED = {
    "evenfill._arrays": ("estimate", "levels", "sampling"),
    "evenfill._classical": ("factorial", "screening", "surface"),
    "evenfill._depth": ("contours", "design", "measures", "stein"),
    "evenfill._samplers": ("_plain", "_radical", "_sobol"),
    "evenfill._screening": ("analysis", "result"),
    "evenfill._search": ("criteria", "existing", "hypercubes", "levels", "result"),
    "evenfill._space": (
        *("bounded", "constraints", "correlation", "discrete", "foreign", "linear", "mixtures"),
        *("planning", "reorder", "runs", "scaling", "space", "truncated"),
    ),
    "evenfill._design": ("runs",),
    "evenfill._model": ("axes", "data", "domain", "kernel", "process", "warp"),
}
"""The private modules that formats 1 and 2 name, by package."""


class Stored:
    """An object that pickles as its public arguments. The defaults suit a dataclass."""

    def _state(self) -> dict[str, Any]:
        """Public arguments, public objects and plain arrays."""
        fields = dataclasses.fields(self)  # type: ignore[arg-type]
        return {each.name: getattr(self, each.name) for each in fields}

    def _restore(self, state: dict[str, Any]) -> None:
        """The inverse of `_state`, on an empty object."""
        type(self).__init__(self, **state)

    @classmethod
    def _upgrade(cls, old: dict[str, Any]) -> dict[str, Any]:
        """The state of an object that had these attributes in format 1 or 2."""
        fields = dataclasses.fields(cls)  # type: ignore[arg-type]
        return {each.name: old[each.name] for each in fields if each.name in old}

    def __getstate__(self) -> dict[str, Any]:
        if "._" in type(self).__module__:
            # The package publishes its classes on first use, which an adapter may have gone round.
            dir(sys.modules["evenfill"])
        return {"format": FORMAT, **self._state()}

    def __setstate__(self, stored: dict[str, Any]) -> None:
        state = dict(stored)
        number = state.pop("format", None)
        if number is not None and number > FORMAT:
            raise pickle.UnpicklingError(
                f"this {type(self).__name__} has format {number}, and this version of evenfill "
                f"reads up to {FORMAT}; upgrade evenfill"
            )
        self._restore(self._upgrade(state) if number is None else state)


class Hosted(Stored):
    """An adapter whose host's base class keeps attributes of its own. Ours hold public values."""

    def _state(self) -> dict[str, Any]:
        return dict(vars(self))

    def _restore(self, state: dict[str, Any]) -> None:
        vars(self).update(state)

    @classmethod
    def _upgrade(cls, old: dict[str, Any]) -> dict[str, Any]:
        return old


class Gone:
    """An object of a private class of format 1 or 2: its attributes, or a named tuple's `items`."""

    items: tuple[Any, ...]

    def __new__(cls, *items: Any) -> Gone:
        self = super().__new__(cls)
        self.items = items
        return self


@functools.cache
def stand_in(name: str) -> object:
    """What a name in a private module of format 1 or 2 stands for today.

    It is the `__getattr__` of those modules that are gone, and of any that has lost such a class.
    """
    if name.startswith("__"):
        raise AttributeError(name)
    return getattr(importlib.import_module("evenfill"), name, None) or type(name, (Gone,), {})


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
        vars(module)["__getattr__"] = stand_in


sys.meta_path.append(_StandIns())
