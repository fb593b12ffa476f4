"""Writes the pickles and studies in this folder. They are version 0.1.0's: never rewrite them.

With that version installed: `PYTHONPATH=tests python -m released.write`.
"""

import json
import pickle
from pathlib import Path

import optuna
from optuna.storages.journal import JournalFileBackend, JournalStorage

import evenfill as ef
from evenfill.adapters.optuna import DesignSampler
from released.objects import OBJECTS, objective, observe

HERE = Path(__file__).parent


def write_pickles():
    observed = {}
    for name, make in OBJECTS.items():
        value = make()
        (HERE / "pickles" / f"{name}.pickle").write_bytes(pickle.dumps(value, protocol=4))
        observed[name] = observe(value)
    lines = ",\n".join(f"{json.dumps(name)}: {json.dumps(seen)}" for name, seen in observed.items())
    (HERE / "pickles" / "observed.json").write_text(f"{{\n{lines}\n}}\n")

    names = {
        f"{module.__name__}:{name}": getattr(module, name)
        for module in (ef, ef.metrics, ef.plot)
        for name in module.__all__
    }
    (HERE / "pickles" / "names.pickle").write_bytes(pickle.dumps(names, protocol=4))


def write_studies():
    """Designs of 12 runs, stopped at different points."""
    storage = JournalStorage(JournalFileBackend(str(HERE / "studies" / "journal.log")))

    def study(name, n=12):
        sampler = DesignSampler(n, seed=0)
        return optuna.create_study(
            study_name=name, storage=storage, sampler=sampler, load_if_exists=True
        )

    study("first-trial").optimize(objective, n_trials=1)
    study("half-way").optimize(objective, n_trials=5)
    # The second trial has claimed its row, but the design has not been searched for.
    waiting = study("before-the-search")
    waiting.optimize(objective, n_trials=1)
    waiting.ask()


if __name__ == "__main__":
    write_pickles()
    write_studies()
