"""Pickles that versions 0.1.0 and 0.2.0 wrote load whole."""

import importlib
import json
import pickle
from pathlib import Path

import numpy as np
import pytest

from released import objects, objects2

FOLDER = Path(__file__).with_name("pickles")
FORMATS = {1: (FOLDER, objects), 2: (FOLDER.with_name("pickles2"), objects2)}

pytestmark = pytest.mark.skipif(
    np.lib.NumpyVersion(np.__version__) < "2.0.0", reason="NumPy 1 cannot read NumPy 2's arrays"
)


def load(name, number=1):
    return pickle.loads((FORMATS[number][0] / f"{name}.pickle").read_bytes())


def observed(name, number):
    return json.loads((FORMATS[number][0] / "observed.json").read_text("utf-8"))[name]


def assert_holds(found, expected, where, rel=1e-12):
    """Everything that was there still is. A later version may add attributes."""
    if isinstance(expected, dict):
        for key, value in expected.items():
            assert_holds(found[key], value, f"{where}.{key}", rel)
    elif isinstance(expected, list):
        assert len(found) == len(expected), where
        for k, pair in enumerate(zip(found, expected, strict=True)):
            assert_holds(*pair, f"{where}[{k}]", rel)
    elif isinstance(expected, float):
        assert found == pytest.approx(expected, rel=rel, nan_ok=True), where
    else:
        assert found == expected, where


@pytest.mark.parametrize(
    ("number", "name"), [(k, name) for k, (_, each) in FORMATS.items() for name in each.OBJECTS]
)
def test_an_object_behaves_as_it_did_also_when_stored_again(number, name):
    for value in (load(name, number), pickle.loads(pickle.dumps(load(name, number)))):
        assert_holds(FORMATS[number][1].observe(value), observed(name, number), name)


@pytest.mark.parametrize("name", objects2.MODELS)
def test_a_model_answers_as_it_did_also_when_stored_again(name):
    expected = observed(name, 2)
    notes = expected.pop("notes")
    for model in (load(name, 2), pickle.loads(pickle.dumps(load(name, 2)))):
        # The covariances are nearly singular, so the last bit of a sum reaches these digits.
        assert_holds(objects2.observe(model), expected, name, rel=1e-3)
        assert [note[:20] for note in model.notes] == [note[:20] for note in notes]
        refitted = objects2.MODELS[name]()
        assert model.mean().value == pytest.approx(refitted.mean().value, rel=0.02)
        # A seed gives other runs now, so the stored responses are held to a model of those.
        y, worked = model._response.y, np.isfinite(model._response.y)
        guessed = refitted.predict(model._study.values[worked])
        assert np.median(np.abs(guessed - y[worked])) < 0.05 * y[worked].std()
        assert refitted._study.domain.space.inside(model._study.values, 1e-6).all()


def test_classes_and_functions_are_todays():
    for path, value in load("names").items():
        module, name = path.split(":")
        assert value is getattr(importlib.import_module(module), name), path
