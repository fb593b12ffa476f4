"""The pictures of a model show its numbers, and its doubts."""

import numpy as np
import pytest

import evenfill as ef

pyplot = pytest.importorskip("matplotlib.pyplot")

X = ef.sobol(16, 2, rng=0)


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def test_fit_draws_the_runs_left_out_against_their_responses():
    y = np.where(np.arange(16) == 4, np.nan, np.sin(5 * X[:, 0] * X[:, 1]))
    model = ef.fit(X, y)
    response, predicted = ef.plot.fit(model).axes[0].collections[0].get_offsets().T
    np.testing.assert_array_equal(response, np.delete(y, 4))
    assert model.error / 2 < np.std(predicted - response) / np.nanstd(y) <= model.error


def test_sensitivity_draws_sobol_indices_strongest_first():
    indices = ef.fit(X, X @ [1, 2], space={"$a": (0, 1), "b": (0, 1)}).sobol()
    figure = ef.plot.sensitivity(indices)
    figure.canvas.draw()
    axes = figure.axes[0]
    assert [text.get_text() for text in axes.get_yticklabels()] == ["b", "$a"]
    np.testing.assert_allclose([bar.get_width() for bar in axes.patches], [0.8, 0.2] * 2, atol=0.01)
    assert len(ef.plot.sensitivity(indices, top=1).axes[0].patches) == 2
    with pytest.raises(ValueError, match="kind"):
        ef.plot.sensitivity(indices, kind="pie")


def test_a_poor_fit_says_so_in_both_pictures():
    model = ef.fit(X, np.random.default_rng(0).random(16))
    for figure in (ef.plot.fit(model), ef.plot.sensitivity(model.sobol())):
        assert "Poor fit" in figure.texts[0].get_text()


def test_fit_takes_only_a_model():
    with pytest.raises(TypeError, match="model must be"):
        ef.plot.fit(X)


def test_fit_marks_a_suspect():
    y = 100 + X @ [1, 2]
    y[5] *= 10
    marked = ef.plot.fit(ef.fit(X, y)).axes[0].lines[-1].get_xydata()
    np.testing.assert_allclose(marked, [[y[5], y[5] / 10]], rtol=1e-3)


def curves(figure):
    figure.canvas.draw()
    return {axes.get_xlabel(): axes.lines[0].get_data() for axes in figure.axes}


def test_effects_are_the_mean_response_along_each_factor():
    space = {
        "$a": (0, 2),
        "rate": ef.LogUniform(1, 1000),
        "k": ef.Integer(1, 3),
        "kind": ef.Categorical(["p", r"$\q$"]),
        "fixed": 1,
    }
    runs = ef.design(space, 30, rng=0, effort=0.1)
    y = 3 * runs["$a"] * runs["k"] + np.log10(runs["rate"]) + (runs["kind"] != "p")
    figure = ef.plot.effects(ef.fit(runs, {"cost": y})["cost"])
    found = curves(figure)
    truths = {
        "$a": lambda a: 6 * a + 2,
        "k": lambda k: 3 * k + 2,
        "rate": lambda rate: 6.5 + np.log10(rate),
        "kind": lambda kind: 7.5 + kind,
    }
    assert list(found) == list(truths)
    for name, (x, mean) in found.items():
        np.testing.assert_allclose(mean, truths[name](x), atol=0.05)
    assert figure.axes[2].get_xscale() == "log"
    assert [text.get_text() for text in figure.axes[3].get_xticklabels()] == ["p", r"$\q$"]


def test_effects_keep_to_the_region_and_to_where_a_factor_applies():
    factors = {"a": (0, 1), "b": (0, 1), "on": ef.Integer(0, 1)}
    factors["c"] = ef.Conditional((0, 1), when={"on": 1})
    space = ef.Space(factors, constraints=ef.Ordered(["a", "b"]))
    runs = ef.design(space, 30, rng=0, effort=0.1)
    found = curves(ef.plot.effects(ef.fit(runs, runs["a"] + runs["on"]), factors=["b", 3]))
    np.testing.assert_allclose(found["b"][1], found["b"][0] / 2 + 0.5, atol=0.06)
    np.testing.assert_allclose(found["c"][1], 4 / 3, atol=0.06)


def test_the_band_of_an_effect_holds_the_truth_of_a_rough_fit():
    covered = []
    for seed in range(4):
        x = ef.lhs(14, 2, rng=seed)
        model = ef.fit(x, np.abs(x[:, 0] - 0.4) + np.sin(7 * x[:, 1]) / 4)
        axes = ef.plot.effects(model, factors=[0]).axes[0]
        band = axes.collections[0].get_paths()[0]
        at = axes.lines[0].get_xdata()[1:-1]
        covered.append(band.contains_points(np.c_[at, np.abs(at - 0.4) + (1 - np.cos(7)) / 28]))
        assert np.ptp(band.vertices[:, 1]) < 1.5
    assert np.mean(covered) > 0.75


def test_effects_name_the_way_to_one_of_several_models():
    with pytest.raises(TypeError, match=r"such as model\['y0'\]"):
        ef.plot.effects(ef.fit(X, X))


def test_tradeoff_marks_the_front_within_the_limits():
    cost, life, mass = X[:, 0] + X[:, 1], X[:, 0] - X[:, 1] ** 2, X[:, 0]
    models = ef.fit(X, {"$cost": cost, "life": life, "mass": mass})
    limits = {"mass": (None, 0.7)}
    figure = ef.plot.tradeoff(models, minimize="$cost", maximize="life", limits=limits)
    figure.canvas.draw()
    drawn = {dots.get_label(): dots.get_offsets()[:, 0] for dots in figure.axes[0].collections}
    beaten = ((cost < cost[:, None]) & (life > life[:, None]) & (mass <= 0.7)).any(axis=1)
    assert sorted(drawn["front"]) == sorted(cost[~beaten & (mass <= 0.7)])
    assert sorted(drawn["past a limit"]) == sorted(cost[mass > 0.7])
    assert sum(map(len, drawn.values())) == 16
    assert len(ef.plot.tradeoff(models, minimize=["$cost", "mass"], maximize="life").axes) == 3
    with pytest.raises(ValueError, match="give 2 or 3"):
        ef.plot.tradeoff(models, minimize="mass")
