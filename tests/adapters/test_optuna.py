import itertools
import pickle
from collections import Counter

import numpy as np
import optuna
import pytest
from optuna.samplers import NSGAIIISampler, NSGAIISampler, RandomSampler, TPESampler
from scipy.spatial.distance import pdist
from scipy.stats import qmc

from evenfill.adapters.optuna import DesignSampler

optuna.logging.set_verbosity(optuna.logging.ERROR)


def run(objective, n, trials=None, **options):
    study = optuna.create_study(sampler=DesignSampler(n, **{"seed": 0, **options}))
    study.optimize(objective, n_trials=n if trials is None else trials)
    return study


def column(study, name):
    return [trial.params[name] for trial in study.trials if name in trial.params]


def cube(trial):
    return sum(trial.suggest_float(name, 0, 1) for name in "xyz")


def points(trials):
    return np.array([[trial.params[name] for name in "xyz"] for trial in trials])


def is_latin(unit):
    return (np.arange(len(unit)) == np.sort(np.floor(unit * len(unit)), axis=0).T).all()


def every_kind(trial):
    trial.suggest_float("plain", -12, 12)
    trial.suggest_float("log", 1e-12, 1e12, log=True)
    trial.suggest_float("stepped", 0.1, 0.4, step=0.1)
    trial.suggest_int("integer", 1, 6)
    trial.suggest_int("even", 0, 4, step=2)
    trial.suggest_int("width", 1, 256, log=True)
    trial.suggest_int("budget", 1, 10**6, log=True)
    trial.suggest_int("huge", 0, 2**63)
    trial.suggest_categorical("choice", ["a", None, 2.5])
    return trial.suggest_int("constant", 7, 7)


@pytest.mark.parametrize("at_once", [False, True])
def test_every_kind_of_parameter_is_latin_or_balanced(at_once):
    study = run(every_kind, 24, trials=0 if at_once else 24)
    if at_once:
        for trial in [study.ask() for _ in range(24)]:
            study.tell(trial, every_kind(trial))
    centres = np.arange(-11.5, 12)
    assert np.sort(column(study, "plain")) == pytest.approx(centres)
    assert np.sort(np.log10(column(study, "log"))) == pytest.approx(centres)
    assert np.sort(column(study, "huge")) / 2**63 * 24 - 12 == pytest.approx(centres)
    assert np.sort(column(study, "stepped")) == pytest.approx(np.repeat([0.1, 0.2, 0.3, 0.4], 6))
    assert Counter(column(study, "integer")) == dict.fromkeys(range(1, 7), 4)
    assert Counter(column(study, "even")) == dict.fromkeys([0, 2, 4], 8)
    assert Counter(column(study, "choice")) == dict.fromkeys(["a", None, 2.5], 8)
    assert 9 <= np.median(column(study, "width")) <= 14
    assert 600 <= np.median(column(study, "budget")) <= 850


def test_the_design_is_optimised_and_includes_the_first_trial():
    unit = points(run(cube, 30).trials)
    plain = (qmc.LatinHypercube(3, seed=seed).random(30) for seed in range(50))
    assert is_latin(unit)
    assert pdist(unit).min() > 1.2 * max(pdist(other).min() for other in plain)


def test_a_seed_repeats_the_whole_study():
    def study(seed):
        return points(run(cube, 6, trials=12, seed=seed).trials).tolist()

    assert study(1) == study(1) != study(2)
    assert study(None) != study(None)


def test_then_takes_over_when_the_design_is_spent():
    study = run(cube, 5, trials=8, then=RandomSampler(seed=3))
    alone = optuna.create_study(sampler=RandomSampler(seed=3))
    alone.optimize(cube, n_trials=3)
    assert is_latin(points(study.trials[:5]))
    assert points(study.trials[5:]).tolist() == points(alone.trials).tolist()


def test_the_default_successor_learns_from_the_design():
    values = [trial.value for trial in run(cube, 12, trials=32).trials]
    assert np.mean(values[12:]) < 0.7 * np.mean(values[:12])


@pytest.mark.filterwarnings("ignore")
def test_then_sees_the_constraints_of_the_designs_trials():
    seen = []
    run(cube, 4, then=TPESampler(constraints_func=lambda t: seen.append(t.number) or (0,)))
    assert seen == [0, 1, 2, 3]


def test_enqueued_and_added_trials_take_no_row():
    study = run(cube, 10, trials=0)
    study.enqueue_trial({"x": 0.0, "y": 0.0, "z": 0.0})
    study.optimize(cube, n_trials=5)
    study.enqueue_trial({"x": 1.0})
    study.add_trial(study.trials[2])
    study.optimize(cube, n_trials=7)
    trials = study.trials
    assert trials[0].value == 0 and trials[5].params["x"] == 1
    assert is_latin(points(trials[1:5] + trials[7:]))
    assert len(trials) == 13


def branches(trial):
    if trial.suggest_categorical("model", ["svm", "tree"]) == "svm":
        return trial.suggest_float("c", 0, 1)
    return trial.suggest_int("depth", 1, 4) + trial.suggest_int("leaf", 1, 3)


@pytest.mark.parametrize("seed", range(4))
def test_every_branch_is_covered_without_a_repeat(seed):
    study = run(branches, 16, seed=seed)
    assert Counter(column(study, "model")) == {"svm": 8, "tree": 8}
    assert set(column(study, "depth")) == {1, 2, 3, 4}
    assert len({tuple(trial.params.items()) for trial in study.trials}) == 16


def test_bounds_may_depend_on_other_parameters():
    def objective(trial):
        top = trial.suggest_int("top", 1, 5)
        return trial.suggest_int("below", 0, top) + trial.suggest_float("share", 0, top)

    study = run(objective, 15)
    top, below, share = (np.array(column(study, name)) for name in ("top", "below", "share"))
    assert (below <= top).all()
    assert is_latin((share / top)[:, None])


def test_failed_and_pruned_trials_spend_their_rows():
    def objective(trial):
        value = cube(trial)
        if trial.number % 3 == 0:
            raise RuntimeError
        if trial.number % 3 == 1:
            raise optuna.TrialPruned
        return value

    study = run(objective, 9, trials=0)
    study.optimize(objective, n_trials=9, catch=RuntimeError)
    assert is_latin(points(study.trials))


def test_hyperband_brackets_share_one_design():
    def objective(trial):
        value = cube(trial)
        trial.report(value, 1)
        trial.should_prune()
        return value

    pruner = optuna.pruners.HyperbandPruner(max_resource=27)
    study = optuna.create_study(sampler=DesignSampler(12, seed=0), pruner=pruner)
    study.optimize(objective, n_trials=12)
    assert is_latin(points(study.trials))


@pytest.mark.parametrize("early", [1, 7, 24])
def test_a_small_grid_is_visited_once_however_many_start_together(early):
    def objective(trial):
        return sum(trial.suggest_int(name, 1, q) for name, q in zip("xyz", (2, 3, 4), strict=True))

    study = run(objective, 24, trials=0)
    for trial in [study.ask() for _ in range(early)]:
        study.tell(trial, objective(trial))
    study.optimize(objective, n_trials=24 - early)
    grid = itertools.product((1, 2), (1, 2, 3), (1, 2, 3, 4))
    assert sorted(map(tuple, points(study.trials))) == list(grid)


def test_a_pickled_study_goes_on():
    study = pickle.loads(pickle.dumps(run(cube, 10, trials=4, seed=None)))
    study.optimize(cube, n_trials=6)
    assert is_latin(points(study.trials))


@pytest.mark.parametrize("n", [0, 1, 2])
def test_tiny_designs_work(n):
    trials = run(cube, n, trials=3).trials
    centres = [(k + 0.5) / n for k in range(n)]
    assert sorted(trial.params["x"] for trial in trials[:n]) == centres
    assert len({trial.value for trial in trials[n:]}) == 3 - n


def test_bad_arguments_are_refused_by_name():
    with pytest.raises(ValueError, match=r"n is .* limit"):
        DesignSampler(10**9)
    with pytest.raises(TypeError, match="then must be an Optuna sampler"):
        DesignSampler(5, then=TPESampler)
    with pytest.raises(TypeError, match="seed"):
        DesignSampler(5, seed="a")


@pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")
@pytest.mark.parametrize("n", [6, 10, 25])
@pytest.mark.parametrize("genetic", [NSGAIISampler, NSGAIIISampler])
def test_the_design_is_a_genetic_samplers_first_generation(genetic, n):
    then = genetic(population_size=10, mutation_prob=0, seed=0)
    study = optuna.create_study(
        directions=["minimize"] * 2, sampler=DesignSampler(n, then=then, seed=0)
    )
    first = max(n, 10)
    study.optimize(lambda trial: (cube(trial), -trial.params["x"]), n_trials=first + 5)
    assert [t.number for t in then.get_population(study, 0)] == list(range(first))
    # Without mutation, children have only their parents' values.
    assert np.isin(points(study.trials[first:]), points(study.trials[:first])).all()
