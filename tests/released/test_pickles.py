"""Pickles that version 0.1.0 wrote load whole."""

import importlib
import json
import pickle
from pathlib import Path

import numpy as np
import pytest

from released.objects import OBJECTS, observe

FOLDER = Path(__file__).with_name("pickles")
OBSERVED = json.loads((FOLDER / "observed.json").read_text("utf-8"))

pytestmark = pytest.mark.skipif(
    np.lib.NumpyVersion(np.__version__) < "2.0.0", reason="NumPy 1 cannot read NumPy 2's arrays"
)


def load(name):
    return pickle.loads((FOLDER / f"{name}.pickle").read_bytes())


def assert_holds(found, expected, where):
    """Everything that was there still is. A later version may add attributes."""
    if isinstance(expected, dict):
        for key, value in expected.items():
            assert_holds(found[key], value, f"{where}.{key}")
    elif isinstance(expected, list):
        assert len(found) == len(expected), where
        for k, pair in enumerate(zip(found, expected, strict=True)):
            assert_holds(*pair, f"{where}[{k}]")
    elif isinstance(expected, float):
        assert found == pytest.approx(expected, rel=1e-12, nan_ok=True), where
    else:
        assert found == expected, where


@pytest.mark.parametrize("name", OBJECTS)
def test_an_object_behaves_as_it_did(name):
    assert_holds(observe(load(name)), OBSERVED[name], name)


@pytest.mark.parametrize("name", OBJECTS)
def test_an_object_can_be_stored_again(name):
    assert_holds(observe(pickle.loads(pickle.dumps(load(name)))), OBSERVED[name], name)


def test_classes_and_functions_are_todays():
    for path, value in load("names").items():
        module, name = path.split(":")
        assert value is getattr(importlib.import_module(module), name), path
