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
