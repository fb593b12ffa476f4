import optuna
import pytest

import evenfill as ef
from evenfill.adapters.optuna import DesignSampler

SPACE = ef.Space(
    {
        "water": ef.Uniform(0, 1, step=0.05),
        "oil": (0, 1),
        "binder": ef.OneOf(0, (3, 5)),
        "heating": ef.Categorical(["none", "pulse"]),
        "period": ef.Conditional(ef.Integer(10, 60, step=10), when={"heating": ["pulse"]}),
        "t1": (20, 90),
        "t2": (20, 90),
    },
    constraints=[
        ef.Linear({"water": 1, "oil": 1}, high=1),
        ef.Ordered(["t1", "t2"], gap=5),
        ef.AtMost(2, ["water", "oil", "binder"]),
    ],
)


def objective(trial):
    trial.suggest_float("water", 0, 1, step=0.05)
    trial.suggest_float("oil", 0, 1)
    trial.suggest_float("binder", 0, 5)
    if trial.suggest_categorical("heating", ["pulse", "none"]) == "pulse":
        trial.suggest_int("period", 10, 60, step=10)
    trial.suggest_float("t1", 20, 90)
    trial.suggest_float("t2", 20, 90)
    return trial.suggest_float("undeclared", 0, 12)


def resume(storage, n, trials, seed=None):
    sampler = DesignSampler(n, space=SPACE, seed=seed)
    study = optuna.create_study(
        study_name="blend", storage=storage, sampler=sampler, load_if_exists=True
    )
    study.optimize(objective, n_trials=trials)
    return [{k: v for k, v in t.params.items() if k in SPACE.names} for t in study.trials], study


def test_the_trials_obey_a_declared_space_also_when_resumed_and_extended(tmp_path):
    storage = f"sqlite:///{tmp_path / 'study.db'}"
    resume(storage, 12, 5, seed=0)
    runs, study = resume(storage, 12, 7)
    assert runs == resume(None, 12, 12, seed=0)[0]
    assert sorted(t.params["undeclared"] // 1 for t in study.trials) == list(range(12))
    runs, _ = resume(storage, 16, 4)
    assert len({tuple(run.items()) for run in runs}) == 16
    for run in runs:
        assert run["water"] + run["oil"] <= 1 + 1e-9
        assert run["t2"] >= run["t1"] + 5 - 1e-9
        assert 0 in (run["water"], run["oil"], run["binder"])
        assert run["binder"] == 0 or run["binder"] >= 3
    assert {"period" in run for run in runs} == {True, False}


@pytest.mark.parametrize(
    "ask",
    [
        lambda trial: trial.suggest_float("t1", 0, 1),
        lambda trial: trial.suggest_int("t1", 20, 90),
        lambda trial: trial.suggest_categorical("t1", ["a", "b"]),
    ],
)
def test_a_parameter_that_cannot_take_the_factors_value_is_named(ask):
    space = ef.Space({"t1": (20.1, 20.9)})
    with pytest.raises(ValueError, match="space gives 't1' the value"):
        ask(optuna.create_study(sampler=DesignSampler(4, space=space)).ask())


def test_only_a_space_is_taken():
    with pytest.raises(TypeError, match=r"space must be an evenfill\.Space"):
        DesignSampler(4, space={"x": (0, 1)})


def pair(trial):
    return trial.suggest_float("a", 0, 1) + trial.suggest_float("b", 0, 1)


def below(total):
    return ef.Space(
        {"a": (0, 1), "b": (0, 1)}, constraints=[ef.Linear({"a": 1, "b": 1}, high=total)]
    )


def test_a_resumed_study_obeys_the_space_as_it_is_now():
    study = optuna.create_study()
    for total in 2, 1, 0.9, 0.3:
        for _ in range(4):  # each trial from a worker of its own
            study.sampler = DesignSampler(16, space=below(total), seed=0)
            study.optimize(pair, n_trials=1)
            assert study.trials[-1].value <= total + 1e-9
    assert len({trial.params["a"] for trial in study.trials}) == 16


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda t: t.suggest_float("a", 0, 1) + t.suggest_float("B", 0, 1), r"\['b'\].*\['B'\]"),
        (lambda t: t.suggest_float("a", 0.9, 0.9) + t.suggest_float("b", 0, 1), "gives 'a'"),
        (lambda t: t.suggest_float("a", 0, 1) + t.suggest_float("b", 0.9, 0.9), "gives 'b'"),
    ],
)
def test_an_objective_that_leaves_the_space_stops_the_study_at_its_first_trial(ask, message):
    study = optuna.create_study(sampler=DesignSampler(8, space=below(1), seed=0))
    with pytest.raises(ValueError, match=message):
        study.optimize(ask, n_trials=8)
    assert len(study.trials) == 1
