"""Optuna studies that version 0.1.0 left in the middle of a design of 12 runs."""

import shutil
from collections import Counter
from pathlib import Path

import numpy as np
import optuna
import pytest
from optuna.storages.journal import JournalFileBackend, JournalStorage

from evenfill.adapters.optuna import DesignSampler
from released.objects import objective


@pytest.mark.parametrize("name", ["first-trial", "before-the-search", "half-way"])
def test_a_stored_study_finishes_as_one_latin_hypercube(name, tmp_path):
    journal = shutil.copy(Path(__file__).with_name("studies") / "journal.log", tmp_path)
    storage = JournalStorage(JournalFileBackend(str(journal)))
    study = optuna.load_study(study_name=name, storage=storage, sampler=DesignSampler(12))
    for trial in study.get_trials(states=[optuna.trial.TrialState.RUNNING]):
        study.tell(trial.number, objective(optuna.Trial(study, trial._trial_id)))
    study.optimize(objective, n_trials=12 - len(study.trials))

    x, rate, k, c = ([t.params[key] for t in study.trials] for key in ("x", "rate", "k", "c"))
    np.testing.assert_allclose(np.sort(x) * 12, np.arange(12) + 0.5)
    np.testing.assert_allclose((np.log10(np.sort(rate)) + 3) * 4, np.arange(12) + 0.5)
    assert Counter(k + c) == {1: 3, 2: 3, 3: 3, 4: 3, "a": 6, "b": 6}
