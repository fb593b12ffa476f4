"""New pickles name public paths, so that private modules are free to move."""

import copy
import inspect
import pickle
import pickletools
import subprocess
import sys
import typing
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import stats

import evenfill as ef
from contract import signatures
from released import objects2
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


EVERY = OBJECTS | {f"{name}-2": make for name, make in objects2.OBJECTS.items()}


@pytest.mark.parametrize("name", EVERY)
def test_an_object_names_no_private_module_and_has_a_format(name):
    value = EVERY[name]()
    assert not [module for module in modules_named(value) if "._" in module]
    assert name in ("Estimate-2", "SobolIndices-2") or value.__getstate__()["format"] == 3


def test_a_later_format_is_refused():
    stored = pickle.dumps(ef.Uniform(0.5, 1), protocol=0)
    with pytest.raises(pickle.UnpicklingError, match=r"format 4.*upgrade evenfill"):
        pickle.loads(stored.replace(b"I3\n", b"I4\n"))


@pytest.mark.parametrize("factor", [stats.gamma(2), ef.OneOf(-1, stats.gamma(2))])
def test_a_design_keeps_another_packages_distribution(factor):
    runs = ef.design({"life": factor}, 4, rng=0)
    loaded = pickle.loads(pickle.dumps(runs))
    assert_array_equal(loaded.space.from_unit(loaded.unit), runs.to_numpy())


class Study:
    def __init__(self):
        self.limit, self.space = 0.5, ef.Space({"x": (0, 1)}, constraints=self.allows)

    def allows(self, columns):
        return columns["x"] < self.limit


def test_a_constraint_may_belong_to_the_owner_of_its_space():
    for study in (pickle.loads(pickle.dumps(Study())), copy.deepcopy(Study())):
        study.limit = 0.2
        assert study.space.feasible([[0.1], [0.3]]).tolist() == [True, False]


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
