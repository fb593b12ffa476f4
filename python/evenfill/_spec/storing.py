"""A space as a pickle holds it."""

from __future__ import annotations

import pickle
import traceback
from contextvars import ContextVar
from typing import Any

from evenfill._constraints import given
from evenfill._spec.spec import Spec

_CHECKING = ContextVar("checking", default=False)
"""A constraint that is a method leads back, through its owner, to the space."""


def state(spec: Spec) -> dict[str, Any]:
    """The arguments of its `Space`."""
    factors = {name: factor.given for name, factor in spec.factors.items()}
    constraints = [constraint.plain for constraint in spec.constraints]
    if not _pickles_code() and not _CHECKING.get():
        for name, factor in factors.items():
            _check(f"factor {name!r}", factor)
        for k, constraint in enumerate(constraints):
            _check(f"constraints[{k}]", constraint)
    correlation = None if spec.copula is None else spec.copula.target
    return {"factors": factors, "correlation": correlation, "constraints": constraints}


def restored(state: dict[str, Any]) -> Spec:
    """The inverse of `state`. It calls no constraint, whose owner may not have loaded yet."""
    constraints = list(map(given.restored, state["constraints"]))
    return Spec.of(state["factors"], state["correlation"], constraints)


def upgraded(old: dict[str, Any]) -> dict[str, Any]:
    """The state of a `Space` that had these attributes in format 1 or 2."""
    return {
        "factors": old["_factors"],
        "correlation": old["_copula"] and old["_copula"].target,
        "constraints": old["_constraints"],
    }


def _pickles_code() -> bool:
    """Whether the pickler at work is one that stores a lambda's code, as Dask's and joblib's do."""
    modules = (frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_stack(None))
    return any({"cloudpickle", "dill"}.intersection(name.split(".")) for name in modules)


def _check(name: str, part: Any) -> None:
    token = _CHECKING.set(True)
    try:
        pickle.dumps(part)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise pickle.PicklingError(
            f"the space's {name} cannot be pickled ({error}); define it at the top of a module, "
            "use cloudpickle, or store a design without its space: runs.space = None"
        ) from None
    finally:
        _CHECKING.reset(token)
