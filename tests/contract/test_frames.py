"""One rule for every argument that may carry labels, in every form of table.

Labels are matched by name, input with none goes by position, and labels that do not match are an
error that shows both lists.
"""

import functools
import subprocess
import sys

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_array_equal

import evenfill as ef

NAMES = ["temp", "rate", "gap"]
LOW, HIGH = np.array([300, 1, 0]), np.array([400, 5, 0.5])
SPACE = ef.Space(dict(zip(NAMES, zip(LOW, HIGH, strict=True), strict=True)))
UNIT = ef.lhs(12, 3, rng=0)
RUNS = LOW + UNIT * (HIGH - LOW)
SHARES = UNIT / UNIT.sum(axis=1, keepdims=True)
Y = UNIT[:, 0] ** 2 + 3 * UNIT[:, 1]
SPEARMAN = np.array([[1, 0.5, 0], [0.5, 1, -0.2], [0, -0.2, 1]])

FORMS = {
    "pandas": pd.DataFrame,
    "polars": pl.DataFrame,
    "polars-lazy": pl.LazyFrame,
    "pyarrow": pa.table,
    "pyarrow-batch": pa.RecordBatch.from_pydict,
    "mapping": dict,
    "to_dict": lambda columns: pd.DataFrame(columns).to_dict(),
    "dicts": lambda columns: pd.DataFrame(columns).to_dict("records"),
    "fields": lambda columns: pd.DataFrame(columns).to_records(index=False),
}


def named(array, names=NAMES):
    return dict(zip(names, np.transpose(array).tolist(), strict=True))


@functools.cache
def model():
    return ef.fit(RUNS, Y, space=SPACE)


@functools.cache
def models():
    return ef.fit(RUNS, {"cost": Y, "mass": UNIT[:, 2]}, space=SPACE)


def quick(function, *args, **keywords):
    return function(*args, **keywords, effort=0.05, rng=0)


# What is passed, a column per name, and a call that takes it.
TABLES = {
    "from_unit": (UNIT, SPACE.from_unit),
    "from_coded": (2 * UNIT - 1, SPACE.from_coded),
    "to_unit": (RUNS, SPACE.to_unit),
    "to_coded": (RUNS, SPACE.to_coded),
    "feasible": (RUNS, SPACE.feasible),
    "complete": (RUNS, lambda x: SPACE.complete(x, SPACE)),
    "design": (RUNS, lambda x: quick(ef.design, SPACE, 2, existing=x)),
    "mixture": (
        SHARES,
        lambda x: quick(ef.mixture, 1, 3, low=dict.fromkeys(NAMES, 0), existing=x),
    ),
    "select": (RUNS[:4], lambda x: quick(ef.select, named(RUNS), 3, existing=x)),
    "fit": (RUNS, lambda x: ef.fit(x, Y, space=SPACE).predict(RUNS[:2] + 0.001)),
    "predict": (RUNS, lambda x: model().predict(x)),
    "pending": (RUNS[:2] + 0.001, lambda x: model().suggest(1, pending=x, rng=0)),
    "Models.predict": (RUNS, lambda x: models().predict(x)["cost"]),
    "depth_design": (RUNS, lambda x: ef.depth_design(12, SPACE, start=x, pool=200, rng=0)),
    "l2_depth": (RUNS[:3], lambda x: ef.l2_depth(x, named(RUNS), rng=0)),
    "depth_rmse": (RUNS[:3], lambda x: ef.depth_rmse(x, named(RUNS), rng=0)),
}
ENTRIES = {
    "scale-low": (LOW, lambda x: ef.scale(named(UNIT), x, HIGH)),
    "scale-high": (HIGH, lambda x: ef.scale(UNIT, dict(zip(NAMES, LOW, strict=True)), x)),
    "mixture-high": (
        [0.9, 0.5, 0.2],
        lambda x: quick(ef.mixture, 3, 3, low=dict.fromkeys(NAMES, 0), high=x),
    ),
    "weights": ([1, 2, 7], lambda x: ef.Categorical(NAMES, x).weights),
}
MATRICES = {
    "Space": lambda x: ef.Space(SPACE.factors, correlation=x).correlation,
    "correlate": lambda x: ef.correlate(named(RUNS), x, rng=0),
}
forms = pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)


def check(call, plain, labelled):
    """`labelled` takes the labels, and gives `plain` under them with the last entry first."""
    expected = call(plain)
    assert_array_equal(call(labelled(NAMES)), expected)
    for wrong in (["temp", "Rate", "gap"], ["Temp", "Rate", "Gap"]):
        with pytest.raises(ValueError, match=r"'Rate'.*\['temp', 'rate', 'gap'\]"):
            call(labelled(wrong))


def turned(array, names):
    return named(np.roll(array, 1, axis=1), np.roll(names, 1).tolist())


@forms
@pytest.mark.parametrize(("array", "call"), TABLES.values(), ids=TABLES)
def test_runs_are_matched_by_name(form, array, call):
    check(call, array, lambda names: form(turned(array, names)))


@pytest.mark.parametrize(("array", "call"), TABLES.values(), ids=TABLES)
def test_a_frame_with_no_labels_goes_by_position_and_other_columns_are_left_out(array, call):
    assert_array_equal(call(pd.DataFrame(array)), call(array))
    assert_array_equal(call(pd.DataFrame({"note": "x", **named(array)})), call(array))


@pytest.mark.parametrize(("values", "call"), ENTRIES.values(), ids=ENTRIES)
def test_bounds_and_weights_are_matched_by_name(values, call):
    def pairs(names):
        return {k: x for k, (x,) in turned([values], names).items()}

    check(call, values, pairs)
    check(call, values, lambda names: pd.Series(pairs(names)))
    check(call, values, lambda names: pd.Series(pairs(names)).to_frame("x"))
    for key in ("pandas", "polars", "pyarrow", "dicts"):
        form = FORMS[key]
        check(call, values, lambda names, form=form: form(turned([values], names)))
        check(call, values, lambda k, form=form: form({"name": k[::-1], "x": values[::-1]}))
    assert_array_equal(call(pd.Series(values)), call(values))


@forms
@pytest.mark.parametrize("call", MATRICES.values(), ids=MATRICES)
def test_correlations_are_matched_by_name(form, call):
    check(call, SPEARMAN, lambda names: form(turned(np.roll(SPEARMAN, 1, axis=0), names)))
    check(call, SPEARMAN, lambda names: form({"factor": names, **turned(SPEARMAN, names)}))


@pytest.mark.parametrize("call", MATRICES.values(), ids=MATRICES)
def test_a_correlation_matrix_is_matched_by_its_index_too(call):
    check(call, SPEARMAN, lambda names: pd.DataFrame(turned(SPEARMAN, NAMES), index=names))


@forms
def test_bounds_name_their_factors(form):
    by_column, by_row = named([LOW, HIGH]), {"High": HIGH, "name": NAMES, "Low": LOW}
    tables = [form(by_column), form(by_row), form({"end": ["max", "min"], **named([HIGH, LOW])})]
    for table in tables:
        # A mapping is from each factor to its distribution.
        if not isinstance(table, dict):
            assert list(ef.Space(table).factors.items()) == list(SPACE.factors.items())


@forms
def test_what_names_no_factor_is_read_in_its_own_order(form):
    table = form(named(UNIT))
    assert ef.metrics.discrepancy(table) == ef.metrics.discrepancy(UNIT)
    assert_array_equal(ef.scale(table, LOW, HIGH), ef.scale(UNIT, LOW, HIGH))
    assert_array_equal(quick(ef.augment, table, 2), quick(ef.augment, UNIT, 2))
    assert_array_equal(quick(ef.optimize, table), quick(ef.optimize, UNIT))
    assert_array_equal(quick(ef.select, table, 4), quick(ef.select, UNIT, 4))
    assert_array_equal(ef.l2_depth(UNIT, table, rng=0), ef.l2_depth(UNIT, UNIT, rng=0))
    assert ef.estimate_mean(table, Y).stderr == ef.estimate_mean(UNIT, Y).stderr
    assert ef.fit(table, Y).names == tuple(NAMES)
    coded = ef.definitive_screening(3)
    found = ef.sensitivity(form(named(coded)), form({"y": coded[:, 1]}), names=NAMES[::-1])
    assert [found.names[k] for k in found.active] == ["rate"]


@forms
def test_several_responses_keep_their_names(form):
    fitted = ef.fit(RUNS, form({"mass": UNIT[:, 2].tolist(), "cost": Y.tolist()}), space=SPACE)
    assert list(fitted) == ["mass", "cost"]
    assert_array_equal(fitted["cost"].left_out, models()["cost"].left_out)


@forms
def test_observations_and_pictures_take_every_form(form):
    pyplot = pytest.importorskip("matplotlib.pyplot")
    table = form(named(RUNS))
    assert_array_equal(ef.dependent_lhs(5, table, rng=0), ef.dependent_lhs(5, RUNS, rng=0))
    figure = ef.plot.pairs(table, factors=["gap"])
    pyplot.close(figure)
    assert figure.axes[0].get_xlabel() == "gap"


@pytest.mark.parametrize("form", [pd.DataFrame, FORMS["to_dict"]])
@pytest.mark.parametrize("response", [pd.Series, pd.Series.to_dict])
def test_responses_are_matched_by_index_with_a_note(form, response):
    shuffled = response(pd.Series(Y).sample(frac=1, random_state=0))
    fitted = ef.fit(form(named(RUNS)), shuffled, space=SPACE)
    assert_array_equal(fitted.predict(RUNS), model().predict(RUNS))
    assert any("by its index" in note for note in fitted.notes)
    assert ef.estimate_mean(form(named(UNIT)), shuffled).stderr == ef.estimate_mean(UNIT, Y).stderr


def test_indexes_that_do_not_match_are_both_shown():
    runs = pd.DataFrame(named(RUNS), index=range(100, 112))
    with pytest.raises(ValueError, match=r"\[200, 201.*\[100, 101"):
        ef.fit(runs, pd.Series(Y, index=range(200, 212)), space=SPACE)


def test_columns_that_label_their_rows_are_matched_by_them():
    columns = {name: pd.Series(column) for name, column in named(RUNS).items()}
    columns["rate"] = columns["rate"][::-1]
    assert_array_equal(SPACE.to_unit(columns), SPACE.to_unit(RUNS))


@pytest.mark.parametrize("series", [pd.Series, pl.Series, pa.array, list])
def test_an_empty_response_is_a_failed_run(series):
    y = series([None if k == 4 else float(x) for k, x in enumerate(Y)])
    assert ef.fit(RUNS, y, space=SPACE).failed.tolist() == [4]


@pytest.mark.parametrize("series", [pd.Series, list])
def test_a_response_that_is_no_number_is_named_by_its_row(series):
    with pytest.raises(TypeError, match="row 4 is 'crashed'") as caught:
        ef.fit(RUNS, {"cost": series([None, True, *Y[2:4], "crashed", *Y[5:]])}, space=SPACE)
    assert (caught.value.argument, caught.value.row, caught.value.column) == ("y", 4, "cost")


@forms
def test_categories_are_their_labels_also_after_a_way_through_a_file(form, tmp_path):
    space = ef.Space(
        {
            "-flag": ef.Categorical(["-O2", "-", "'-O2", "plain"]),
            "cores": ef.Categorical([4, 2, 0, 1]),
            "fast": ef.Categorical([True, False]),
        }
    )
    runs = quick(ef.design, space, 8)
    runs.to_csv(tmp_path / "runs.csv")
    table = form(pd.read_csv(tmp_path / "runs.csv").to_dict("list"))
    assert_array_equal(space.to_unit(table), runs.unit)
    assert quick(ef.design, space, 1, existing=table).to_dicts()[:8] == runs.to_dicts()


@pytest.mark.parametrize("table", [pd.DataFrame, lambda x, columns: pa.table(list(x.T), columns)])
def test_a_repeated_label_is_refused(table):
    with pytest.raises(ValueError, match="repeats the label 'rate'"):
        SPACE.to_unit(table(RUNS[:, [0, 1, 1, 2]], columns=["temp", "rate", "rate", "gap"]))


@pytest.mark.parametrize(
    ("change", "row", "column"),
    [({"x": [0, 2]}, 1, "x"), ({"x": [0, None]}, 1, "x"), ({"kind": ["c", "a"]}, 0, "kind")],
)
def test_an_error_carries_its_row_and_column(change, row, column):
    space = ef.Space({"x": (0, 1), "kind": ef.Categorical(["a", "b"])})
    with pytest.raises(ValueError, match="values") as caught:
        space.to_unit({"x": [0, 1], "kind": ["a", "b"]} | change)
    assert (caught.value.argument, caught.value.row, caught.value.column) == ("values", row, column)


def test_narwhals_is_loaded_for_a_frame_alone():
    script = """
import sys, evenfill as ef
runs = ef.design({"a": (0, 1), "b": ef.Categorical(["x", "y"], {"y": 1, "x": 2})}, 4)
for form in (runs, runs.to_dicts(), runs.to_columns(), runs.to_numpy()):
    ef.design(runs.space, 1, existing=form)
assert "narwhals" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True)
