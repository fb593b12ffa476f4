"""Threads, processes and resumed studies share one design, with no seed to agree on."""

import subprocess
import sys
import time
from contextlib import ExitStack

import numpy as np
import optuna
import pytest
from optuna.storages import JournalStorage
from optuna.storages.journal import JournalFileBackend

from evenfill.adapters._optuna import claims, columns
from evenfill.adapters.optuna import DesignSampler

optuna.logging.set_verbosity(optuna.logging.ERROR)

WORKER = """
import sys, optuna
from optuna.storages.journal import JournalFileBackend, JournalStorage
from evenfill.adapters.optuna import DesignSampler

optuna.logging.set_verbosity(optuna.logging.ERROR)
path = sys.argv[1]
storage = path if path.startswith("sqlite") else JournalStorage(JournalFileBackend(path))
study = optuna.load_study(study_name="s", storage=storage, sampler=DesignSampler(24))
print("ready", flush=True)
sys.stdin.read()
study.optimize(lambda t: t.suggest_float("x", 0, 1) + t.suggest_float("y", 0, 1), n_trials=8)
"""


def square(trial):
    return trial.suggest_float("x", 0, 1) + trial.suggest_float("y", 0, 1)


def strata(trials, n):
    """The occupied strata of x and of y, with repeats."""
    return [sorted(int(trial.params[name] * n) for trial in trials) for name in "xy"]


def resume(storage, n, trials, **options):
    sampler = DesignSampler(n, **options)
    study = optuna.create_study(
        study_name="s", storage=storage, sampler=sampler, load_if_exists=True
    )
    study.optimize(square, n_trials=trials)
    return study


@pytest.fixture
def memory():
    return optuna.storages.InMemoryStorage()


def test_threads_share_the_design_when_claims_are_slow(memory, monkeypatch):
    write = memory.set_trial_system_attr

    def slow_write(trial_id, key, value):
        time.sleep(0.01 * (trial_id % 3 == 0))
        write(trial_id, key, value)

    monkeypatch.setattr(memory, "set_trial_system_attr", slow_write)
    study = resume(memory, 24, 0)
    study.optimize(square, n_trials=30, n_jobs=6)
    assert strata(study.trials[:24], 24) == [list(range(24))] * 2


@pytest.mark.parametrize("kind", ["sqlite", "journal"])
def test_processes_share_the_design(kind, tmp_path):
    path = f"sqlite:///{tmp_path / 's.db'}" if kind == "sqlite" else str(tmp_path / "s.log")
    study = resume(path if kind == "sqlite" else JournalStorage(JournalFileBackend(path)), 24, 0)
    command, pipe = [sys.executable, "-c", WORKER, path], subprocess.PIPE
    with ExitStack() as stack:
        workers = [
            stack.enter_context(subprocess.Popen(command, stdin=pipe, stdout=pipe))
            for _ in range(3)
        ]
        for worker in workers:
            worker.stdout.readline()
        for worker in workers:
            worker.stdin.close()
    assert [worker.returncode for worker in workers] == [0, 0, 0]
    assert strata(study.trials, 24) == [list(range(24))] * 2


def test_a_resumed_study_goes_on_whatever_its_seed(tmp_path):
    url = f"sqlite:///{tmp_path / 's.db'}"
    for trials, seed in [(1, None), (4, 7), (7, None)]:
        study = resume(url, 12, trials, seed=seed)
    assert strata(study.trials, 12) == [list(range(12))] * 2


def test_a_resumed_study_reads_its_design_instead_of_searching(memory, monkeypatch):
    resume(memory, 12, 5)
    monkeypatch.delattr(columns, "continued")
    assert strata(resume(memory, 12, 7).trials, 12) == [list(range(12))] * 2


def test_the_default_successor_does_not_repeat_itself_on_resuming(memory):
    resume(memory, 2, 4, seed=0)
    study = resume(memory, 2, 2, seed=0)
    assert len({trial.value for trial in study.trials[2:]}) == 4


def test_a_larger_n_extends_the_design(memory):
    resume(memory, 5, 7)
    trials = resume(memory, 15, 10).trials
    assert strata(trials[:5] + trials[7:], 15) == [list(range(15))] * 2


def test_a_worker_that_died_before_its_claim_costs_one_row(memory, monkeypatch):
    monkeypatch.setattr(claims, "PATIENCE", 0.05)
    study = resume(memory, 10, 3)
    memory.create_new_trial(study._study_id)
    study.optimize(square, n_trials=6)
    finished = [trial for trial in study.trials if trial.params]
    assert [len(set(cells)) for cells in strata(finished, 10)] == [9, 9]


def test_an_unfinished_trial_of_another_sampler_costs_nothing(memory):
    square(optuna.create_study(study_name="s", storage=memory).ask())
    assert strata(resume(memory, 8, 8).trials[1:], 8) == [list(range(8))] * 2


@pytest.mark.filterwarnings("ignore")
def test_a_retry_completes_the_run_that_failed(memory):
    study = resume(memory, 8, 2)
    broken = study.ask()
    broken.suggest_float("x", 0, 1)
    study.optimize(square, n_trials=2)
    failed = study.tell(broken, state=optuna.trial.TrialState.FAIL)
    optuna.storages.RetryFailedTrialCallback()(study, failed)
    study.optimize(square, n_trials=4)
    assert study.trials[5].params["x"] == failed.params["x"]
    assert strata(np.delete(study.trials, 2), 8) == [list(range(8))] * 2
