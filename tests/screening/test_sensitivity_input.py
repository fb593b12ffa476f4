import pickle

import numpy as np
import pandas as pd
import pytest

import evenfill as ef

X = ef.definitive_screening(10)
Y = 3 * X[:, 4] + X[:, 1] + 2 * X[:, 7] ** 2 + np.random.default_rng(0).normal(0, 0.02, len(X))
NAMES = list("abcdefghij")


@pytest.mark.parametrize("method", ["forward", "contrast"])
def test_order_and_units_play_no_part(method):
    order = np.random.default_rng(1).permutation(len(X))
    units = np.where(np.arange(10) % 2, 10.0 ** (6 * X - 6), 300 + 0.5 * X)
    expected = ef.sensitivity(X, Y, method=method)
    for y in (1e6 - Y, Y * 1e300, Y * 1e-300):
        result = ef.sensitivity(units[order], y[order], method=method)
        np.testing.assert_allclose(result.total, expected.total, atol=1e-8)
        np.testing.assert_array_equal(result.active, expected.active)


def test_levels_that_were_rounded_in_two_ways_are_one_level():
    runs = (X + 2) / 3
    runs[::2] = runs[::2].astype(np.float32)
    assert ef.sensitivity(runs, Y).active.tolist() == [4, 7, 1]


def test_names_come_from_a_frame_a_mapping_a_design_or_the_argument():
    space = ef.Space(dict.fromkeys(NAMES, (-1, 1)))
    for runs in (
        pd.DataFrame(X, columns=NAMES),
        dict(zip(NAMES, X.T, strict=True)),
        space.complete(X),
    ):
        assert ef.sensitivity(runs, pd.Series(Y)).names == tuple(NAMES)
    assert ef.sensitivity(X.tolist(), Y[:, None], names=iter(NAMES)).names == tuple(NAMES)


@pytest.mark.parametrize("method", ["forward", "contrast"])
def test_a_factor_held_constant_has_no_share(method):
    result = ef.sensitivity(np.insert(X, 2, 7.0, axis=1), Y, method=method)
    np.testing.assert_allclose(
        np.delete(result.total, 2), ef.sensitivity(X, Y, method=method).total
    )
    assert result.total[2] == 0
    assert result.active[0] == 5


def test_repeated_runs_and_a_missing_centre_are_fine():
    centre = np.flatnonzero(~X.any(axis=1))[0]
    for rows in ([*range(len(X)), centre, centre, 3], np.delete(np.arange(len(X)), centre)):
        y = Y[rows] + np.random.default_rng(2).normal(0, 0.02, len(rows))
        assert ef.sensitivity(X[rows], y).active.tolist() == [4, 7, 1]


def test_other_fold_overs_work():
    for x in (ef.box_behnken(5), ef.full_factorial([3] * 5), ef.full_factorial([2] * 5)):
        assert ef.sensitivity(x, 3 * x[:, 4] + x[:, 0] * x[:, 4]).active.tolist() == [4, 0]


def test_prints_as_a_ranked_table_with_names_as_plain_text():
    names = [*NAMES[:4], "two\nlines\x1b[0m", *NAMES[5:]]
    lines = str(ef.sensitivity(X, Y, names=names)).splitlines()
    assert lines[0].startswith("3 of 10 factors active")
    assert [line.split()[0] for line in lines[2:5]] == [r"two\nlines\x1b[0m", "h", "b"]
    assert [line.split()[-1] for line in lines[2:6]] == ["yes", "yes", "yes", "no"]
    assert lines[-1].startswith("and 2 more")


def test_the_result_pickles_and_the_input_is_unchanged():
    x, y = X.copy(), Y.copy()
    result = ef.sensitivity(x, y)
    assert str(pickle.loads(pickle.dumps(result))) == str(result)
    np.testing.assert_array_equal(x, X)
    np.testing.assert_array_equal(y, Y)


@pytest.mark.parametrize(
    ("design", "y", "options", "message"),
    [
        (X, np.full(len(X), 2.5), {}, "y is constant, 2.5"),
        (X, np.zeros(len(X)), {}, "y is constant"),
        (X, np.where(np.arange(len(X)) == 6, np.nan, Y), {}, r"y\[6\] is nan.*run failed"),
        (X, np.where(np.arange(len(X)) == 6, np.inf, Y), {}, r"y\[6\] is inf"),
        (X, np.full(len(X), np.nan), {}, r"y\[0\] is nan, as are 20 more"),
        ({"a": ["low", "mid", "high"]}, [1, 2, 3], {}, "3 labels for factor 'a'"),
        (X, Y[1:], {}, "one number per run"),
        (X[1:], Y[1:], {}, "not a fold-over: row .* has no mirror"),
        (X[1:], Y[1:], {"method": "contrast"}, "not a fold-over"),
        (np.c_[X, X[:, 0] > 0], Y, {}, "'x10' has two levels"),
        (np.c_[X, X[:, 0]], Y, {}, "cannot tell the linear effects"),
        (ef.lhs(len(X), 3, rng=0), Y, {}, "different values for factor 'x0'"),
        (np.ones_like(X), Y, {}, "varies no factor"),
        (X[:0], Y[:0], {}, "too few"),
        (np.zeros((10_001, 1)), Y, {}, "past the limit"),
        (X, Y, {"names": ["a"]}, "1 entries for 10 factors"),
        (X, Y, {"alpha": 0}, "alpha must be above 0"),
        (X, Y, {"alpha": 5}, "alpha must be at most 1"),
        (X, Y, {"method": "lasso"}, "'forward', 'contrast'"),
    ],
)
def test_explains_what_it_cannot_analyse(design, y, options, message):
    with pytest.raises(ValueError, match=message):
        ef.sensitivity(design, y, **options)


def test_a_series_is_matched_to_a_frame_by_its_index():
    frame, y = pd.DataFrame(X, columns=NAMES), pd.Series(Y)
    expected = ef.sensitivity(X, Y).total
    for runs, response in ((frame, y.sort_values()), (frame[::-1], y), (frame, y[::-1].to_frame())):
        result = ef.sensitivity(runs, response)
        np.testing.assert_allclose(result.total, expected)
        assert "by its index" in result.notes[-1]
    named = frame.set_axis([f"run {k}" for k in range(len(X))])
    np.testing.assert_allclose(ef.sensitivity(named, y).total, expected)
    with pytest.raises(ValueError, match="cannot be matched"):
        ef.sensitivity(named, y.set_axis(range(1, len(X) + 1)))


@pytest.mark.parametrize("row", [*range(11), *range(12, 23), 24])
def test_the_other_pairs_are_analysed_if_a_run_fails(row):
    x = ef.definitive_screening(11)
    y = 3 * x[:, 4] + x[:, 1] + 2 * x[:, 4] * x[:, 7]
    whole = ef.sensitivity(x, y)
    y[row] = np.nan
    result = ef.sensitivity(x, y)
    np.testing.assert_allclose(result.total, whole.total, atol=1e-9)
    assert (result.active.tolist(), result.failed.tolist()) == ([4, 7, 1], [row])
    assert f"1 of 25 runs failed. The analysis uses the {23 + (row == 24)} runs" in str(result)
    with pytest.raises(ValueError, match="contrast method needs every run"):
        ef.sensitivity(x, y, method="contrast")


def test_a_failed_run_is_asked_for_if_the_others_confound_two_slopes():
    x = ef.definitive_screening(11)
    with pytest.raises(ValueError, match=r"y\[11\] is nan.*too few to tell the factors apart"):
        ef.sensitivity(x, np.where(np.arange(25) == 11, np.nan, x[:, 0]))


def test_a_failed_run_that_was_repeated_costs_nothing():
    result = ef.sensitivity(np.vstack([X, X[6]]), np.r_[Y[:6], np.nan, Y[7:], Y[6]])
    np.testing.assert_allclose(result.total, ef.sensitivity(X, Y).total)


def test_categories_come_as_codes_or_labels_and_vary_as_two_values():
    x = ef.definitive_screening(6, categorical=2)
    y = 3 * x[:, 0] + x[:, 6] + 2 * x[:, 0] * x[:, 6]
    columns = dict(zip(NAMES, x.T, strict=False)) | {"g": np.where(x[:, 6] > 0, "tin", "zinc")}
    variances = np.array([9 / 3, 1, 4 / 3])
    for runs in (x, columns, pd.DataFrame(columns)):
        result = ef.sensitivity(runs, y)
        assert result.active.tolist() == [0, 6]
        found = [result.linear[0], result.linear[6], result.interaction[0, 6]]
        np.testing.assert_allclose(found, variances / variances.sum())
    assert ef.sensitivity(x, y, method="contrast").active[:2].tolist() == [0, 6]


def test_a_series_is_matched_to_a_mapping_of_series():
    frame = pd.DataFrame(ef.definitive_screening(6), columns=list("abcdef"))
    y = (3 * frame["a"] + frame["c"]).sort_values()
    assert ef.sensitivity(dict(frame.items()), y).active.tolist() == [0, 2]


def test_one_missing_run_is_not_blamed_on_a_category():
    x = ef.definitive_screening(4, categorical=2)[1:]
    with pytest.raises(ValueError, match=r"no mirror image.*any order and units$"):
        ef.sensitivity(x, x[:, 0])
