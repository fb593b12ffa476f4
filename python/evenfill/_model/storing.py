"""A model as a pickle holds it: its runs, responses, options and fitted parameters.

The keys are those of format 3, and do not follow a later change of the names in the code.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from evenfill._base.types import Floats
from evenfill._model.inputs.axes import Axis, Categories, Numbers
from evenfill._model.inputs.domain import Domain
from evenfill._model.inputs.responses import Response
from evenfill._model.inputs.study import Study
from evenfill._model.process.calibration import Calibration
from evenfill._model.process.kernel import Kernel
from evenfill._model.process.parameters import Parameters
from evenfill._model.process.posterior import UNBOUNDED, Fitted, Posterior
from evenfill._model.process.warp import Warp
from evenfill._space import as_space, spec_of
from evenfill._spec import Spec

_AXIS = ("degrees", "scale", "low", "high", "floor")
_KERNEL = ("lengths", "smooth", "rough", "stretch", "trend", "fine", "grain")
_WARP = ("a", "b", "centre", "gain", "noise")


def study_state(study: Study) -> dict[str, Any]:
    """What all responses share."""
    return {
        "space": as_space(study.domain.space),
        "runs": study.values,
        "failed": study.failed,
        "form": study.form,
        "axes": {k: _picked(axis, _AXIS) for k, axis in study.domain.axes.items()},
    }


def study_of(state: dict[str, Any]) -> Study:
    """The inverse of `study_state`."""
    space = spec_of(state["space"])
    domain = Domain(space, state["runs"], _axes(space, state["axes"]))
    return Study(domain, state["runs"], state["failed"], state["form"])


def response_state(response: Response, posterior: Posterior) -> dict[str, Any]:
    """One response, and its fit."""
    kernel, warp, noise, decided, rivals = posterior.process.parameters
    return {
        "response": response._asdict(),
        "kernels": [(_picked(k, _KERNEL), v) for k, v in [(kernel, noise), *rivals]],
        "warp": _picked(warp, _WARP),
        "decided": decided,
        "calibration": posterior.calibration._asdict(),
        "bounds": posterior.bounds,
    }


def response_of(study: Study, state: dict[str, Any]) -> tuple[Response, Fitted]:
    """The inverse of `response_state`."""
    (kernel, noise), *rivals = ((Kernel(study.domain.layout, **k), v) for k, v in state["kernels"])
    parameters = Parameters(kernel, Warp(**state["warp"]), noise, state["decided"], tuple(rivals))
    fitted = Fitted(parameters, Calibration(**state["calibration"]), state["bounds"])
    return Response(**state["response"]), fitted


def upgraded(old: dict[str, Any]) -> dict[str, Any]:
    """The state of a `Model` that had these attributes in format 2. It predicts as it did."""
    domain, process = old["_domain"], old["_process"]
    x, place, _, noisy = process.data.items
    failed = np.isin(np.arange(len(place) + len(old["failed"])), old["failed"])
    at, y = np.empty((len(failed), x.shape[1])), np.full(len(failed), np.nan)
    at[failed], at[~failed], y[~failed] = old["_failed"], x[place], old["_y"]
    axes = {k: _picked(axis, _AXIS) for k, axis in domain._axes.items()}
    # Its warp was log(1 + rate s), and its errors had one size for the whole space.
    rate, centre, gain = process.warp._rate, process.warp._centre, process.warp._gain
    warp = (rate, 0.0, centre, gain)
    if rate < 0:
        warp = (0.0, -rate / (1 + rate), math.log1p(rate) - centre, -gain)
    calibration = Calibration(
        residuals=process.residuals,
        weights=np.bincount(place) / len(place),
        inflation=np.full(len(x), process.inflation**2),
        usual=1.0,
        rougher=0.0,
        structural=max(process.structural, 0),
        optimism=process.optimism,
        damping=0.0,
    )
    noise = noisy and not any("fitted as noisy" in note for note in old["notes"])
    return {
        "space": domain.space,
        "runs": _runs(spec_of(domain.space), axes, at, domain.columns),
        "failed": failed,
        "form": old["_form"],
        "axes": axes,
        "response": Response(None, y, noise, UNBOUNDED, False)._asdict(),
        "kernels": [(_picked(process.kernel, _KERNEL), process.noise)],
        "warp": dict(zip(_WARP, (*warp, process.noise), strict=True)),
        "decided": 0.0,
        "calibration": calibration._asdict(),
        "bounds": UNBOUNDED,
    }


def _runs(space: Spec, stored: dict[int, dict[str, Any]], x: Floats, columns: Floats) -> Floats:
    """Format 2 kept the runs' coordinates alone."""
    values, factors = space.values(np.full((len(x), len(space)), 0.5)), list(space.factors.values())
    for k, axis in _axes(space, stored).items():
        found = axis.inverse(x[:, columns == k][:, : len(axis.degrees)])
        nearest = factors[k].nearest(np.clip(found, *factors[k].support))
        rounded = np.abs(axis(nearest) - axis(found)).max(axis=1) < 1e-9
        values[:, k] = np.where(rounded, nearest, found)
    return space.blank(values)


def _axes(space: Spec, stored: dict[int, dict[str, Any]]) -> dict[int, Axis]:
    factors = list(space.factors.values())
    return {
        k: Numbers(factor=factors[k], **axis) if "scale" in axis else Categories(**axis)
        for k, axis in stored.items()
    }


def _picked(owner: object, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: getattr(owner, name) for name in names if hasattr(owner, name)}
