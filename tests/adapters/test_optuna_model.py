"""`ModelSampler` leads a study to its optimum, from nothing but the study's own trials."""

import pickle
import time

import numpy as np
import optuna
import pytest
from optuna.distributions import FloatDistribution

import evenfill as ef
from evenfill.adapters._optuna import claims
from evenfill.adapters.optuna import ModelSampler

optuna.logging.set_verbosity(optuna.logging.ERROR)


def bowl(trial):
    x, y = trial.suggest_float("x", -2, 2), trial.suggest_float("y", 0, 10)
    return (x - 0.5) ** 2 + (y / 5 - 0.6) ** 2


def run(objective, n, trials, *, space=None, catch=(), n_jobs=1, **options):
    study = optuna.create_study(sampler=ModelSampler(n, space=space, seed=0), **options)
    study.optimize(objective, n_trials=trials, catch=catch, n_jobs=n_jobs)
    return study


def distinct(trials):
    return len({tuple(sorted(trial.params.items())) for trial in trials})


def test_every_kind_of_parameter_reaches_its_optimum():
    def objective(trial):
        rate = trial.suggest_float("rate", 1e-5, 1e-1, log=True)
        width = trial.suggest_int("width", 10, 90, step=20)
        share = trial.suggest_float("share", 0, 1, step=0.25)
        depth = trial.suggest_int("depth", 1, 8, log=True)
        kind = trial.suggest_categorical("kind", [None, "a", 3])
        trial.suggest_float("fixed", 1, 1)
        misses = [np.log10(rate) + 3, (width - 70) / 20, 4 * share - 1, np.log2(depth) - 1]
        return -np.sum(np.square(misses)) - (kind != "a")

    best = run(objective, 20, 32, direction="maximize").best_params
    assert best.pop("rate") == pytest.approx(1e-3, rel=0.2)
    assert best == {"width": 70, "share": 0.25, "depth": 2, "kind": "a", "fixed": 1}


@pytest.mark.skipif(not hasattr(optuna.Trial, "set_constraint"), reason="it came with Optuna 5")
def test_the_optimum_is_found_on_a_constraint():
    def objective(trial):
        x, y = trial.suggest_float("x", 0.1, 4), trial.suggest_float("y", 0.1, 4)
        trial.set_constraint("area", 1 - x * y)
        return x + y

    assert 2 <= run(objective, 8, 18).best_value < 2.01


def test_two_directions_give_a_front():
    def objective(trial):
        x, y = trial.suggest_float("x", 0, 1), trial.suggest_float("y", 0, 1)
        return x + y, x**0.5 - y

    study = run(objective, 8, 14, directions=["minimize", "maximize"])
    x, y = np.transpose([list(trial.params.values()) for trial in study.trials[8:]])
    assert y.max() < 0.02
    assert np.ptp(x) > 0.5


def test_a_space_binds_every_trial_beside_parameters_that_it_lacks():
    factors = {"a": (0, 1), "b": (0, 1), "rest": (0, 1), "on": ef.Categorical(["no", "yes"])}
    factors["c"] = ef.Conditional((0, 1), when={"on": "yes"})
    space = ef.Space(factors, constraints=ef.Linear({"a": 1, "b": 1, "rest": 1}, low=1, high=1))

    def objective(trial):
        a, b, _ = (trial.suggest_float(name, 0, 1) for name in ("a", "b", "rest"))
        on = trial.suggest_categorical("on", ["yes", "no"]) == "yes"
        gain = trial.suggest_float("c", 0, 1) if on else 0
        return (a - 1) ** 2 + (b - 1) ** 2 - gain + (trial.suggest_float("own", 0, 1) - 0.3) ** 2

    study = run(objective, 16, 26, space=space)
    assert max(trial.params["a"] + trial.params["b"] for trial in study.trials) <= 1 + 1e-9
    assert study.best_value == pytest.approx(-0.5, abs=0.02)


def test_branches_and_ranges_that_depend_on_the_trial_are_followed():
    def objective(trial):
        x = trial.suggest_float("x", 1, 2)
        value = (x - 1.5) ** 2 + (trial.suggest_float("y", 0, x) - 1) ** 2
        if trial.suggest_categorical("more", [False, True]):
            return value + trial.suggest_float("z", -1, 1)
        return value

    assert run(objective, 12, 24).best_value < -0.97


@pytest.mark.parametrize("outcome", [ValueError, optuna.TrialPruned, np.inf])
def test_trials_without_a_result_are_not_repeated(outcome):
    def objective(trial):
        value = bowl(trial)
        if trial.params["x"] < 0.7:
            return value
        if outcome is np.inf:
            return outcome
        raise outcome

    study = run(objective, 10, 16, catch=ValueError)
    assert distinct(study.trials) == 16
    assert study.best_value < 0.01


def test_running_trials_are_kept_away_from_before_they_ask_for_anything():
    study = run(bowl, 8, 8)
    asked = [study.ask() for _ in range(4)]
    for trial in reversed(asked):
        bowl(trial)
    points = np.array([[trial.params["x"], trial.params["y"]] for trial in asked])
    assert np.linalg.norm(points - points[:, None], axis=2)[np.triu_indices(4, 1)].min() > 1e-4


def test_threads_choose_different_runs_in_a_small_space():
    def objective(trial):
        value = (trial.suggest_int("a", 0, 3) - 1) ** 2 + trial.suggest_int("b", 0, 3)
        time.sleep(0.05)
        return value

    study = run(objective, 4, 4)
    study.optimize(objective, n_trials=12, n_jobs=4)
    assert distinct(study.trials) == 16
    study.optimize(objective, n_trials=1)
    assert study.trials[-1].value is not None


def test_more_workers_than_the_design_has_runs_get_trials_too():
    study = optuna.create_study(sampler=ModelSampler(2, seed=0))
    asked = [study.ask() for _ in range(5)]
    for trial in asked:
        study.tell(trial, bowl(trial))
    study.optimize(bowl, n_trials=1)
    assert distinct(study.trials) == 6


def test_a_stored_study_goes_on_as_if_it_had_not_stopped(tmp_path):
    stored = {"study_name": "s", "storage": f"sqlite:///{tmp_path}/study.db"}
    sampler = pickle.loads(pickle.dumps(run(bowl, 6, 8, **stored).sampler))
    resumed = optuna.load_study(sampler=sampler, **stored)
    resumed.optimize(bowl, n_trials=2)
    assert [t.params for t in resumed.trials] == [t.params for t in run(bowl, 6, 10).trials]


def test_added_and_enqueued_trials_teach_the_model_also_from_a_wider_range():
    study = optuna.create_study(sampler=ModelSampler(0, seed=0))
    wide = {"x": FloatDistribution(-4, 4)}
    for x in (-4, -3, 1.5, 3, 4):
        old = optuna.trial.create_trial(params={"x": x}, distributions=wide, value=(x - 0.5) ** 2)
        study.add_trial(old)
    study.enqueue_trial({"x": -1})
    study.optimize(lambda trial: (trial.suggest_float("x", -2, 2) - 0.5) ** 2, n_trials=3)
    assert study.best_params["x"] == pytest.approx(0.5, abs=0.05)


def test_a_worker_that_died_before_its_plan_is_waited_for_once(monkeypatch):
    study = run(bowl, 6, 6)
    study._storage.create_new_trial(study._study_id)
    monkeypatch.setattr(claims, "PATIENCE", 0.01)
    study.optimize(bowl, n_trials=1)
    monkeypatch.setattr(time, "sleep", pytest.fail)
    study.optimize(bowl, n_trials=1)
    assert study.trials[-1].value is not None
