"""Several responses in one call."""

import pickle
import pickletools

import numpy as np
import pandas as pd
import pytest
import threadpoolctl
from scipy import stats

import evenfill as ef

X, NEW = ef.sobol(24, 2, rng=0), ef.sobol(16, 2, rng=1)
Y = {"cost": X[:, 0] + X[:, 1] ** 2, "stress": np.sin(3 * X[:, 0] * X[:, 1])}


@pytest.mark.parametrize(
    ("y", "names"),
    [
        (Y, list(Y)),
        (pd.DataFrame(Y), list(Y)),
        (pd.DataFrame(Y).to_dict("records"), list(Y)),
        (np.transpose(list(Y.values())), ["y0", "y1"]),
        (np.transpose(list(Y.values())).tolist(), ["y0", "y1"]),
    ],
)
def test_each_response_is_fitted_as_if_alone(y, names):
    models = ef.fit(X, y)
    assert list(models) == names
    for found, alone in zip(models.predict(NEW, std=True).values(), Y.values(), strict=True):
        np.testing.assert_allclose(found, ef.fit(X, alone).predict(NEW, std=True), atol=1e-5)


def test_a_mapping_of_one_is_several_and_a_column_is_one():
    assert isinstance(ef.fit(X, {"cost": Y["cost"]}), ef.Models)
    assert isinstance(ef.fit(X, pd.DataFrame(Y)[["cost"]]), ef.Model)


def test_one_run_gives_one_number():
    models = ef.fit(X, Y, space={"a": (0, 1), "b": ef.LogUniform(1e-3, 1)})
    expected = models["cost"].predict(NEW, std=True)
    a, b = NEW[3]
    for run in (NEW[3], [a, b], {"b": b, "a": a}, pd.Series({"b": b, "a": a})):
        assert type(models.predict(run)["cost"]) is float
        assert models["cost"].predict(run, std=True) == pytest.approx(
            np.array(expected)[:, 3], 1e-3
        )
    for run in ([2, 0.5], {"a": 0.5}, {"a": 0.5, "b": "high"}, [0.5, np.nan]):
        with pytest.raises((TypeError, ValueError), match="runs"):
            models.predict(run)


def test_options_go_by_name_and_a_failure_is_shared():
    y = Y | {"cost": np.where(np.arange(24) == 5, np.nan, Y["cost"])}
    models = ef.fit(X, y, noise="cost", bounds={"cost": (None, np.nanmax(y["cost"]))})
    assert models.failed.tolist() == models["stress"].failed.tolist() == [5]
    assert models.predict(X[5])["stress"] == pytest.approx(Y["stress"][5], abs=1e-5)
    assert models.predict([1, 1])["cost"] == np.nanmax(y["cost"])
    assert [model._posterior.data.noisy for model in models.values()] == [True, False]


def test_the_probability_of_limits_is_joint():
    space = ef.Space(dict.fromkeys("ab", ef.Normal(0, 1)))
    x = space.sample(20, rng=0)
    models = ef.fit(x, {"sum": x @ [1, 1], "difference": x @ [1, -1]}, space=space)
    normal = stats.norm(0, np.sqrt(2))
    found = models.probability({"sum": (4, None), "difference": (-1, 2)}).value
    assert found == pytest.approx(normal.sf(4) * (normal.cdf(2) - normal.cdf(-1)), rel=0.05)


def test_models_pickle_without_a_private_name():
    models = ef.fit(X, Y, noise=["cost"])
    stored = pickle.dumps((models, models["cost"], models["cost"].sobol()))
    texts = [arg for _, arg, _ in pickletools.genops(stored) if isinstance(arg, str)]
    assert not [text for text in texts if text.startswith("evenfill.")]
    twins, twin, _ = pickle.loads(stored)
    assert repr(twins) == repr(models)
    for model in (twins["cost"], twin):
        np.testing.assert_array_equal(
            model.predict(NEW, std=True), models["cost"].predict(NEW, std=True)
        )


def spoilt(cell):
    return Y | {"stress": [*Y["stress"][:3], cell, *Y["stress"][4:]]}


@pytest.mark.parametrize(
    ("y", "options"),
    [(spoilt(np.inf), {}), (spoilt("crash"), {}), (spoilt(-1), {"bounds": {"stress": (0, 1)}})],
)
def test_a_bad_cell_is_named_by_response_and_row(y, options):
    with pytest.raises((TypeError, ValueError), match=r"y\['stress'\].*3") as caught:
        ef.fit(X, y, **options)
    assert (caught.value.row, caught.value.column) == (3, "stress")


@pytest.mark.parametrize(
    ("y", "options", "message"),
    [
        ({}, {}, "give 1 to 100"),
        (np.zeros((24, 101)), {}, "at most 100"),
        (Y | {"mass": [1, 2]}, {}, r"y\['mass'\] has 2 values; give 24"),
        (Y | {"mass": [np.nan] * 24}, {}, r"y\['mass'\]; give at least 3"),
        (Y, {"noise": ["mass"]}, "noise names 'mass', which is no response"),
        (Y, {"bounds": (0, 1)}, "bounds must map responses"),
        (Y, {"bounds": {"cost": (1, 0)}}, "low end, 1, is not below"),
        (Y["cost"], {"bounds": 0}, r"bounds must be \(low, high\)"),
    ],
)
def test_bad_input_is_refused(y, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        ef.fit(X, y, **options)


@pytest.mark.parametrize("n", [24, 256])
def test_fits_in_turn_and_in_threads_are_right_and_leave_the_linear_algebra_as_it_was(n):
    def responses(x):
        return {"sum": x.sum(axis=1), "product": x.prod(axis=1)}

    x = ef.sobol(n, 2, rng=0)
    predicted = ef.fit(x, responses(x)).predict(NEW)
    for name, true in responses(NEW).items():
        np.testing.assert_allclose(predicted[name], true, atol=0.01)
    with threadpoolctl.threadpool_limits(2, user_api="blas"):
        before = threadpoolctl.threadpool_info()
        ef.fit(x, responses(x))
        assert threadpoolctl.threadpool_info() == before
