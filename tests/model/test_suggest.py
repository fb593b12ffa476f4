"""`suggest`: runs that are feasible, new, in the user's form, and worth making."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.spatial.distance import cdist, pdist

import evenfill as ef

X = ef.sobol(16, 2, rng=0)

SPACES = {
    "distributions": ef.Space(
        {"a": ef.LogNormal(1, 0.5), "b": stats.cauchy(), "c": ef.OneOf(0, (3, 5)), "d": 2}
    ),
    "levels": ef.Space(
        {"a": ef.Uniform(0, 1, step=0.1), "b": ef.Integer(1, 4), "c": ef.Categorical(["p", "q"])}
    ),
    "function": ef.Space({"a": (0, 1), "b": (0, 1)}, constraints=[lambda x: x["a"] ** 2 < x["b"]]),
    "conditions": ef.Space(
        {
            "a": (0, 1),
            "heat": ef.Categorical(["none", "ramp", "pulse"]),
            "shape": ef.Conditional(ef.Categorical(["sine", "saw"]), when={"heat": ["pulse"]}),
            "rise": ef.Conditional(ef.LogUniform(1, 9), when={"shape": ["saw"]}),
            "rate": ef.Conditional(ef.Integer(1, 5), when={"heat": ["ramp"]}, otherwise=0),
        }
    ),
    "recipe": ef.Space(
        {"a": ef.Uniform(0, 1, step=0.05), "b": (0.1, 0.6), "c": (0, 0.3), "d": (0, 0.1)},
        constraints=[ef.Linear(dict.fromkeys("abcd", 1), low=1, high=1), ef.AtMost(1, ["c", "d"])],
    ),
    "tiny": ef.Space(
        dict.fromkeys("abcdefghij", (0, 1)),
        constraints=[ef.Linear(dict.fromkeys("abcdefghij", 1), high=1)],
    ),
    "ordered": ef.Space(dict.fromkeys("abc", (0, 9)), constraints=[ef.Ordered(list("abc"), gap=1)]),
}


def keys(runs):
    return [repr(run) for run in runs.to_dicts()]


@pytest.mark.parametrize("name", SPACES)
def test_runs_are_feasible_and_new(name):
    space = SPACES[name]
    runs = space.complete(space.sample(25, rng=0))
    model = ef.fit(runs, np.sin(runs.unit[:, 0] + runs.unit[:, 1]) + runs["a"])
    first = model.suggest(5, rng=0)
    second = model.suggest(5, pending=first, rng=0)
    assert space.feasible(first).all()
    assert space.feasible(second).all()
    assert len({*keys(first), *keys(second)} - set(keys(runs))) == 10
    assert np.isfinite(model.predict(second)).all()


def test_conditional_factors_are_learnt_and_their_idle_values_ignored():
    def response(runs):
        rise = np.nan_to_num(np.log(runs["rise"]), nan=-1)
        return runs["a"] + rise + 0.3 * runs["rate"] + (runs["heat"] == "none")

    space = SPACES["conditions"]
    runs, tests = (space.complete(space.sample(60, rng=seed)) for seed in (0, 1))
    model = ef.fit(runs, response(runs))
    np.testing.assert_allclose(model.predict(tests), response(tests), atol=0.02)
    run = {"a": 0.5, "heat": "none"}
    first, second = model.predict([run, run | {"rise": 8, "shape": "saw"}])
    assert first == second
    assert model.mean().value == pytest.approx(0.5 + (np.log(3) - 5) / 6 + 0.3 + 1 / 3, abs=0.01)


@pytest.mark.parametrize(
    "form",
    [
        lambda runs: runs,
        lambda runs: runs.to_pandas(),
        lambda runs: runs.to_dicts(),
        lambda runs: runs.to_columns(),
        lambda runs: runs.to_numpy(),
        lambda runs: pd.DataFrame(runs.to_numpy()),
        lambda runs: runs.to_pandas().to_records(index=False),
    ],
)
def test_runs_come_back_in_the_form_they_had(form):
    space = SPACES["levels"]
    runs = space.complete(space.sample(12, rng=0))
    y = runs["a"] * runs["b"]
    model = ef.fit(form(runs), y, space=space)
    new = model.suggest(3, rng=0)
    assert type(new) is type(form(runs))
    np.testing.assert_array_equal(space.to_unit(new), ef.fit(runs, y).suggest(3, rng=0).unit)
    assert len(model.predict(model.suggest(0))) == 0


def test_a_finite_space_is_used_up_and_then_refused():
    space = ef.Space({"a": ef.Integer(1, 4), "b": ef.Integer(1, 3)})
    model = ef.fit([[1, 1], [2, 2], [3, 3], [4, 1]], [1, 4, 9, np.nan], space=space)
    with pytest.raises(ValueError, match="ask for fewer"):
        model.suggest(9)
    model = ef.fit([[1, 1], [2, 2], [3, 3], [4, 1]], [1, 4, 9, 4], space=space)
    assert len(np.unique(model.suggest(8, rng=0), axis=0)) == 8


def test_pending_runs_count_as_the_start_of_the_batch():
    model = ef.fit(X, np.sin(5 * X[:, 0]) * X[:, 1])
    first, rest = np.split(model.suggest(8, rng=0), 2)
    np.testing.assert_array_equal(model.suggest(4, pending=first, rng=0), rest)


@pytest.mark.parametrize("y", [np.zeros(16), X.sum(axis=1)], ids=["constant", "linear"])
def test_a_response_with_nothing_to_learn_gets_spread_runs(y):
    new = ef.fit(X, y).suggest(8, rng=0)
    assert min(pdist(new).min(), cdist(new, X).min()) > 0.03


def test_runs_keep_out_of_where_others_failed():
    x = ef.sobol(32, 4, rng=0)
    failing = x[:, 0] + x[:, 1] > 1.3
    new = ef.fit(x, np.where(failing, np.nan, np.exp(x.prod(axis=1)))).suggest(20, rng=0)
    assert (new[:, 0] + new[:, 1] > 1.3).sum() <= 1
    assert cdist(new, x[failing]).min() > 0.15


def test_runs_gather_at_a_front_and_beat_an_even_design():
    def front(x):
        return np.tanh(15 * (x.sum(axis=1) - 0.6))

    x, tests = X, ef.sobol(512, 2, rng=1)
    for seed in range(6):
        x = np.vstack([x, ef.fit(x, front(x)).suggest(4, rng=seed)])
    # The band is 30% of the square.
    assert np.mean(np.abs(x[16:].sum(axis=1) - 0.6) < 0.25) > 0.4
    ours, even = (
        np.std(ef.fit(points, front(points)).predict(tests) - front(tests))
        for points in (x, ef.sobol(40, 2, rng=0))
    )
    assert ours < 0.7 * even


def test_an_open_end_is_not_chased():
    space = ef.Space({"a": ef.Normal(0, 1)})
    x = space.sample(6, rng=0)
    assert np.abs(ef.fit(x, np.exp(x[:, 0]), space=space).suggest(30, rng=0)).max() < 4.5


def test_runs_outside_the_space_teach_but_are_not_suggested():
    space = ef.Space([(0, 0.5), (0, 1)])
    model = ef.fit(X, X[:, 0], space=space)
    assert "8 of 16 runs have a value" in model.notes[0]
    assert model.mean().value == pytest.approx(0.25, abs=1e-3)
    assert space.feasible(model.suggest(5, rng=0)).all()
    np.testing.assert_allclose(model.predict(X), X[:, 0], atol=1e-4)
    with pytest.raises(ValueError, match=r"'x0' = 3\.0 in row 0"):
        model.predict([[3.0, 0.5]])


def test_a_design_that_lost_its_space_asks_for_it():
    space = SPACES["function"]
    runs = space.complete(space.sample(8, rng=0))
    runs.space = None
    with pytest.raises(ValueError, match="space="):
        ef.fit(runs, runs["a"])


def test_too_many_runs_are_refused():
    with pytest.raises(ValueError, match="at most 1,000"):
        ef.fit(X, X[:, 0]).suggest(1001)


@pytest.mark.parametrize("wrap", [pd.DataFrame, lambda cells: cells])
@pytest.mark.parametrize("cells", [[0, 1, 2], [4, 2, "all"]])
def test_runs_without_names_come_back_with_labels_or_indices_as_they_had(wrap, cells):
    space = ef.Space({"a": ef.Integer(0, 1), "cores": ef.Categorical([4, 2, "all"])})
    every = [[a, cell] for a in (0, 1) for cell in cells]
    model = ef.fit(wrap(every[1:]), np.arange(5), space=space)
    assert np.asarray(model.suggest(1, rng=0)).tolist() == every[:1]
