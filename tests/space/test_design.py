import copy
import csv
import pickle
import warnings
from collections import Counter

import cloudpickle
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.spatial.distance import pdist

import evenfill as ef

FACTORS = {
    "thickness": (0.5, 3.0),
    "rate": ef.LogUniform(1e-5, 1e-1),
    "load": ef.Normal(100, 15, low=0),
    "layers": ef.Integer(1, 6),
    "alloy": ef.Categorical(["A", "B", "C"]),
    "life": stats.gamma(2),
}
CORRELATION = {("thickness", "load"): 0.6, ("layers", "life"): -0.4}
QUICK = {"exchanges": 2000, "restarts": 1}


def counts(column):
    return sorted(Counter(column.tolist()).values())


def spearman(points):
    return stats.spearmanr(np.asarray(points)).statistic


@pytest.fixture(scope="module")
def runs():
    return ef.design(FACTORS, 60, rng=0)


def test_sixty_runs_balance_six_integers_and_three_categories(runs):
    assert Counter(runs["layers"].tolist()) == dict.fromkeys(range(1, 7), 10)
    assert Counter(runs["alloy"]) == dict.fromkeys("ABC", 20)


def test_fifty_runs_have_counts_that_differ_by_at_most_one():
    runs = ef.design(FACTORS, 50, rng=0, **QUICK)
    assert counts(runs["layers"]) == [8, 8, 8, 8, 9, 9]
    assert counts(runs["alloy"]) == [16, 17, 17]


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("first", [ef.Integer(1, 6), ef.Categorical(list("abcdef"))])
@pytest.mark.parametrize("second", [ef.Discrete([1, 2, 4, 8, 16]), ef.Categorical(list("vwxyz"))])
def test_thirty_runs_of_six_by_five_levels_have_no_duplicate(first, second, seed):
    runs = ef.design({"a": first, "b": second}, 30, rng=seed)
    assert len(set(zip(runs["a"], runs["b"], strict=True))) == 30


def test_continuous_factors_have_a_run_at_the_middle_of_each_stratum():
    runs = ef.design(FACTORS, 60, placement="center", rng=0, **QUICK)
    assert_allclose(np.sort(runs["life"]), stats.gamma(2).ppf((np.arange(60) + 0.5) / 60))


def test_the_search_spreads_the_levels_as_they_are(runs):
    assert len(np.unique(runs.unit[:, 3])) == 6
    shuffled = (np.random.default_rng(seed).permuted(runs.unit, axis=0) for seed in range(9))
    assert pdist(runs.unit).min() > 1.5 * np.median([pdist(x).min() for x in shuffled])
    assert_array_equal(runs.search.points, runs.unit)
    assert_array_equal(runs.search.levels[:, 3], runs["layers"] - 1)
    assert_array_equal(ef.Space(FACTORS).from_unit(runs.unit), runs.to_numpy())


def test_weights_and_foreign_counts_get_their_shares():
    space = {"a": ef.Categorical(["x", "y"], [3, 1]), "k": stats.binom(2, 0.5), "u": (0, 1)}
    runs = ef.design(space, 20, rng=0, **QUICK)
    assert Counter(runs["a"]) == {"x": 15, "y": 5}
    assert Counter(runs["k"]) == {0: 5, 1: 10, 2: 5}
    assert len(np.unique(runs.unit[:, 1])) == 3


def test_a_constant_factor_takes_no_part_in_the_search():
    runs = ef.design({"a": (0, 1), "held": (7, 7), "b": (0, 1)}, 12, rng=0, criterion="maxpro")
    assert_array_equal(runs["held"], 7)
    assert runs.search.value == pytest.approx(ef.metrics.maxpro(runs.unit[:, [0, 2]]))
    assert ef.design({"held": 7}, 2).to_dicts() == [{"held": 7}] * 2


def test_correlations_are_reached_and_leave_the_margins(runs):
    space = ef.Space(FACTORS, correlation=CORRELATION)
    correlated = ef.design(space, 60, rng=0)
    ordered = np.ix_([0, 1, 2, 3, 5], [0, 1, 2, 3, 5])
    assert_allclose(spearman(correlated)[ordered], space.correlation[ordered], atol=0.005)
    assert_array_equal(np.sort(correlated, axis=0), np.sort(runs, axis=0))


def test_the_spread_survives_the_correlations():
    space = ef.Space([(0, 1)] * 4, correlation={("x0", "x1"): 0.6})
    ours = [pdist(ef.design(space, 50, rng=seed).unit).min() for seed in range(45)]
    plain = [ef.correlate(ef.lhs(50, 4, rng=k), space.correlation, rng=k) for k in range(99)]
    assert np.median(ours) > 1.8 * np.median([pdist(points).min() for points in plain])


def test_more_runs_than_combinations_of_levels_say_how_many_there_are():
    space = {"a": ef.Uniform(0, 1, step=0.5), "b": ef.Categorical(["x", "y"]), "c": 7}
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        every = ef.design(space, 6, rng=0)
    assert len(np.unique(every.unit, axis=0)) == 6
    with pytest.warns(UserWarning, match="has 8 runs, .* only 6 without") as caught:
        assert len(ef.design(space, 2, existing=every, rng=0)) == 8
    assert caught[0].filename == __file__


def test_a_perfect_correlation_is_exact():
    space = ef.Space(FACTORS, correlation={("rate", "life"): -1})
    runs = ef.design(space, 30, rng=0, **QUICK)
    assert_array_equal(np.argsort(runs["rate"]), np.argsort(-runs["life"]))


@pytest.mark.parametrize("seed", range(3))
def test_correlated_levels_avoid_duplicates(seed):
    space = ef.Space(dict.fromkeys("ab", ef.Integer(1, 8)), correlation={("a", "b"): 0.5})
    runs = ef.design(space, 24, rng=seed)
    assert len(np.unique(runs, axis=0)) == 24
    assert spearman(runs) == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize("form", ["itself", "to_pandas", "to_dicts", "to_numpy", "columns"])
def test_existing_runs_come_first_and_unchanged(runs, form):
    forms = {"itself": runs, "columns": {name: runs[name] for name in runs.names} | {"y": "?"}}
    existing = forms[form] if form in forms else getattr(runs, form)()
    grown = ef.design(FACTORS, 60, existing=existing, rng=1, **QUICK)
    assert grown.to_dicts()[:60] == runs.to_dicts()
    assert counts(grown["layers"]) == [20] * 6
    assert ef.metrics.is_latin(grown.unit[:, [0, 1, 2, 5]])


def test_new_runs_go_to_the_levels_that_are_behind():
    space = {"kind": ef.Categorical(list("abc")), "x": (0, 1)}
    old = {"kind": list("aaaaaaab"), "x": np.linspace(0, 0.5, 8)}
    grown = ef.design(space, 5, existing=old, rng=0)
    assert Counter(grown["kind"]) == {"a": 7, "b": 3, "c": 3}
    assert grown["x"][8:].min() > 0.5


def test_a_grown_design_has_the_correlations_as_a_whole():
    space = ef.Space(FACTORS, correlation=CORRELATION)
    first = ef.design(space, 30, rng=0, **QUICK)
    grown = ef.design(space, 30, existing=first, rng=1, **QUICK)
    assert grown.to_dicts()[:30] == first.to_dicts()
    assert_allclose(spearman(grown)[[0, 3], [2, 5]], [0.6, -0.4], atol=0.005)


@settings(derandomize=True, deadline=None, database=None, max_examples=40)
@given(st.integers(0, 25), st.integers(0, 25), st.integers(1, 12), st.booleans())
def test_levels_stay_balanced_as_a_study_grows(m, n, q, correlated):
    factors = {"k": ef.Integer(1, q), "c": ef.Categorical(range(q)), "x": (0, 1)}
    # A first design of fewer runs may be refused its correlation.
    correlated &= (m or n) >= 8
    space = ef.Space(factors, correlation={("k", "x"): 0.5} if correlated else None)
    first = ef.design(space, m, rng=0, **QUICK)
    grown = ef.design(space, n, existing=first, rng=1, **QUICK)
    assert len(grown) == m + n
    for column in (grown["k"] - 1, grown["c"]):
        assert np.ptp(np.bincount(column, minlength=q)) <= 1


def test_one_seed_gives_one_design_for_any_workers():
    space = ef.Space(FACTORS, correlation=CORRELATION)
    one, two = (ef.design(space, 20, rng=3, workers=w, exchanges=2000) for w in (1, 2))
    assert_array_equal(one, two)


def test_a_design_converts_to_plain_types(runs, tmp_path):
    assert [type(v) for v in runs[0].values()] == [float, float, float, int, str, float]
    assert list(runs) == runs.to_dicts() == runs.to_pandas().to_dict("records")
    assert "60 runs x 6 factors" in repr(runs)
    runs.to_csv(tmp_path / "runs.csv")
    with open(tmp_path / "runs.csv", encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [float(row["rate"]) for row in rows] == runs["rate"].tolist()
    assert [row["alloy"] for row in rows] == runs["alloy"].tolist()
    assert [int(row["layers"]) for row in rows] == runs["layers"].tolist()


def test_a_design_whose_space_has_a_lambda_pickles_in_the_ways_that_the_error_names():
    runs = ef.design(ef.Space(FACTORS, constraints=[lambda x: x["load"] > 90]), 5, rng=0, **QUICK)
    with pytest.raises(pickle.PicklingError, match=r"constraints\[0\].*cloudpickle.*space = None"):
        pickle.dumps(runs)
    assert pickle.loads(cloudpickle.dumps(runs)).space.feasible(runs).all()
    assert copy.deepcopy(runs).space.feasible(runs).all()
    runs.space = None
    assert pickle.loads(pickle.dumps(runs)).to_dicts() == runs.to_dicts()


@pytest.mark.parametrize(
    ("n", "options", "error", "message"),
    [
        (5, {"full_output": True}, TypeError, "full_output"),
        (10**9, {}, ValueError, "past the limit"),
        (5, {"existing": [[np.nan, 0]]}, ValueError, "finite"),
        (5, {"existing": [{"x": 0, "kind": "a"}, {"x": 1}]}, ValueError, r"\[1\] has no 'kind'"),
    ],
)
def test_refuses_with_the_reason(n, options, error, message):
    with pytest.raises(error, match=message):
        ef.design({"x": (0, 1), "kind": ef.Categorical(["a", "b"])}, n, **options)
