"""New pickles name public paths, so that private modules are free to move."""

import inspect
import pickle
import pickletools
import subprocess
import sys
import typing
from pathlib import Path

import numpy as np
import pytest

import evenfill as ef
from contract import signatures
from released.objects import OBJECTS
from released.test_pickles import FOLDER


def modules_named(value):
    steps = pickletools.genops(pickle.dumps(value, protocol=2))
    named = {argument.split()[0] for step, argument, _ in steps if step.name == "GLOBAL"}
    return {module for module in named if module.startswith("evenfill")}


def test_every_public_class_and_function_pickles_by_its_public_path():
    checked = 0
    for module in signatures.modules():
        for name in getattr(module, "__all__", []):
            value = getattr(module, name)
            if inspect.isclass(value) or inspect.isfunction(value):
                assert modules_named(value) == {module.__name__}, name
                assert pickle.loads(pickle.dumps(value)) is value
                checked += 1
    assert checked > 60


@pytest.mark.parametrize(
    "name", ["Design", "Normal", "SearchResult", "Sensitivity", "Space-bounds"]
)
def test_an_object_names_the_package_alone(name):
    assert modules_named(OBJECTS[name]()) == {"evenfill"}


def test_a_used_sampler_names_its_adapter_alone():
    assert modules_named(OBJECTS["DesignSampler"]()) == {"evenfill.adapters.optuna"}


def test_a_moved_class_keeps_its_type_hints():
    assert typing.get_type_hints(ef.Sensitivity)["alpha"] is float


@pytest.mark.skipif(np.lib.NumpyVersion(np.__version__) < "2.0.0", reason="NumPy 2 wrote them")
@pytest.mark.parametrize("name", ["Design", "Space-constrained", "names"])
def test_old_and_new_pickles_load_before_the_package_is_imported(name, tmp_path):
    old, new = FOLDER / f"{name}.pickle", tmp_path / "new.pickle"
    new.write_bytes(pickle.dumps(pickle.loads(old.read_bytes())))
    script = "import pickle, sys; pickle.load(sys.stdin.buffer)"
    for path in (old, new):
        with path.open("rb") as file:
            folder = Path(__file__).parents[1]
            subprocess.run([sys.executable, "-c", script], stdin=file, cwd=folder, check=True)
