"""`fit` and `predict`, on results as they really come."""

import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import evenfill as ef

X, NEW = ef.sobol(32, 3, rng=0), ef.sobol(256, 3, rng=1)


def wave(x):
    return np.sin(4 * x[:, 0] * x[:, 1]) + x[:, 2]


def miss(model, response, x=NEW):
    return np.sqrt(np.mean((model.predict(x) - response(x)) ** 2)) / response(x).std()


def test_it_passes_through_the_runs_and_knows_its_error():
    model = ef.fit(X, wave(X))
    predicted, std = model.predict(X, std=True)
    np.testing.assert_allclose(predicted, wave(X), atol=1e-5)
    assert std.max() < 1e-3
    assert model.error / 5 < miss(model, wave) < min(3 * model.error, 0.1)
    predicted, std = model.predict(NEW, std=True)
    assert np.mean(np.abs(predicted - wave(NEW)) < 1.645 * std) > 0.7
    assert model.notes == ()
    assert model.names == ("x0", "x1", "x2")


def test_the_error_is_that_of_fitting_again_without_each_run():
    x = X[:20, :2]
    y = np.abs(x[:, 0] - x[:, 1] ** 2)
    left_out = [ef.fit(np.delete(x, i, 0), np.delete(y, i)).predict(x[[i]])[0] for i in range(20)]
    expected = np.sqrt(np.mean((left_out - y) ** 2)) / y.std()
    assert expected / 1.6 < ef.fit(x, y).error < 1.6 * expected


@pytest.mark.parametrize(
    ("scale", "shift"), [(1e-200, 0), (8e307, -8e307), (-3, 1e6), (1e-6, 1)], ids=str
)
def test_the_responses_scale_changes_nothing(scale, shift):
    plain, scaled = ef.fit(X, wave(X)), ef.fit(X, scale * wave(X) + shift)
    assert scaled.error == pytest.approx(plain.error, rel=0.02)
    np.testing.assert_allclose((scaled.predict(NEW) - shift) / scale, plain.predict(NEW), atol=2e-3)
    assert scaled.std().value / abs(scale) == pytest.approx(plain.std().value, rel=1e-3)
    assert "interval" in repr(scaled.mean())


def test_a_response_over_many_decades_is_fitted_on_a_log_scale():
    def growth(x):
        return np.exp(x @ [3, 2, 1]) - 50

    assert miss(ef.fit(X, growth(X)), growth) < 0.01


def test_a_polynomial_is_exact_up_to_the_corners():
    model = ef.fit(X, ((X - 0.3) ** 2).sum(axis=1))
    np.testing.assert_allclose(model.predict([[0, 0, 0], [1, 1, 1]]), [0.27, 1.47], atol=1e-5)


def test_a_response_of_two_values_stays_near_them():
    predicted = ef.fit(X, X.sum(axis=1) > 2).predict(NEW)
    assert predicted.min() > -1
    assert predicted.max() < 2


def test_runs_crowded_at_a_narrow_peak_are_fitted():
    def peak(x):
        return (8 * x[:, 0] - 2) * np.exp(-((8 * x - 2) ** 2).sum(axis=1))

    for seed in range(4):
        x = np.vstack([ef.lhs(16, 2, rng=seed), 0.5 * ef.sobol(32, 2, rng=seed)])
        assert miss(ef.fit(x, peak(x)), peak, NEW[:, :2]) < 0.2


@pytest.mark.parametrize(
    "wrap",
    [
        np.asarray,
        np.ma.masked_invalid,
        pd.DataFrame,
        lambda y: pd.Series(y).astype("Float64"),
        lambda y: [None if np.isnan(v) else v for v in y],
    ],
)
def test_failed_runs_are_left_out(wrap):
    y = wave(X)
    y[[3, 20]] = np.nan
    model, good = ef.fit(X, wrap(y)), ~np.isnan(y)
    assert model.failed.tolist() == [3, 20]
    assert "2 of 32 runs failed" in repr(model)
    np.testing.assert_allclose(model.predict(NEW), ef.fit(X[good], y[good]).predict(NEW), atol=1e-3)


def test_a_series_is_matched_to_its_frame_by_index():
    frame = pd.DataFrame(X, columns=list("abc"))
    model = ef.fit(frame, pd.Series(wave(X))[::-1])
    np.testing.assert_allclose(model.predict(frame[["c", "a", "b"]]), wave(X), atol=1e-5)
    assert ef.fit(dict(frame.items()), pd.Series(wave(X))[::-1]).error == model.error


def test_repeats_do_not_flatter_the_error():
    twice = np.vstack([X, X])
    assert ef.fit(twice, wave(twice)).error == pytest.approx(ef.fit(X, wave(X)).error, rel=0.01)


def test_repeats_that_differ_are_noise():
    twice = np.vstack([X, X])
    model = ef.fit(twice, wave(twice) + np.random.default_rng(0).normal(0, 0.03, 64))
    assert "noisy" in model.notes[-1]
    assert miss(model, wave) < 0.15


def test_noise_is_smoothed_away():
    y = wave(NEW) + np.random.default_rng(0).normal(0, 0.2, 256)
    model = ef.fit(NEW, y, noise=True)
    assert np.std(model.predict(NEW) - wave(NEW)) < 0.08
    assert model.error == pytest.approx(0.2 / y.std(), rel=0.2)
    low, high = model.mean().interval(0.9)
    assert high - low == pytest.approx(2 * 1.645 * 0.2 / 16, rel=0.35)


@pytest.mark.parametrize("value", [0.0, -7.5])
def test_a_constant_response_is_that_constant(value):
    model = ef.fit(X, np.full(32, value))
    assert model.error == 0
    assert (model.predict(NEW) == value).all()
    assert model.mean().interval() == model.quantile(0.1).interval() == (value, value)
    assert model.std().value == 0
    assert [index.value for index in model.sobol().total.values()] == [0, 0, 0]
    assert "same in every run" in repr(model.mean())


def test_a_poor_fit_says_so_with_every_number():
    model = ef.fit(X, np.random.default_rng(0).random(32))
    shares = model.sobol()
    assert model.error > 0.7
    for shown in (
        model,
        model.mean(),
        model.std(),
        model.quantile(0.5),
        shares,
        shares.first["x0"],
    ):
        assert "Poor fit" in repr(shown)


def test_runs_that_leave_part_of_the_space_untried_say_so():
    corner = ef.fit(X / 3, wave(X))
    assert corner.error < 0.1
    assert "Poor fit away from the runs" in corner.notes[0]
    held = ef.fit(X * [1, 1, 0], X[:, 0])
    assert "one value of 'x2'" in held.notes[-1]


def test_many_runs_work():
    x = ef.sobol(820, 3, rng=2)
    assert miss(ef.fit(x, wave(x)), wave) < 1e-3


@settings(max_examples=10, deadline=None, derandomize=True)
@given(
    st.lists(st.floats(-1e100, 1e100), min_size=3, max_size=12), st.integers(1, 3), st.booleans()
)
def test_any_few_responses_give_finite_answers(y, d, noise):
    model = ef.fit(X[: len(y), :d], y, noise=noise)
    answers = [model.error, *model.predict(NEW[:, :d], std=True), model.suggest(2, rng=0)]
    assert all(np.isfinite(answer).all() for answer in answers)


def test_a_model_pickles_and_its_input_is_left_alone():
    x, y = X.copy(), wave(X)
    model = ef.fit(x, y)
    np.testing.assert_array_equal(np.column_stack([x, y]), np.column_stack([X, wave(X)]))
    x[:], y[:] = 0, 0
    mean = model.mean()
    stored = pickle.dumps((model, mean))
    assert len(stored) < 100_000
    twin, twin_mean = pickle.loads(stored)
    assert twin.mean().interval() == twin_mean.interval() == mean.interval()
    np.testing.assert_array_equal(twin.suggest(2, rng=0), model.suggest(2, rng=0))


def test_naming_fit_does_not_load_scipy():
    code = "import sys, evenfill as ef; ef.fit; sys.exit('scipy.linalg' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize(
    ("runs", "y", "options", "message"),
    [
        (X, np.zeros(31), {}, "y has 31 values; give 32"),
        (X, np.zeros((32, 2, 2)), {}, "one number per run"),
        (X, np.full(32, np.inf), {}, r"y\[0\] is inf.*NaN for a run that failed"),
        (X, ["a"] * 32, {}, "y must be an array of numbers"),
        (X, np.full(32, np.nan), {}, "at least 3"),
        (X[[0, 0, 1, 1]], np.arange(4), {}, "2 different runs"),
        (X + 1, wave(X), {}, "pass space="),
        (X, wave(X), {"space": [(0, 1)] * 2}, "2 columns"),
        (X, wave(X), {"noise": 0.1}, "noise must be True or False"),
        (np.zeros((4001, 1)), np.zeros(4001), {}, "past the limit; use at most 4,000"),
        (np.zeros((5, 201)), np.zeros(5), {}, "past the limit; use at most 200"),
        ({"a": [0, 1, 2]}, [0, 1, 2], {"space": {"a": ef.Categorical(range(1001))}}, "1,000"),
        ({"a": [1, 1, 1]}, [0, 1, 2], {"space": {"a": 1}}, "only constants"),
    ],
)
def test_bad_input_is_refused(runs, y, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        ef.fit(runs, y, **options)


@pytest.mark.parametrize(
    "factor",
    [
        stats.loguniform(1e-9, 1),
        ef.Discrete(np.logspace(-9, 0, 10)),
        ef.OneOf(0, ef.LogUniform(1e-9, 1), weights=[1, 9]),
    ],
)
def test_a_factor_over_many_decades_is_fitted_on_a_log_scale(factor):
    space = ef.Space({"tolerance": factor, "b": (0, 1)})
    x = space.sample(130, rng=0)
    y = np.log10(x[:, 0] + 1e-10) + x[:, 1]
    model = ef.fit(x[:30], y[:30], space=space)
    assert not model.notes
    assert np.abs(model.predict(x[30:]) - y[30:]).mean() < 0.02


def test_runs_that_cannot_show_an_effect_say_so():
    blends = np.random.default_rng(0).dirichlet([1] * 3, 15)
    assert "'x0', 'x1', 'x2' only together" in ef.fit(blends, blends[:, 0]).notes[0]
    total = ef.Linear({"x0": 1, "x1": 1, "x2": 1}, low=1, high=1)
    mixture = ef.Space([(0, 1)] * 3, constraints=total)
    assert not ef.fit(blends.round(3), blends[:, 0], space=mixture).notes
    corners = np.indices([2] * 3).reshape(3, -1).T
    assert "only two values" in ef.fit(corners, corners[:, 0]).notes[0]
    assert "5 of 8 runs" in ef.fit(corners, corners[:, 0], space=mixture).notes[-1]


def test_the_response_is_not_taken_for_a_factor():
    table = pd.DataFrame(ef.lhs(9, 2, rng=0), columns=["a", "y"])
    with pytest.raises(ValueError, match="has the response, 'y', among its columns"):
        ef.fit(table, table["y"])
