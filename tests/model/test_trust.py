"""What a model says of itself: bands, error, bounds, suspects and failures."""

import pickle

import numpy as np
import pytest
from scipy.special import expit

import evenfill as ef
from evenfill._model.notes import Wording

NEW = ef.sobol(1024, 3, rng=99)


def even(n, seed, d=3):
    """Unoptimised, so that a better search does not change these tests' runs."""
    return ef.sobol(n, d, rng=seed)


def judged(model, response):
    """The share of the 90% bands that hold the truth, and the true error."""
    predicted, std = model.predict(NEW, std=True)
    misses = np.abs(predicted - response(NEW))
    return np.mean(misses <= 1.645 * std + 1e-12), np.sqrt(np.mean(misses**2)) / response(NEW).std()


def smooth(x):
    return 6000 + 3000 * x[:, 0] * x[:, 2] + 2000 * np.sin(3 * x[:, 1])


def kinked(x):
    return np.sin(5 * x[:, 0] * x[:, 1]) + np.abs(x[:, 2] - x[:, 0])


def peak(x):
    return np.exp(-20 * ((x - 0.4) ** 2).sum(axis=1))


def share(x):
    return expit(12 * (x[:, 0] + x[:, 1] - x[:, 2] - 0.5))


def hinge(x):
    return np.maximum(0, x[:, 0] + x[:, 1] * x[:, 2] - 0.8)


def step(x):
    return 1.0 * (x[:, 0] + x[:, 1] * x[:, 2] > 0.7)


@pytest.mark.parametrize("response", [smooth, kinked, peak, hinge, step])
def test_bands_hold_and_the_error_is_honest_and_no_run_is_suspect(response):
    models = [ef.fit(x, response(x)) for x in (even(40, seed) for seed in range(5))]
    covered, error = np.mean([judged(model, response) for model in models], axis=0)
    assert 0.8 < covered < 0.999
    stated = np.mean([model.error for model in models])
    assert 0.6 < max(stated, 0.005) / max(error, 0.005) < 4
    assert not any(len(model.suspects) for model in models)


def test_a_cluster_of_runs_does_not_flatter_the_model():
    scores = []
    for seed in range(4):
        generator = np.random.default_rng(seed)
        cluster = generator.uniform(0.2, 0.8, 3) + generator.uniform(-0.003, 0.003, (80, 3))
        x = np.vstack([even(24, seed), cluster])
        model = ef.fit(x, kinked(x))
        covered, error = judged(model, kinked)
        scores.append([covered, model.error / error])
    assert (np.min(scores, axis=0) > [0.75, 0.6]).all()


def test_a_cluster_on_a_kink_does_not_spoil_the_rest():
    def cone(x):
        return np.abs(x - 0.4).sum(axis=1) + x[:, 0] * x[:, 1]

    for seed in range(3):
        x = even(40, seed)
        crowded = np.vstack([x, 0.4 + 0.01 * (even(40, seed + 9) - 0.5)])
        plain, model = ef.fit(x, cone(x)), ef.fit(crowded, cone(crowded))
        assert judged(model, cone)[1] < 2 * judged(plain, cone)[1]
        twin = pickle.loads(pickle.dumps(model))
        np.testing.assert_array_equal(twin.predict(NEW), model.predict(NEW))


def test_a_share_stays_a_share():
    for seed in range(6):
        x = even(40, seed)
        model = ef.fit(x, share(x))
        assert np.abs(model.predict(NEW) - 0.5).max() < 0.55
        assert judged(model, share)[1] < 0.15
    x = even(20, 3, 2)
    assert ef.fit(x, np.tanh(9 * (x @ [-1, 1]))).quantile(0.95).value == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize(("response", "high", "off"), [(hinge, np.inf, 0.04), (step, 1, 0.15)])
def test_nothing_is_past_a_value_at_which_runs_pile_up(response, high, off):
    x = even(40, 0)
    model = ef.fit(x, response(x))
    answers = [*model.predict(NEW), *model.quantile(0.05).interval(), model.quantile(0.99).value]
    assert 0 == min(answers) < max(answers) <= high
    assert model.probability(below=0).value == 0
    assert model.probability(above=0).value == pytest.approx(np.mean(response(NEW) > 0), abs=off)
    np.testing.assert_allclose(model.predict(x), response(x), atol=1e-5)


def test_little_is_past_a_value_at_which_runs_level_off():
    for seed in range(3):
        x = even(32, seed)
        model = ef.fit(x, np.tanh(6 * hinge(1.6 * x)))
        assert model.predict(NEW).max() < 1.002


def test_the_lowest_level_of_a_grid_is_no_bound():
    x = 0.2 + 0.6 * np.indices([3] * 3).reshape(3, -1).T / 2
    assert ef.fit(x, x[:, 0]).predict([0, 0.5, 0.5]) < 0.15


def test_bounds_hold_where_the_runs_do_not_show_them():
    x = 0.3 + 0.7 * even(16, 0)
    y = x[:, 0] - 0.25
    assert ef.fit(x, y).predict(NEW).min() < -0.2
    model = ef.fit(x, y, bounds=(0, None))
    np.testing.assert_allclose(model.predict(NEW), np.maximum(NEW[:, 0] - 0.25, 0), atol=0.01)
    assert model.mean().value == pytest.approx(0.75**2 / 2, abs=0.005)


@pytest.mark.parametrize("rows", [[7], [7, 30]])
@pytest.mark.parametrize("factor", [10, 0.1, -1])
def test_a_slip_of_the_pen_is_named_with_what_the_others_predict(rows, factor):
    x = even(48, 0)
    y = smooth(x)
    y[rows] *= factor
    y[2] = np.nan
    model = ef.fit(x, y)
    assert model.suspects.tolist() == rows
    np.testing.assert_allclose(model.left_out[rows], smooth(x)[rows], rtol=0.01)
    assert model.notes[0].startswith(f"Suspect: row 7 is {y[7]:.15g}, where")
    assert "add runs" not in repr(model)
    assert model.predict(x[7]) == pytest.approx(y[7], rel=1e-3)
    lines = model._notes_in(Wording("line", lambda row: row + 2, "an empty cell"))
    assert "line 9 is" in lines[0]
    assert lines[0].endswith("with an empty cell.")


@pytest.mark.parametrize(("marker", "edge"), [(0, 0.93), (-9999, 0.5), (1e30, 0.8)])
def test_failures_saved_as_a_number_are_named(marker, edge):
    x = ef.lhs(60, 3, rng=0)
    model = ef.fit(x, np.where(x[:, 2] > edge, marker, smooth(x)))
    assert model.suspects.tolist() == np.flatnonzero(x[:, 2] > edge).tolist()
    assert "likely failed" in model.notes[0]


def test_among_levels_only_a_far_value_is_suspect():
    x = even(40, 0)
    edge = np.array([[0.7 - 0.02 * k, 0.2, 0.1 * k] for k in range(1, 6)])
    both = np.vstack([x, edge - 0.005, edge + 0.005])
    assert ef.fit(both, step(both)).suspects.tolist() == []
    y = np.where(np.isin(np.arange(40), [3, 8]), -9999, step(x))
    assert ef.fit(x, y).suspects.tolist() == [3, 8]


def test_the_quantile_of_a_count_is_a_count():
    x = even(48, 0)
    assert ef.fit(x, np.floor(3 * x).sum(axis=1)).quantile(0.5).value == pytest.approx(3, abs=1e-9)


def test_left_out_has_a_prediction_for_each_run():
    x = even(32, 0)
    y = np.where(np.arange(32) == 4, np.nan, smooth(x))
    left_out = ef.fit(x, y).left_out
    np.testing.assert_allclose(left_out, y, rtol=0.02)
    assert np.nanmax(np.abs(left_out - y)) > 0.01


def test_estimates_leave_out_the_region_that_fails():
    x = even(80, 0, 2)
    total = x.sum(axis=1)
    model = ef.fit(x, np.where(total > 1.4, np.nan, total))
    # The corner has the area 0.18, and the mean 1.6.
    assert model.mean().value == pytest.approx((1 - 0.18 * 1.6) / 0.82, abs=0.02)
    assert model.quantile(0.99).value < 1.5
    assert model.probability(above=1).value == pytest.approx(0.32 / 0.82, abs=0.03)
    assert 15 <= float(model.notes[0].split("leave out the ")[1].split("%")[0]) <= 21


def test_failures_without_a_cause_seldom_cut_out_a_region():
    cut = 0
    for seed in range(10):
        x, generator = even(40, seed), np.random.default_rng(seed)
        model = ef.fit(x, np.where(generator.random(40) < 0.15, np.nan, x[:, 0]))
        cut += "leave out" in model.notes[-1]
    assert cut <= 2


def test_runs_that_differ_by_rounding_are_not_noise():
    x = np.vstack([even(32, 0), even(1, 0) + 1e-9])
    assert ef.fit(x, np.exp(5 * x[:, 0]) + x[:, 1]).notes == ()
