"""What version 0.2.0 added to `objects.py`, and what a user can observe of each.

`write2.py` ran this on that version. Use only what it had.
"""

import numpy as np
from scipy.optimize import Bounds, NonlinearConstraint

import evenfill as ef
from released import objects
from released.objects import Ramp, is_light

FACTORS = {
    "Uniform-step": lambda: ef.Uniform(0, 1, step=0.05),
    "Integer-step": lambda: ef.Integer(2, 12, step=2),
    "OneOf": lambda: ef.OneOf(-1, Ramp(), (3, 5), weights=[1, 2, 1]),
}


def squared(x):
    return x[0] ** 2 + x[1] ** 2


def declared():
    rules = [
        ef.Linear({"a": 1, "b": 2, "c": 1}, high=5),
        ef.Ordered(["a", "b"], gap=0.25),
        ef.AtMost(1, ["c", "d"]),
    ]
    factors = {"a": (0, 3), "b": (0, 3), "c": ef.OneOf(0, (1, 2)), "d": ef.Integer(0, 3)}
    return ef.Space(factors, constraints=rules)


def foreign():
    rules = [is_light, NonlinearConstraint(squared, 1, 8), Bounds([0.5, 0, 0], [3, 3, 1])]
    return ef.Space({"a": (0, 3), "b": (0, 3), "own": Ramp()}, constraints=rules)


def conditional():
    pulsed = {"heating": ["pulse"]}
    return ef.Space(
        {
            "heating": ef.Categorical(["ramp", "pulse"]),
            "period": ef.Conditional(ef.Integer(1, 60), when=pulsed),
            "duty": ef.Conditional(Ramp(), when=pulsed, otherwise=1),
            "wave": ef.Conditional(ef.Categorical(["sine", "saw"]), when=pulsed, otherwise="flat"),
            "power": ef.Uniform(0, 1, step=0.05),
        }
    )


def grown():
    return ef.design(conditional(), 2, existing=ef.design(conditional(), 4, rng=0), rng=0)


def plain_model():
    x = ef.optimal_lhs(20, 3, rng=0)
    return ef.fit(x, np.exp(3 * x[:, 0]) + x[:, 1] * x[:, 2])


def mixed_model():
    """Of every kind of axis, with noise and failed runs."""
    space = {
        "load": ef.Normal(100, 15),
        "rate": ef.LogUniform(0.01, 10),
        "alloy": ef.Categorical(["A", "B", "C"]),
        "coat": ef.Conditional((0, 2), when={"alloy": ["B"]}),
        "layers": ef.Integer(1, 6),
        "pressure": 2,
    }
    runs = ef.design(space, 36, rng=0)
    y = runs["load"] / 10 + np.log(runs["rate"]) + np.nan_to_num(runs["coat"]) + runs["layers"]
    y += np.random.default_rng(0).normal(0, 0.1, 36)
    y[[3, 17]] = np.nan
    return ef.fit(runs, y, noise=True)


def region_model():
    """Of dicts, with a repeated run."""
    runs = ef.design(declared(), 20, rng=0).to_dicts()
    runs.append(runs[0])
    return ef.fit(runs, [r["a"] * r["b"] + r["c"] - r["d"] for r in runs], space=declared())


MODELS = {"Model": plain_model, "Model-mixed": mixed_model, "Model-region": region_model}
OBJECTS = FACTORS | {
    "Space-declared": declared,
    "Space-declared-subspace": lambda: declared().subspace(["b", "d"]),
    "Space-foreign": foreign,
    "Space-foreign-subspace": lambda: foreign().subspace(["b", "own"]).subspace(["b"]),
    "Space-conditional": conditional,
    "Space-correlated": objects.correlated,
    "Design-grown": grown,
    "Design-declared": lambda: ef.design(declared(), 4, rng=0),
    "Design-without-space": lambda: ef.design(foreign(), 4, rng=0),
    "Representative": lambda: ef.Representative(),
    "MD": lambda: ef.MD(),
    "WD": lambda: ef.WD(),
    "Estimate": lambda: plain_model().mean(),
    "SobolIndices": lambda: plain_model().sobol(),
    **{name: objects.OBJECTS[name] for name in ("SearchResult", "Sensitivity", "Report")},
    "DesignSampler": lambda: objects.adapter("optuna", "DesignSampler")(
        8, seed=0, space=declared()
    ),
}


def observe(value):
    """Plain data that depends on the whole of an object's state, and not on a search's luck."""
    kind = type(value).__name__
    if kind in OBSERVERS:
        return OBSERVERS[kind](value)
    if kind in ("OneOf", "Representative", "MD", "WD"):
        return [repr(value), kind == "OneOf" and value.ppf(objects.UNIT).tolist()]
    if kind == "SearchResult":
        return objects.observe(value) | {"criterion": repr(value.criterion)}
    return objects.observe(value)


def _space(space):
    values = space.from_unit(ef.halton(40, len(space), start=1, scramble=False))
    return {
        "factors": {name: repr(factor) for name, factor in space.factors.items()},
        "values": values[:6].tolist(),
        "feasible": space.feasible(values).tolist(),
        "correlation": space.correlation.tolist(),
        "designed": bool(space.feasible(ef.design(space, 4, rng=0)).all()),
    }


def _design(runs):
    space = runs.space and _space(runs.space)
    return objects.observe(runs) | {
        "search": observe(runs.search),
        "new": runs.new.to_dicts(),
        "space": space,
    }


def _estimate(estimate):
    return [estimate.value, list(estimate.interval(0.8)), list(estimate.notes)]


def _model(model):
    at = {
        3: lambda: ef.lhs(5, 3, rng=0),
        4: lambda: [[0.5, 1.0, 0, 2], [0.1, 1.5, 1.5, 0]],
        6: lambda: [[90, 0.1, 0, np.nan, 2, 2], [115, 3, 1, 1.5, 5, 2]],
    }[len(model.names)]()
    return {
        "names": list(model.names),
        "failed": model.failed.tolist(),
        "notes": list(model.notes),
        "error": model.error,
        "predicted": np.array(model.predict(at, std=True)).tolist(),
        "suggested": type(model.suggest(1, rng=0)).__name__,
    }


def _sampler(sampler):
    import optuna

    def objective(trial):
        return trial.suggest_float("a", 0, 3) + trial.suggest_float("b", 0, 3)

    study = optuna.create_study(sampler=sampler)
    study.optimize(objective, n_trials=8)
    return [trial.params["b"] - trial.params["a"] >= 0.25 - 1e-9 for trial in study.trials]


OBSERVERS = {
    "Space": _space,
    "Design": _design,
    "Estimate": _estimate,
    "SobolIndices": lambda indices: {
        name: [_estimate(indices.first[name]), _estimate(indices.total[name])]
        for name in indices.names
    },
    "Model": _model,
    "DesignSampler": _sampler,
}
