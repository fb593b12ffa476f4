import io
import sys

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.quiver import Quiver
from matplotlib.text import Text
from scipy import stats

import evenfill as ef

matplotlib.use("agg")

# As mathtext, the first would not parse; a legend would leave out the second.
NAMES = [r"$\nosuch{$", "_b", "c", "d", "e", "f"]
X = ef.definitive_screening(6)
RESULT = ef.sensitivity(X, 3 * X[:, 0] + X[:, 1] + 2 * X[:, 0] ** 2, names=NAMES)
PLANE = stats.multivariate_normal([0.5, 0.5], [[1 / 8, 1 / 10], [1 / 10, 1 / 8]])


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def drawn_texts(figure):
    figure.savefig(io.BytesIO(), format="png", dpi=20)
    return [text.get_text() for text in figure.findobj(Text) if text.get_visible()]


def test_pairs_draws_every_projection_under_its_names():
    points = ef.lhs(20, 3, rng=0)
    figure = ef.plot.pairs(points, names=NAMES[:3])
    scatters = [axes.collections[0].get_offsets() for axes in figure.axes if axes.collections]
    np.testing.assert_array_equal(scatters, [points[:, pair] for pair in ([0, 1], [0, 2], [1, 2])])
    assert [bar.get_height() for bar in figure.axes[0].patches] == [2] * 10
    assert set(NAMES[:3]) <= set(drawn_texts(figure))


def test_pairs_shows_a_designs_categories_and_decades():
    space = ef.Space({"rate": ef.LogUniform(1e-4, 1), "alloy": ef.Categorical(NAMES[:2]), "k": 0.5})
    runs = space.complete(space.from_unit(ef.lhs(20, 3, rng=0)))
    figure = ef.plot.pairs(runs)
    assert {*NAMES[:2], "0.001", "rate"} <= set(drawn_texts(figure))
    assert sum(bar.get_height() for bar in figure.axes[0].patches) == 20


@pytest.mark.parametrize("bounds", [(1, 50), (2, 8), (1000, 1010), (1e-9, 1e3)])
def test_pairs_draws_a_log_uniform_factor_on_a_logarithmic_axis(bounds):
    runs = ef.design(ef.Space({"plain": (1, 50), "rate": ef.LogUniform(*bounds)}), 20, rng=0)
    figure = ef.plot.pairs(runs)
    _, scatter, histogram = figure.axes
    assert (scatter.get_xscale(), scatter.get_yscale()) == ("linear", "log")
    np.testing.assert_array_equal(scatter.collections[0].get_offsets(), runs.to_numpy())
    assert [bar.get_height() for bar in histogram.patches] == [2] * 10
    assert sum(bounds[0] <= tick <= bounds[1] for tick in histogram.get_xticks()) >= 2


def test_pairs_shows_steps_and_inactive_runs():
    on = {"heating": ["pulse"]}
    factors = {
        "share": ef.Uniform(0, 1, step=0.25),
        "heating": ef.Categorical(["none", "pulse"]),
        "period": ef.Conditional(ef.LogUniform(1, 60), when=on),
        "wave": ef.Conditional(ef.Categorical(["sine", "saw"]), when=on),
        "binder": ef.OneOf(0, (3, 5)),
    }
    space = ef.Space(factors)
    runs = space.complete(space.from_unit(ef.lhs(20, 5, rng=0)))
    figure = ef.plot.pairs(runs)
    share, _, period, wave, binder = (
        [bar.get_height() for bar in axes.patches] for axes in figure.axes if axes.patches
    )
    assert share == [4] * 5
    assert period[:2] == wave[:2] == binder[:2] == [10, 0]
    assert sum(period) == sum(wave) == sum(binder) == 20
    assert {"off", "sine", "saw"} <= set(drawn_texts(figure))
    assert "off" in drawn_texts(ef.plot.pairs(runs[runs["heating"] == "none"]))


def test_pairs_draws_the_chosen_factors_of_many():
    points = ef.lhs(5, 69, rng=0)
    figure = ef.plot.pairs(points, factors=["x40", -1])
    np.testing.assert_array_equal(figure.axes[1].collections[0].get_offsets(), points[:, [40, 68]])
    assert "The first 10 of 69 factors" in [text.get_text() for text in ef.plot.pairs(points).texts]


@pytest.mark.parametrize("shape", [(0, 2), (1, 1), (2, 2)])
def test_pairs_takes_the_smallest_designs(shape):
    assert "x0" in drawn_texts(ef.plot.pairs(np.full(shape, 2.5)))


def test_bars_stack_the_three_shares_strongest_first():
    figure = ef.plot.sensitivity(RESULT, top=2)
    widths = [[bar.get_width() for bar in bars] for bars in figure.axes[0].containers]
    np.testing.assert_allclose(widths, [RESULT.linear[:2], RESULT.quadratic[:2], [0, 0]])
    assert [text.get_text() for text in figure.axes[0].get_yticklabels()] == NAMES[:2]
    assert "2 of 6 factors active" in drawn_texts(figure)


def test_the_pie_has_a_wedge_per_active_factor():
    figure = ef.plot.sensitivity(RESULT, kind="pie")
    angles = [wedge.theta2 - wedge.theta1 for wedge in figure.axes[0].patches]
    np.testing.assert_allclose(angles, 360 * RESULT.total[:2], rtol=1e-6)
    assert f"_b: {RESULT.total[1]:.1%}" in drawn_texts(figure)


def test_depth_in_the_plane_draws_contours_points_and_arrows():
    start = ef.dependent_lhs(10, PLANE, rng=0)
    points = ef.depth_design(10, PLANE, start=start, rng=0)
    figure = ef.plot.depth(points, PLANE, start=start, names=NAMES[:2], rng=0)
    [arrows] = figure.findobj(Quiver)
    np.testing.assert_allclose(np.c_[arrows.X + arrows.U, arrows.Y + arrows.V], points)
    assert len(figure.axes[0].patches) == 9
    assert NAMES[0] in drawn_texts(figure)


@pytest.mark.parametrize("probabilities", [[], 0.5, [0, 1]])
def test_depth_draws_any_number_of_contours(probabilities):
    figure = ef.plot.depth([[0.5, 0.5]], PLANE, probabilities=probabilities, rng=0)
    assert "x1" in drawn_texts(figure)
    assert len(figure.axes[0].patches) == np.size(probabilities)


def test_depth_in_more_dimensions_draws_inner_probabilities_against_targets():
    points = np.diag(stats.chi(3).ppf([0.9, 0.1, 0.4]))
    figure = ef.plot.depth(points, stats.multivariate_normal(np.zeros(3)))
    offsets = figure.axes[0].collections[0].get_offsets()
    np.testing.assert_allclose(offsets, [[0, 0.1], [0.5, 0.4], [1, 0.9]])
    assert "design, RMSE 0.1" in drawn_texts(figure)


def test_convergence_draws_each_history_with_a_panel_per_criterion():
    searches = {
        name: ef.optimal_lhs(12, 3, criterion=criterion, effort=0.1, full_output=True, rng=0)
        for name, criterion in zip(NAMES, ["cl2", "cl2", "maximin"], strict=False)
    }
    figure = ef.plot.convergence(searches)
    assert [len(axes.lines) for axes in figure.axes] == [2, 1]
    np.testing.assert_array_equal(figure.axes[1].lines[0].get_xydata(), searches["c"].history)
    assert set(NAMES[:3]) <= set(drawn_texts(figure))


def test_convergence_takes_a_design_a_result_or_a_list():
    runs = ef.design(ef.Space([[0, 1], [2, 3]]), 8, effort=0.1, rng=0)
    for results in (runs, runs.search, [runs]):
        [line] = ef.plot.convergence(results).axes[0].lines
        np.testing.assert_array_equal(line.get_xydata(), runs.search.history)
    assert len(ef.plot.pairs(runs.search).axes) == 3


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: ef.plot.convergence(X), TypeError, "full_output=True"),
        (lambda: ef.plot.convergence([]), ValueError, "at least one search"),
        (lambda: ef.plot.sensitivity(X), TypeError, "what evenfill.sensitivity returns"),
        (lambda: ef.plot.sensitivity(RESULT, kind="donut"), ValueError, "'bar', 'pie'"),
        (lambda: ef.plot.pairs(X, factors=["y"]), ValueError, "factors has 'y'"),
        (lambda: ef.plot.pairs(X, factors=[0] * 21), ValueError, "choose 1 to 20"),
        (lambda: ef.plot.depth([[0, 0]], PLANE, start=np.eye(2)), ValueError, "start has 2 rows"),
    ],
)
def test_bad_input_is_explained_and_leaves_no_figure_open(call, error, message):
    with pytest.raises(error, match=message):
        call()
    assert not pyplot.get_fignums()


@pytest.mark.parametrize(
    "call",
    [
        lambda: ef.plot.pairs(X),
        lambda: ef.plot.sensitivity(RESULT),
        lambda: ef.plot.sensitivity(RESULT, kind="pie"),
        lambda: ef.plot.depth([[0, 0]], PLANE),
    ],
)
def test_without_matplotlib_the_error_says_what_to_install(monkeypatch, call):
    for name in [name for name in sys.modules if name.split(".")[0] == "matplotlib"]:
        monkeypatch.setitem(sys.modules, name, None)
    with pytest.raises(ImportError, match="pip install matplotlib"):
        call()


def test_pairs_draws_a_table_with_labels_and_empty_cells():
    runs = [{"mode": "plain"}, {"mode": "pulse", "period": 2.5}, {"mode": "pulse", "period": 4.5}]
    axes = ef.plot.pairs(runs).axes[1]
    assert [text.get_text() for text in axes.get_xticklabels()] == ["plain", "pulse"]
    assert axes.get_yticklabels()[0].get_text() == "off"
    assert axes.collections[0].get_offsets()[1:].tolist() == [[1, 2.5], [1, 4.5]]


def test_pairs_draws_a_zero_beside_a_logarithmic_range():
    space = ef.Space({"penalty": ef.OneOf(0, ef.LogUniform(1e-4, 1))})
    [axes] = ef.plot.pairs(space.complete({"penalty": [0, 0, 1e-4, 1e-2, 1]})).axes
    assert axes.get_xscale() == "log" and axes.get_xticklabels()[0].get_text() == "0"
    assert [bar.get_height() for bar in axes.patches[:3]] == [2, 0, 1]
