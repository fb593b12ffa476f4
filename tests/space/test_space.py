import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.optimize import LinearConstraint

import evenfill as ef

FACTORS = {
    "thickness": (0.5, 3.0),
    "rate": ef.LogUniform(1e-5, 1e-1),
    "load": ef.Normal(100, 15, low=0),
    "layers": ef.Integer(1, 6),
    "alloy": ef.Categorical(["A", "B", "C"]),
    "life": stats.gamma(2),
}
SQUARE = {"x": (0, 1), "y": (0, 1)}


def test_bounds_make_uniform_factors():
    space = ef.Space(np.array([[0, 2], [10, 20]]))
    assert space.names == ("x0", "x1")
    assert space.factors == {"x0": ef.Uniform(0, 2), "x1": ef.Uniform(10, 20)}
    assert_array_equal(space.from_unit([[0.5, 1]]), [[1, 20]])
    assert_array_equal(space.correlation, np.eye(2))


def test_to_unit_inverts_from_unit_and_centres_the_cells():
    space, unit = ef.Space(FACTORS), np.random.default_rng(0).random((50, 6))
    expected = unit.copy()
    expected[:, 3:5] = (np.floor(unit[:, 3:5] * [6, 3]) + 0.5) / [6, 3]
    assert_allclose(space.to_unit(space.from_unit(np.asfortranarray(unit))), expected, atol=1e-13)


def test_the_corners_of_the_cube_are_finite():
    space = ef.Space({**FACTORS, "t": stats.t(1), "c": stats.cauchy(), "k": stats.poisson(3)})
    with pytest.warns(UserWarning, match="has no bound there"):
        values = space.from_unit([[0] * 9, [1] * 9])
    assert np.isfinite(values).all()
    assert_array_equal(values[:, [0, 1, 3, 4]], [[0.5, 1e-5, 1, 0], [3, 0.1, 6, 2]])
    assert values[0, 8] == 0


def test_a_foreign_discrete_value_stands_at_the_middle_of_its_cell():
    counts = stats.poisson(3)
    k = np.arange(8)
    unit = ef.Space({"k": counts}).to_unit(k[:, None])
    assert_allclose(unit[:, 0], counts.cdf(k) - counts.pmf(k) / 2, atol=1e-12)
    with pytest.raises(ValueError, match=r"poisson\(3\) does not take"):
        ef.Space({"k": counts}).to_unit([[1.5]])


def test_an_inverse_cdf_is_all_that_a_factor_needs():
    class Squared:
        def icdf(self, u):
            return u**2

    space = ef.Space({"x": Squared()})
    assert_allclose(space.from_unit([[0.5]]), 0.25)
    assert_allclose(space.to_unit([[0.25]]), 0.5)


@pytest.mark.parametrize(
    "runs",
    [
        {"kind": ["b", "a"], "size": [3, 1], "response": ["?", None]},
        pd.DataFrame({"kind": ["b", "a"], "size": [3, 1]}, index=[7, 5]),
        [{"size": 3, "kind": "b", "note": "first"}, {"size": 1, "kind": "a"}],
        [[3, "b"], [1, "a"]],
        [[3, 1], [1, 0]],
        pd.DataFrame([[3, 1], [1, 0]]),
        np.array([[3, 1], [1, 0]], dtype=np.float32),
        np.array([("b", 3), ("a", 1)], dtype=[("kind", "U1"), ("size", int)]),
    ],
)
def test_runs_are_read_in_any_form(runs):
    space = ef.Space({"size": (0, 4), "kind": ef.Categorical(["a", "b"])})
    assert_array_equal(space.to_unit(runs), [[0.75, 0.75], [0.25, 0.25]])


def test_coded_ends_are_bounds_or_quantiles():
    space = ef.Space(
        {
            "a": (1, 3),
            "b": ef.LogUniform(1, 100),
            "c": ef.Normal(5, 2),
            "d": ef.LogNormal(0, 1),
            "e": ef.Integer(1, 5),
            "f": stats.gamma(2),
            "g": ef.Normal(5, 2, low=1),
        }
    )
    coded = np.repeat([[-1.0], [0], [1]], 7, axis=1)
    z, gamma = stats.norm.ppf([0.025, 0.5, 0.975]), stats.gamma(2).ppf([0.025, 0.975])
    upper = stats.truncnorm(-2, np.inf, 5, 2).ppf(0.975)
    expected = [
        [1, 2, 3],
        [1, 10, 100],
        5 + 2 * z,
        np.exp(z),
        [1, 3, 5],
        np.linspace(*gamma, 3),
        np.linspace(1, upper, 3),
    ]
    assert_allclose(space.from_coded(coded).T, expected)
    assert_allclose(space.to_coded(space.from_coded(coded)), coded, atol=1e-14)


def test_axial_points_pass_the_bounds():
    space = ef.Space({"a": (10, 20), "held": 4})
    assert_allclose(space.from_coded([[1.5, 1]]), [[22.5, 4]])
    assert_allclose(space.to_coded([[22.5, 4]]), [[1.5, 0]])


def test_samples_have_the_margins_and_the_correlation():
    space = ef.Space(FACTORS, correlation={("thickness", "load"): 0.6, ("life", "load"): -0.3})
    draws = space.sample(40_000, rng=0)
    assert_allclose(stats.spearmanr(draws).statistic, space.correlation, atol=0.015)
    assert stats.kstest(draws[:, 5], stats.gamma(2).cdf).pvalue > 0.01
    assert_array_equal(space.sample(5, rng=1), space.sample(5, rng=1))
    assert space.sample(0).shape == (0, 6)


def test_perfectly_correlated_samples_move_together():
    space = ef.Space([(0, 1)] * 3, correlation=[[1, -1, 0.5], [-1, 1, -0.5], [0.5, -0.5, 1]])
    draws = space.sample(2000, rng=0)
    assert_allclose(draws[:, 0] + draws[:, 1], 1)
    assert stats.spearmanr(draws).statistic[0, 2] == pytest.approx(0.5, abs=0.05)


def test_a_matrix_that_no_gaussian_copula_has_is_nearly_met():
    target = np.full((3, 3), -0.5) + 1.5 * np.eye(3)
    draws = ef.Space([(0, 1)] * 3, correlation=target).sample(40_000, rng=0)
    assert_allclose(stats.spearmanr(draws).statistic, target, atol=0.03)


def test_a_labelled_matrix_is_matched_by_name():
    labels = ["c", "a", "b"]
    frame = pd.DataFrame([[1, 0.5, 0], [0.5, 1, 0], [0, 0, 1]], index=labels, columns=labels)
    assert ef.Space(dict.fromkeys("abc", (0, 1)), correlation=frame).correlation[0, 2] == 0.5


@pytest.mark.parametrize(
    "constraint", [lambda x: x["x"] + x["y"] <= 1, LinearConstraint([1, 1], ub=1)]
)
def test_constrained_samples_are_uniform_in_the_region(constraint):
    draws = ef.Space(SQUARE, constraints=[constraint]).sample(5000, rng=0)
    assert draws.shape == (5000, 2)
    assert (draws.sum(axis=1) <= 1).all()
    assert stats.kstest(draws[:, 0], stats.beta(1, 2).cdf).pvalue > 0.01


def test_a_constraint_sees_labels():
    space = ef.Space(FACTORS, constraints=lambda x: (x["alloy"] != "B") | (x["layers"] == 2))
    draws = space.sample(300, rng=0)
    assert set(draws[draws[:, 4] == 1, 3]) == {2}


def test_too_small_a_region_reports_its_share():
    with pytest.raises(ValueError, match="0 of 2,097,152 draws met them, a share of 0;"):
        ef.Space(SQUARE, constraints=[lambda x: x["x"] > 2]).sample(1, rng=0)
    with pytest.raises(ValueError, match=r"a share of [\d.]+e-0[56]"):
        ef.Space(SQUARE, constraints=[lambda x: x["x"] < 1e-5]).sample(5000, rng=0)


def test_a_subspace_keeps_its_correlations():
    space = ef.Space(FACTORS, correlation={("thickness", "load"): 0.6, ("rate", "load"): 0.2})
    for chosen in (["load", "thickness"], np.array([2, 0])):
        part = space.subspace(chosen)
        assert part.names == ("load", "thickness")
        assert_array_equal(part.correlation, [[1, 0.6], [0.6, 1]])


def test_completed_runs_have_the_other_factors_at_their_medians():
    space = ef.Space(FACTORS)
    part = space.subspace(["load", "thickness"])
    for runs in (
        space.complete([[90.0, 1.0]], part),
        space.complete({"thickness": [1.0], "load": [90.0]}),
    ):
        assert runs[0] == {
            "thickness": 1.0,
            "rate": pytest.approx(1e-3),
            "load": 90.0,
            "layers": 3,
            "alloy": "A",
            "life": pytest.approx(stats.gamma(2).median()),
        }


def test_a_subspace_meets_the_constraints_once_completed():
    space = ef.Space(FACTORS, constraints=[lambda x: x["thickness"] * x["layers"] <= 6])
    part = space.subspace(["rate", "thickness"])
    runs = space.complete(part.sample(500, rng=0), part)
    assert 1.95 < runs["thickness"].max() <= 2


def test_a_space_pickles():
    linear = LinearConstraint([1, 0, 0, 1, 0, 0], ub=5)
    space = ef.Space(FACTORS, correlation={("rate", "load"): 0.5}, constraints=[linear])
    for one in (space, space.subspace([0, 1, 2])):
        assert_array_equal(pickle.loads(pickle.dumps(one)).sample(4, rng=0), one.sample(4, rng=0))


def test_scale_stretches_each_column():
    assert_array_equal(ef.scale([[0, 0.5], [1, 1]], [0.1, 2], [0.3, 2]), [[0.1, 2], [0.3, 2]])
    assert_array_equal(ef.scale([[0.25, 0.5]], -2, 2), [[-1, 0]])


def _sample(constraint):
    return ef.Space(SQUARE, constraints=[constraint]).sample(3, rng=0)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: ef.Space({}), ValueError, "0 entries"),
        (lambda: ef.Space((0, 1)), ValueError, "for one factor"),
        (lambda: ef.Space({"a": (2, 1)}), ValueError, "factor 'a': low is 2"),
        (lambda: ef.Space({"a": ["x", "y"]}), TypeError, "Categorical"),
        (lambda: ef.Space({"a": stats.gamma}), TypeError, "with its parameters"),
        (lambda: ef.Space({"a": stats.gamma(-1)}), ValueError, "check its parameters"),
        (lambda: ef.Space({1: (0, 1)}), TypeError, "name must be text"),
        (lambda: ef.Space(SQUARE, correlation={("x", "z"): 0.1}), ValueError, "use a pair"),
        (lambda: ef.Space(SQUARE, correlation=[[1, 0.1], [0.2, 1]]), ValueError, "symmetric"),
        (lambda: ef.Space(SQUARE, correlation=np.eye(2) / 2), ValueError, "diagonal"),
        (lambda: ef.Space(FACTORS, correlation={("alloy", "load"): 0.1}), ValueError, "no order"),
        (lambda: ef.Space(SQUARE).from_unit([[-1, 1]]), ValueError, "from_coded"),
        (lambda: ef.Space(SQUARE).from_unit([[0.5]]), ValueError, "2 columns"),
        (lambda: ef.Space(SQUARE).to_unit([[0, 2]]), ValueError, "'y' = 2.0 in row 0"),
        (lambda: ef.Space(SQUARE).to_unit({"x": [0]}), ValueError, r"lacks \['y'\]"),
        (lambda: ef.Space(SQUARE).to_unit({"x": [0], "y": [0, 1]}), ValueError, "one per run"),
        (lambda: ef.Space(FACTORS).from_coded(np.zeros((1, 6))), ValueError, "'alloy' is categ"),
        (lambda: ef.Space(SQUARE).subspace(["z"]), ValueError, "choose from"),
        (lambda: ef.Space(SQUARE).subspace([0, "x"]), ValueError, "twice"),
        (lambda: ef.Space(SQUARE).complete([[0.5]]), ValueError, "say which factors"),
        (lambda: ef.Space(SQUARE).sample(10**12), ValueError, "past the limit"),
        (lambda: ef.scale([[-1.0]], 0, 1), ValueError, "from_coded"),
        (lambda: ef.scale([[0.5]], [0, 0], 1), ValueError, "one per column"),
        (lambda: _sample("x < y"), TypeError, "must be a function"),
        (lambda: _sample(lambda x: x["x"] - 1), TypeError, "comparison"),
        (lambda: _sample(lambda x: x["z"] < 1), ValueError, "asks for 'z'"),
        (lambda: _sample(lambda x: 0 < x["x"] < 1), ValueError, "whole columns"),
        (lambda: _sample(lambda x: (x["x"] < 1).all()), ValueError, "for each"),
        (lambda: _sample(LinearConstraint([1, 1, 1], 0, 1)), ValueError, "one per factor"),
    ],
)
def test_refuses_with_the_reason(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_a_bound_that_went_through_float32_is_still_a_value():
    space = ef.Space({"x": (0.1, 0.3), "size": ef.Discrete([0.1, 0.2])})
    assert_array_equal(space.to_unit(np.array([[0.3, 0.1]], dtype=np.float32)), [[1, 0.25]])


def test_an_equality_in_discrete_factors_allows_for_rounding():
    tenths = dict.fromkeys("abc", ef.Discrete(np.arange(11) / 10))
    draws = ef.Space(tenths, constraints=LinearConstraint([1, 1, 1], 1, 1)).sample(2000, rng=0)
    assert len(np.unique(draws, axis=0)) == 66
