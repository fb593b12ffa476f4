"""Labels are matched, and values that cannot be meant get a word."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import evenfill as ef

SPACE = ef.Space({"a": (0, 1), "b": (10, 20), "c": (100, 200)})


@pytest.mark.parametrize("form", [pd.DataFrame, dict, lambda x: pd.DataFrame(x).to_records(False)])
def test_named_columns_are_matched_by_name(form):
    assert_array_equal(SPACE.from_coded(form({"c": [1], "b": [0], "a": [-1]})), [[0, 15, 200]])
    assert_array_equal(SPACE.from_unit(form({"c": [1], "b": [0.5], "a": [0]})), [[0, 15, 200]])
    low, high = pd.Series({"a": 0, "b": 10}), {"b": 20, "a": 1}
    assert_array_equal(ef.scale(form({"b": [0.5], "a": [1]}), low, high), [[15, 1]])
    with pytest.raises(ValueError, match=r"lacks \['c'\]"):
        SPACE.from_unit(form({"a": [0], "b": [0], "C": [0]}))


def test_a_mixture_matches_its_bounds_and_old_runs():
    low, high = pd.Series({"oil": 0.6, "wax": 0.0}), pd.Series({"wax": 0.3, "oil": 1.0})
    old = pd.DataFrame({"wax": [0.1], "oil": [0.9]})
    blends = ef.mixture(5, 2, low=low, high=high, existing=old, rng=0)
    assert_array_equal(blends[0], [0.9, 0.1])
    assert blends[:, 1].max() <= 0.3


def test_labelled_weights_follow_their_values():
    factor = ef.Categorical(["x", "y"], weights=pd.Series(list("yyyx")).value_counts())
    assert factor.weights == (1, 3)


@pytest.mark.parametrize(
    "table",
    [
        pd.DataFrame({"a": [0, 1], "b": [10, 20]}),
        pd.DataFrame({"a": [1, 0], "b": [20, 10]}, index=["max", "min"]),
        pd.Series({"a": (0, 1), "b": (10, 20)}),
        {"a": {"high": 1, "low": 0}, "b": pd.Series({"max": 20, "min": 10})},
        pd.DataFrame({"max_k": [1, 20], "min_k": [0, 10]}, index=["a", "b"]),
    ],
)
def test_a_table_of_bounds_is_read_the_way_its_labels_say(table):
    assert ef.Space(table).factors == {"a": ef.Uniform(0, 1), "b": ef.Uniform(10, 20)}


@pytest.mark.parametrize(
    "table",
    [
        pd.DataFrame({"High": [1, 20], "Low": [0, 10]}, index=["a", "b"]),
        pd.DataFrame([[0, 1], [10, 20]], index=["a", "b"]),
    ],
)
def test_a_table_with_a_row_per_factor_names_them_by_its_rows(table):
    assert ef.Space(table).factors == {"a": ef.Uniform(0, 1), "b": ef.Uniform(10, 20)}


@pytest.mark.parametrize(
    "table",
    [
        pd.DataFrame([[0, 1], [2, 3]], index=["p", "q"], columns=["a", "b"]),
        pd.DataFrame({"start_temp": [300, 400], "end_temp": [400, 500]}),
        pd.DataFrame({"low": [0, 1], "high": [4, 5], "step": [1, 2]}),
        pd.DataFrame({"a": [0, 1, 2], "b": [10, 20, 30]}),
    ],
)
def test_a_table_of_bounds_that_could_be_either_way_round_is_refused(table):
    with pytest.raises(ValueError, match="unclear which are the factors"):
        ef.Space(table)


def test_a_factor_may_be_named_as_a_bound_is():
    table = pd.DataFrame({"min_gap": [1, 2], "max_gap": [4, 5]}, index=["low", "high"])
    assert ef.Space(table).factors == {"min_gap": ef.Uniform(1, 2), "max_gap": ef.Uniform(4, 5)}


def test_a_pair_with_other_labels_is_no_range():
    with pytest.raises(ValueError, match=r"\['mean', 'sd'\], and needs \['low', 'high'\]"):
        ef.Space({"a": pd.Series({"mean": 0, "sd": 1})})


def test_columns_under_two_levels_of_labels_do_not_go_by_position():
    columns = pd.MultiIndex.from_product([["x"], ["c", "b", "a"]])
    with pytest.raises(ValueError, match="has the labels"):
        SPACE.from_unit(pd.DataFrame([[0, 0, 1]], columns=columns))


def test_a_mask_of_old_runs_is_matched_by_its_index():
    table = pd.DataFrame({"a": [1, 2, 3, 9]})
    assert ef.select(table, 3, existing=(table["a"] == 1)[::-1]).tolist() == [1, 2, 3]


def test_a_mean_given_for_the_mean_of_the_logarithm_is_corrected():
    with pytest.raises(ValueError, match="use mean=1000 and sd=50"):
        ef.LogNormal(1000, 50)
    with pytest.warns(UserWarning, match="belong to the logarithm"):
        ef.LogNormal(100, 15)


def test_the_face_of_the_cube_through_an_open_end_is_warned_of():
    with pytest.warns(UserWarning, match="row 0 is 0 for 'x'.*-37.5"):
        ef.Space({"x": ef.Normal(0, 1)}).from_unit(ef.sobol(4, 1, scramble=False))


def test_a_shifted_discrete_distribution_keeps_every_level():
    runs = ef.design({"x": stats.randint(0, 5, loc=0.1)}, 10, rng=0)
    assert_allclose(np.sort(runs["x"]), np.arange(10) // 2 + 0.1)


def test_placement_moves_the_runs_within_their_intervals():
    factors = {"x": (0, 8), "k": ef.Integer(1, 5)}
    edges, random = (ef.design(factors, 5, placement=p, rng=0) for p in ("edges", "random"))
    assert sorted(edges["x"]) == [0, 2, 4, 6, 8]
    assert sorted(edges["k"]) == sorted(random["k"]) == [1, 2, 3, 4, 5]
    assert ef.metrics.is_latin(random.unit)
    assert np.ptp(random["x"] % 1.6) > 0.1
    with pytest.raises(ValueError, match="'x' lacks one"):
        ef.design({"x": ef.Normal(0, 1)}, 5, placement="edges")


def test_two_categories_are_coded_as_minus_and_plus_one():
    space = ef.Space({"kind": ef.Categorical(["old", "new"])})
    assert_array_equal(space.from_coded([[1], [-1]]), [[1], [0]])
    assert_array_equal(space.to_coded({"kind": ["new", "old"]}), [[1], [-1]])
    with pytest.raises(ValueError, match="not 0"):
        space.from_coded([[0]])


def test_a_list_of_dicts_is_matched_by_name():
    space = ef.Space({"a": (0, 1), "b": (10, 20)})
    assert space.from_coded([{"b": 1, "a": -1}]).tolist() == [[0, 20]]
    blends = ef.mixture(1, 2, low={"a": 0, "b": 0}, existing=[{"b": 0.75, "a": 0.25}], rng=0)
    assert blends[0].tolist() == [0.25, 0.75]


@pytest.mark.parametrize(
    ("kind", "values"), [(ef.Categorical, [True, False]), (ef.Discrete, [1, 0])]
)
def test_counts_are_labelled_even_if_their_labels_count_from_zero(kind, values):
    counts = pd.Series(values[:1] + values[1:] * 9).value_counts()
    assert kind(values, counts).weights == (1, 9)


def test_weights_from_the_values_own_frame_stay_beside_them():
    frame = pd.DataFrame({"size": [9, 2, 1], "share": [0, 3, 4]}).iloc[[2, 1]]
    assert ef.Discrete(frame["size"], frame["share"]).weights == (4, 3)


def test_the_counts_of_bins_follow_their_intervals():
    counts = pd.cut(pd.Series([0.5, 2, 2, 2]), [0, 1, 3]).value_counts()
    assert ef.Histogram([0, 1, 3], counts).weights == (1, 3)


def test_a_series_of_pairs_gives_their_correlations():
    space = ef.Space(SPACE.factors, correlation=pd.Series({("c", "a"): 0.5}))
    assert np.array_equal(space.correlation, [[1, 0, 0.5], [0, 1, 0], [0.5, 0, 1]])
