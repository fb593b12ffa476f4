"""Each optimiser continues the runs `x` by `batches` batches of `size`, and gives all responses."""

from __future__ import annotations

import functools
import warnings

import numpy as np

import evenfill as ef
from problems import Problem


def evenfill(problem: Problem, x: np.ndarray, batches: int, size: int, seed: int) -> np.ndarray:
    space, y, rng = problem.space(), problem(x), np.random.default_rng(seed)
    names = [f"y{k}" for k in range(y.shape[1])]
    minimize, limits = names[: problem.objectives], names[problem.objectives :]
    for _ in range(batches):
        models = ef.fit(x, dict(zip(names, y.T, strict=True)), space=space)
        new = models.suggest(
            size, minimize=minimize, limits=dict.fromkeys(limits, (None, 0)), rng=rng
        )
        x, y = np.vstack([x, new]), np.vstack([y, problem(new)])
    return y


def egor(problem: Problem, x: np.ndarray, batches: int, size: int, seed: int) -> np.ndarray:
    """With its defaults, a run at a time. It may stop early, when it finds no new point."""
    import egobox as egx

    # Version 1.0.0 panics on an ENUM beside given first runs, so a category is an integer here.
    specs = [
        egx.XSpec(egx.XType.INT if k in problem.kinds else egx.XType.FLOAT, list(bounds))
        for k, bounds in enumerate(problem.bounds)
    ]
    options = {"failsafe_strategy": egx.FailsafeStrategy.VIABILITY} if problem.fails else {}
    optimiser = egx.Egor(specs, n_cstr=problem(x).shape[1] - 1, x_doe=x, seed=seed, **options)
    found = optimiser.minimize(problem, max_iters=batches * size)
    return np.array(found.result.y_doe)


def optuna(
    sampler: str, problem: Problem, x: np.ndarray, batches: int, size: int, seed: int
) -> np.ndarray:
    """A run at a time."""
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    count, responses = problem.objectives, []

    def objective(trial: optuna.Trial) -> list[float]:
        asks = {
            None: trial.suggest_float,
            "integer": trial.suggest_int,
            "category": lambda name, _, high: trial.suggest_categorical(name, range(high + 1)),
        }
        run = [asks[problem.kinds.get(k)](str(k), *ends) for k, ends in enumerate(problem.bounds)]
        responses.append(problem(np.array([run], float))[0])
        for k, value in enumerate(responses[-1][count:].tolist()):
            if not np.isnan(value):
                trial.set_constraint(str(k), value)
        return responses[-1][:count].tolist()

    options = {"deterministic_objective": True} if sampler == "GPSampler" else {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # That option is marked as experimental.
        made = getattr(optuna.samplers, sampler)(seed=seed, **options)
        study = optuna.create_study(sampler=made, directions=["minimize"] * count)
        for run in x.tolist():
            study.enqueue_trial(
                {str(k): int(v) if k in problem.kinds else v for k, v in enumerate(run)}
            )
        study.optimize(objective, len(x) + batches * size)
    return np.array(responses)


OPTIMISERS = {
    "evenfill": evenfill,
    "Egor": egor,
    "GP": functools.partial(optuna, "GPSampler"),
    "TPE": functools.partial(optuna, "TPESampler"),
}
