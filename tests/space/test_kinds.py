"""Steps, OneOf and Conditional, alone and in designs."""

import pickle
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import evenfill as ef

LEARNER = ef.Space(
    {
        "learner": ef.Categorical(["mean", "svm", "tree"]),
        "cost": ef.Conditional(ef.LogUniform(0.01, 100), when={"learner": "svm"}),
        "kernel": ef.Conditional(ef.Categorical(["linear", "rbf"]), when={"learner": ["svm"]}),
        "width": ef.Conditional((0, 2), when={"kernel": ["rbf"]}),
        "depth": ef.Conditional(ef.Integer(1, 20), when={"learner": ["tree"]}),
    }
)
DOSE = ef.OneOf(0, (3, 5), weights=[1, 3])


def test_steps_are_the_numbers_that_one_would_type():
    values = ef.design({"x": ef.Uniform(0, 1, step=0.05)}, 21, rng=0)["x"]
    assert sorted(values) == [float(f"{k * 5}e-2") for k in range(21)]
    runs = ef.design({"k": ef.Integer(10, 45, step=10)}, 8, rng=0)
    assert Counter(runs["k"].tolist()) == {10: 2, 20: 2, 30: 2, 40: 2}
    assert_allclose(ef.Uniform(0, 0.3, step=0.1).cdf([0, 0.29, 0.3]), [0.25, 0.75, 1])


def test_one_of_is_the_mixture_of_its_options():
    factor = ef.OneOf((3, 5), 0, ef.Integer(7, 8), weights=[2, 1, 1])
    x = np.array([-1, 0, 2, 3.5, 5, 7, 8])
    expected = (2 * stats.uniform(3, 2).cdf(x) + (x >= 0) + stats.randint(7, 9).cdf(x)) / 4
    assert_allclose(factor.cdf(x), expected)
    space, taken = ef.Space({"x": factor}), [[0], [3], [4.5], [5], [7]]
    assert_allclose(space.from_unit(space.to_unit(taken)), taken)
    assert not space.feasible([[1], [6], [7.5]]).any()


@pytest.mark.parametrize("constraints", [None, [ef.Linear({"dose": 1, "x": 1}, high=5.5)]])
def test_one_of_keeps_its_weights_as_runs_are_added(constraints):
    space = ef.Space({"dose": DOSE, "x": (0, 1)}, constraints=constraints)
    runs = None
    for n in (12, 8, 20):
        runs = ef.design(space, n, existing=runs, rng=n, effort=0.3)
        dose = runs["dose"]
        assert (dose == 0).sum() == len(runs) // 4
        assert stats.kstest(dose[dose > 0], stats.uniform(3, 2).cdf).statistic < 0.15


@pytest.mark.parametrize("seed", range(3))
def test_every_branch_is_tried_without_repeats_and_more_where_more_varies(seed):
    runs = ef.design(LEARNER, 20, rng=seed).to_dicts()
    assert len({tuple(run.items()) for run in runs}) == 20
    counts = Counter(tuple(run) for run in runs)
    linear, tree = ("learner", "cost", "kernel"), ("learner", "depth")
    assert counts.keys() == {("learner",), linear, (*linear, "width"), tree}
    assert counts[("learner",)] == 1
    assert counts[linear] + counts[(*linear, "width")] > counts[tree]
    assert counts[(*linear, "width")] > counts[linear]
    assert all(type(run["depth"]) is int for run in runs if "depth" in run)
    assert len({tuple(run) for run in ef.design(LEARNER, 4, rng=seed)}) == 4


def test_inactive_cells_are_empty_in_every_form_and_read_back(tmp_path):
    runs = ef.design(LEARNER, 12, rng=0)
    svm = runs["learner"] == "svm"
    assert_array_equal(np.isnan(runs["cost"]), ~svm)
    assert all(kernel is None for kernel in runs["kernel"][~svm])
    runs.to_csv(tmp_path / "runs.csv")
    assert "mean,,,,\n" in (tmp_path / "runs.csv").read_text()
    forms = [runs.to_dicts(), runs.to_numpy(), runs.to_pandas(), runs.to_columns()]
    for form in [*forms, pd.read_csv(tmp_path / "runs.csv"), pickle.loads(pickle.dumps(runs))]:
        assert_allclose(LEARNER.to_unit(form), runs.unit)
    more = ef.design(LEARNER, 8, existing=runs.to_dicts(), rng=0)
    assert len({tuple(run.items()) for run in more}) == 20


def test_samples_follow_the_parents_and_otherwise_fills_the_gap():
    draws = LEARNER.sample(6000, rng=0)
    assert_allclose(np.isfinite(draws).mean(axis=0), [1, 1 / 3, 1 / 3, 1 / 6, 1 / 3], atol=0.02)
    space = ef.Space(
        {
            "on": ef.Integer(0, 1),
            "rate": ef.Conditional(ef.Integer(3, 9), when={"on": 1}, otherwise=0),
            "mode": ef.Conditional(ef.Categorical(["a", "b"]), when={"on": 1}, otherwise="off"),
        }
    )
    assert {"on": 0, "rate": 0, "mode": "off"} in ef.design(space, 6, rng=0).to_dicts()
    with pytest.raises(ValueError, match="only 15 different"):
        ef.design(space, 16)


def test_a_subspace_keeps_or_drops_conditions():
    runs = LEARNER.complete(ef.design(LEARNER.subspace(["learner", "depth"]), 6, rng=0))
    assert LEARNER.feasible(runs).all()
    with pytest.raises(ValueError, match="inactive where 'learner' is held"):
        LEARNER.subspace(["depth"])


def test_parts_of_a_design_are_designs():
    runs = ef.design(LEARNER, 4, existing=ef.design(LEARNER, 6, rng=0), rng=1)
    rows = runs.to_dicts()
    assert runs.shape == (10, 5)
    assert runs.new.to_dicts() == runs[6:].to_dicts() == runs[4:].new.to_dicts() == rows[6:]
    assert runs[runs["learner"] == "svm"].to_dicts() == [r for r in rows if r["learner"] == "svm"]
    assert_array_equal(runs[[3, -1]].unit, runs.unit[[3, -1]])
    assert runs[:0].shape == (0, 5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ef.Uniform(0, 1, step=2), "must fit"),
        (lambda: ef.Integer(0, 9, step=0), "step"),
        (lambda: ef.OneOf(1, (0, 2)), "overlap"),
        (lambda: ef.OneOf("off", (0, 2)), "Conditional"),
        (lambda: ef.Space({"a": ef.Conditional((0, 1), when={"b": 1})}), "names 'b'"),
        (lambda: ef.Space({"a": ef.Conditional(ef.Integer(0, 1), when={"a": 1})}), "circle"),
        (lambda: ef.Space({"b": (0, 1), "a": ef.Conditional((0, 1), when={"b": 1})}), "listed"),
        (
            lambda: ef.Space({**LEARNER.factors, "a": ef.Conditional(1, when={"kernel": "x"})}),
            "'x'",
        ),
        (lambda: LEARNER.to_unit([{"learner": "tree"}]), "no 'depth' in row 0"),
    ],
)
def test_refuses_with_the_reason(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


def test_one_of_keeps_its_weights_when_runs_come_one_at_a_time():
    space = ef.Space({"dose": ef.OneOf(0, (3, 5), weights=[1, 3]), "b": (0, 1)})
    runs = ef.design(space, 4, rng=0)
    for seed in range(20):
        runs = ef.design(space, 1, existing=runs, effort=0.1, rng=seed)
    assert (runs["dose"] == 0).sum() == 6


def test_the_value_of_a_conditional_one_of_is_not_run_twice():
    dose = ef.Conditional(ef.OneOf(0, (3, 5)), when={"on": True})
    runs = ef.design({"on": ef.Categorical([False, True]), "dose": dose}, 10, rng=0)
    assert (~runs["on"]).sum() == (runs["dose"] == 0).sum() == 1


@pytest.mark.parametrize("parent", [ef.Integer(1, 100), stats.randint(1, 101)])
@pytest.mark.parametrize("active", [[1], range(2, 101)])
def test_a_factor_is_tried_on_and_off_however_many_values_its_parent_has(parent, active):
    runs = ef.design({"n": parent, "p": ef.Conditional((0, 1), when={"n": active})}, 5, rng=0)
    assert 0 < np.isnan(runs["p"]).sum() < 5


def test_a_function_that_loses_a_branch_to_nan_is_warned_of(recwarn):
    factors = {"on": ef.Integer(0, 1), "p": ef.Conditional((0, 1), when={"on": 1})}
    ef.Space(factors, constraints=lambda x: np.isnan(x["p"]) | (x["p"] < 0.5))
    ef.Space(factors, constraints=lambda x: x["on"] == 1)
    assert not recwarn
    with pytest.warns(UserWarning, match="rejects the runs in which 'p' is inactive") as caught:
        ef.Space(factors, constraints=lambda x: x["p"] < 0.5)
    assert caught[0].filename == __file__


def test_the_label_none_comes_back_from_a_data_frame():
    space = ef.Space({"penalty": ef.Categorical([None, "l2"])})
    assert space.to_unit({"penalty": [np.nan, "l2"]}).tolist() == [[0.25], [0.75]]


def test_options_may_not_share_a_level():
    with pytest.raises(ValueError, match="overlap"):
        ef.OneOf(0, ef.Integer(0, 3))
