"""The public interface as text. Run this file to rewrite signatures.txt after an addition."""

import dis
import importlib
import inspect
import pkgutil
from pathlib import Path

import evenfill
from evenfill._constraints.constraint import Constraint
from evenfill._factors.factor import Factor

PINNED = Path(__file__).with_suffix(".txt")
RESULTS = {
    *("Design", "Estimate", "MeanEstimate", "Model", "Models", "Progress", "Report"),
    *("SearchResult", "Sensitivity", "SobolIndices"),
}
"""Users get these from functions, so their constructors are free to change."""


def modules():
    """Every module whose path has no private part."""

    def below(module):
        yield module
        for found in pkgutil.iter_modules(getattr(module, "__path__", [])):
            if not found.name.startswith("_"):
                yield from below(importlib.import_module(f"{module.__name__}.{found.name}"))

    return below(evenfill)


def signature(value):
    """Without annotations, which may be refined and which print differently between versions."""
    parameters = inspect.signature(value).parameters.values()
    return inspect.Signature([p.replace(annotation=p.empty) for p in parameters])


def is_ours(value):
    return getattr(value, "__module__", "").partition(".")[0] == "evenfill"


def members(cls):
    """What our own classes add: a host's base class is the host's to change."""
    own = {}
    for base in filter(is_ours, reversed(cls.__mro__)):
        own |= dict.fromkeys(inspect.get_annotations(base)) | dict(vars(base))
        if inspect.isfunction(base.__init__) and is_ours(base.__init__):
            steps = dis.get_instructions(base.__init__)
            own = {step.argval: None for step in steps if step.opname == "STORE_ATTR"} | own
    # What the package itself asks of a factor or a constraint is in no manual.
    if issubclass(cls, Factor | Constraint):
        shown = {"ppf", "cdf", "__call__", *inspect.signature(cls).parameters}
        own = {name: value for name, value in own.items() if name in shown}
    protocols = {"__call__", "__getitem__", "__len__", "__iter__", "__contains__", "__array__"}
    for name, value in sorted(own.items()):
        if not name.startswith("_") or name in protocols:
            is_method = inspect.isfunction(value) or isinstance(value, classmethod | staticmethod)
            yield f"{name}{signature(getattr(cls, name))}" if is_method else name


def lines():
    for module in modules():
        names = getattr(module, "__all__", None) or [
            name for name, value in vars(module).items() if is_ours(value)
        ]
        for name in sorted(names):
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            if callable(value) and not name.startswith("_"):
                yield path if name in RESULTS else f"{path}{signature(value)}"
                if inspect.isclass(value):
                    yield from (f"{path}.{member}" for member in members(value))


if __name__ == "__main__":
    PINNED.write_text("".join(f"{line}\n" for line in lines()), encoding="utf-8")
