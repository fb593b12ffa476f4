"""A sample of every public object of version 0.1.0, and what a user can observe of each.

`write.py` ran this on that version. Use only what it had, and keep the names: the pickles refer
to `Ramp` and `is_light`.
"""

import dataclasses
import importlib

import numpy as np
from scipy.optimize import LinearConstraint

import evenfill as ef

UNIT = np.array([0.05, 0.3, 0.5, 0.95])
FACTORS = {
    "Uniform": lambda: ef.Uniform(1, 3),
    "LogUniform": lambda: ef.LogUniform(0.1, 10),
    "Triangular": lambda: ef.Triangular(0, 1, 4),
    "Normal": lambda: ef.Normal(5, 2, low=2),
    "LogNormal": lambda: ef.LogNormal(0, 0.5, high=3),
    "Weibull": lambda: ef.Weibull(2, 3, low=0.5),
    "Histogram": lambda: ef.Histogram([0, 1, 3], [2, 1]),
    "Integer": lambda: ef.Integer(1, 6),
    "Discrete": lambda: ef.Discrete([1, 2.5, 4], [1, 2, 1]),
    "Categorical": lambda: ef.Categorical(["steel", "tin", "zinc"]),
}


class Ramp:
    """A user's own distribution."""

    def ppf(self, u):
        return np.sqrt(u)

    def cdf(self, x):
        return np.clip(x, 0, 1) ** 2

    def __repr__(self):
        return "Ramp()"


def is_light(columns):
    return columns["a"] * columns["b"] < 4


def every_kind():
    factors = {name: make() for name, make in FACTORS.items()}
    return ef.Space(factors | {"own": Ramp(), "constant": 7, "range": (0, 2)})


def constrained():
    linear = LinearConstraint([[1, 1, 1]], 1, 6)
    return ef.Space({"a": (0, 3), "b": (0, 3), "c": (0, 3)}, constraints=[is_light, linear])


def correlated():
    return ef.Space({"a": ef.Normal(0, 1), "b": (0, 1)}, correlation={("a", "b"): 0.6})


def screened():
    x = ef.definitive_screening(6)
    return ef.sensitivity(x, 3 * x[:, 4] + x[:, 1] ** 2, names=list("abcdef"))


def estimated():
    x = ef.lhs(12, 2, rng=0)
    return ef.estimate_mean(x, x[:, 0] * x[:, 1])


def adapter(host, name):
    return getattr(importlib.import_module(f"evenfill.adapters.{host}"), name)


def used_engine():
    engine = adapter("scipy", "OptimalLatinHypercube")(2, criterion=ef.PhiP(p=15), rng=0)
    engine.random(4)
    return engine


def objective(trial):
    x, rate = trial.suggest_float("x", 0, 1), trial.suggest_float("rate", 1e-3, 1, log=True)
    return x + rate + trial.suggest_int("k", 1, 4) + len(trial.suggest_categorical("c", ["a", "b"]))


def used_sampler():
    import optuna

    sampler = adapter("optuna", "DesignSampler")(8, seed=0)
    optuna.create_study(study_name="stored", sampler=sampler).optimize(objective, n_trials=4)
    return sampler


OBJECTS = FACTORS | {
    "Space": every_kind,
    "Space-bounds": lambda: ef.Space([[0, 1], [10, 20]]),
    "Space-correlated": correlated,
    "Space-constrained": constrained,
    "Space-subspace": lambda: constrained().subspace(["a", "c"]),
    "Design": lambda: ef.design(every_kind(), 4, rng=0),
    "Design-constrained": lambda: ef.design(constrained(), 4, rng=0),
    "Design-completed": lambda: correlated().complete({"b": [0.25, 0.5]}),
    "AllRound": lambda: ef.AllRound(),
    "CL2": lambda: ef.CL2(),
    "Entropy": lambda: ef.Entropy(theta=3, t=1),
    "MaxPro": lambda: ef.MaxPro(),
    "Maximin": lambda: ef.Maximin(t=1),
    "PhiP": lambda: ef.PhiP(p=15, t=1),
    "SearchResult": lambda: ef.optimal_lhs(5, 2, exchanges=50, full_output=True, rng=0),
    "Progress": lambda: ef.Progress(0.5, 100, 0.25, 1.5),
    "MeanEstimate": estimated,
    "Sensitivity": screened,
    "Report": lambda: ef.metrics.report(ef.lhs(6, 2, rng=0)),
    "OptimalLatinHypercube": used_engine,
    "DesignSampler": used_sampler,
    "OptimalSampling": lambda: adapter("pymoo", "OptimalSampling")(effort=0.5, rng=0),
    "OptimalGenerator": lambda: adapter("skopt", "OptimalGenerator")(effort=0.5, rng=0),
    "OptimalLHS": lambda: adapter("smt", "OptimalLHS")(xlimits=[[0, 4], [0, 4]], seed=0),
}


def observe(value):
    """Plain data that depends on the whole of an object's state, and not on a search's luck."""
    kind = type(value).__name__
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if kind in FACTORS:
        quantiles = value.ppf(UNIT)
        space = ef.Space({"x": value})
        return [repr(value), observe(quantiles), observe(space.to_unit(quantiles[:, None]))]
    if kind in OBSERVERS:
        return OBSERVERS[kind](value)
    if kind in OBJECTS and dataclasses.is_dataclass(value):
        fields = {f.name: observe(getattr(value, f.name)) for f in dataclasses.fields(value)}
        return {"class": kind, "prints": bool(repr(value) and str(value))} | fields
    return list(value) if isinstance(value, tuple) else value


def _space(space):
    unit = np.tile(UNIT[:, None], len(space))
    values = space.from_unit(unit)
    # What is drawn may change, but it must still obey the constraints and the correlation.
    drawn = space.sample(400, rng=0)
    runs = ef.design(space, 4, rng=0)
    seen = {
        "factors": {name: repr(factor) for name, factor in space.factors.items()},
        "values": observe(values),
        "unit": observe(space.to_unit(values)),
        "correlation": observe(space.correlation),
        "constraints": len(space.constraints),
        "designed": [len(runs), list(runs.names), repr(space)[:6]],
    }
    if space.constraints:
        both = np.vstack([drawn, runs])
        held = 1.5 * (3 - len(space))
        seen["feasible"] = bool((abs(both.sum(axis=1) + held - 3.5) <= 2.5).all())
        seen["light"] = bool((both[:, 0] * (held or both[:, 1]) < 4).all())
    elif len(space) == 2:
        seen["correlated"] = bool(np.corrcoef(drawn.T)[0, 1] > 0.4)
    return seen


def _design(runs):
    return {
        "names": list(runs.names),
        "runs": runs.to_dicts(),
        "first": runs[0],
        "column": observe(runs[runs.names[0]]),
        "values": observe(np.asarray(runs)),
        "unit": observe(runs.unit),
        "search": observe(runs.search),
        "prints": bool(repr(runs)),
    }


def _sampler(sampler):
    import optuna

    study = optuna.create_study(study_name="stored", sampler=sampler)
    study.optimize(objective, n_trials=9)
    return sorted(trial.params["x"] for trial in study.trials[:8])


def _sampling(sampling):
    from pymoo.problems import get_problem

    return observe(np.sort(sampling(get_problem("sphere", n_var=2), 4).get("X"), axis=0))


OBSERVERS = {
    "Space": _space,
    "Design": _design,
    "OptimalLatinHypercube": lambda engine: [
        engine.num_generated,
        observe(np.sort(engine.random(4) // 0.25, axis=0)),
        observe(np.sort(engine.reset().integers([0, 0], u_bounds=[4, 4], n=4), axis=0)),
    ],
    "DesignSampler": _sampler,
    "OptimalSampling": _sampling,
    "OptimalGenerator": lambda generator: sorted(generator.generate([(0.0, 4.0)], 4)),
    "OptimalLHS": lambda sampling: observe(np.sort(sampling(4), axis=0)),
}
