from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy import stats
from scipy.spatial.distance import cdist, pdist

import evenfill as ef

RNG = np.random.default_rng(0)
TABLE = pd.DataFrame(RNG.lognormal(size=(500, 3)) * [1, 100, 0.01], columns=["a", "b", "c"])
TABLE["kind"] = RNG.choice(["x", "y", "z"], 500, p=[0.8, 0.15, 0.05])
NUMBERS = TABLE[["a", "b", "c"]].to_numpy()
POINTS = np.column_stack(
    [
        (NUMBERS - NUMBERS.min(axis=0)) / np.ptp(NUMBERS, axis=0),
        pd.get_dummies(TABLE["kind"]) / 8**0.5,
    ]
)


def greedy(first, n):
    rows = [first]
    while len(rows) < n:
        rows.append(cdist(POINTS, POINTS[rows]).min(axis=1).argmax())
    return rows


def test_the_rows_are_further_apart_than_greedy_farthest_points():
    rows = ef.select(TABLE, 20, rng=0)
    assert set(TABLE["kind"].iloc[rows]) == {"x", "y", "z"}
    assert pdist(POINTS[rows]).min() >= max(pdist(POINTS[greedy(k, 20)]).min() for k in range(10))


def test_every_form_of_a_table_gives_the_same_rows():
    rows = ef.select(TABLE, 8, rng=0, effort=0.1)
    forms = (
        TABLE.to_dict("list"),
        TABLE.to_dict("records"),
        TABLE.to_numpy(),
        TABLE.astype({"kind": "category"}),
    )
    for form in forms:
        assert_array_equal(ef.select(form, 8, rng=0, effort=0.1), rows)


def test_one_more_row_is_the_farthest_from_the_existing_ones():
    old = [3, 7, 100, 250]
    expected = [cdist(POINTS, POINTS[old]).min(axis=1).argmax()]
    for existing in (old, TABLE.iloc[old, ::-1].assign(y=1.0), TABLE.index.isin(old)):
        assert_array_equal(ef.select(TABLE, 1, existing=existing, rng=0), expected)


def test_representative_rows_follow_the_distribution():
    rows = ef.select(TABLE, 40, criterion="representative", rng=0)
    assert stats.ks_2samp(TABLE["a"].iloc[rows], TABLE["a"]).statistic < 0.15


def test_a_design_with_empty_cells_is_taken():
    rate = ef.Conditional(ef.LogUniform(1, 1e6), when={"on": True})
    runs = ef.design({"on": ef.Categorical([False, True]), "rate": rate}, 40, rng=0)
    chosen = runs[ef.select(runs, 5, rng=0)]
    assert chosen["on"].sum() == 4
    assert np.diff(np.sort(np.log10(chosen["rate"]))[:4]).min() > 1.5


def test_equal_rows_count_once():
    assert_array_equal(ef.select([[1], [1], [2], [3], [2]], 2, existing=[[3]]), [0, 2])
    with pytest.raises(ValueError, match="only 3 different rows"):
        ef.select([[1], [1], [2], [3], [2]], 4)


def test_old_runs_are_compared_by_their_own_values():
    table = pd.DataFrame({"kind": pd.Categorical([1, 2, 3]), "heat": 50.0})
    assert_array_equal(ef.select(table, 1, existing={"kind": [1, 2], "heat": [50, 50]}), [2])
    assert_array_equal(ef.select(table, 3, existing=table.assign(heat=20.0)), [0, 1, 2])


def test_an_empty_old_row_changes_nothing():
    blank = dict.fromkeys(TABLE, (None,))
    assert_array_equal(ef.select(TABLE, 5, existing=blank, rng=0), ef.select(TABLE, 5, rng=0))


def test_old_runs_of_a_design_come_in_any_form():
    rate = ef.Conditional((0, 1), when={"mode": "on"})
    runs = ef.design({"mode": ef.Categorical(["off", "on"]), "rate": rate}, 5, rng=0)
    off = runs["mode"] == "off"
    for existing in (runs[off].to_numpy(), runs[off].to_dicts()):
        with pytest.raises(ValueError, match="only 4 different rows"):
            ef.select(runs, 5, existing=existing)
    assert_array_equal(ef.select(runs.to_dicts(), 4, existing=existing), np.flatnonzero(~off))


DAYS = pd.date_range("2020-01-01", periods=21)


@pytest.mark.parametrize(
    "column", [DAYS, DAYS.tz_localize("UTC"), DAYS.date, DAYS - DAYS[3], [*map(Decimal, range(21))]]
)
def test_times_and_decimals_are_numbers(column):
    assert_array_equal(ef.select({"t": column}, 3, rng=0), [0, 10, 20])


def test_a_word_among_numbers_does_not_make_them_categories():
    with pytest.raises(TypeError, match="holds numbers, and also 'n/a'"):
        ef.select({"t": [1, 2, 3, "n/a"]}, 2)


@pytest.mark.parametrize("form", [np.array, np.ndarray.tolist, pd.DataFrame])
def test_large_integers_keep_the_digits_in_which_they_differ(form):
    small = np.array([[0], [1], [2], [40], [90], [100]])
    assert ef.select(form(2**60 + small), 3, rng=0).tolist() == [0, 3, 5]
    assert ef.select(form(2**60 + small), 5, existing=[[2**60 + 1]]).tolist() == [0, 2, 3, 4, 5]
    apart = np.vstack([[[0]], 2**60 + small])
    assert len(set(ef.select(form(apart), 6, rng=0))) == 6
