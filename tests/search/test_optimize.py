"""Improving the user's own design."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import evenfill as ef
from search.definitions import CRITERIA, METHODS, examples, loss, no_worse, same_columns

ALLOW_TIES = [criterion for criterion in CRITERIA if criterion != "maxpro"]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("criterion", CRITERIA)
@examples(8)
@given(
    n=st.integers(2, 16),
    d=st.integers(3, 6),
    fixed=st.integers(0, 16),
    exchanges=st.sampled_from([1, 30, 1000]),
    seed=st.integers(0, 999),
)
def test_columns_and_fixed_rows_stay_and_the_design_gets_no_worse(
    criterion, method, n, d, fixed, exchanges, seed
):
    start, fixed = np.random.default_rng(seed).random((n, d)), min(fixed, n)
    search = {"criterion": criterion, "method": method, "exchanges": exchanges, "rng": seed}
    points = ef.optimize(start, fixed=fixed, **search)
    assert same_columns(points, start)
    np.testing.assert_array_equal(points[:fixed], start[:fixed])
    assert no_worse(criterion, CRITERIA[criterion](points), than=CRITERIA[criterion](start))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("criterion", CRITERIA)
def test_a_short_search_does_not_spoil_a_good_design(criterion, method):
    start = ef.optimal_lhs(15, 3, criterion=criterion, exchanges=10_000, rng=0)
    points = ef.optimize(start, criterion=criterion, method=method, exchanges=200, rng=1)
    assert no_worse(criterion, CRITERIA[criterion](points), than=CRITERIA[criterion](start))


@pytest.mark.parametrize("criterion", CRITERIA)
def test_the_history_starts_at_the_given_design(criterion):
    start = np.random.default_rng(0).random((15, 4))
    result = ef.optimize(start, criterion=criterion, exchanges=500, rng=0, full_output=True)
    assert result.history[0, 1] == pytest.approx(CRITERIA[criterion](start), rel=1e-3)
    assert loss(criterion, result.value) < loss(criterion, result.history[0, 1])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("criterion", ALLOW_TIES)
def test_duplicate_rows_of_tied_values_are_pulled_apart(criterion, method):
    start = np.repeat([0.1, 0.3, 0.5, 0.7, 0.9], 12).reshape(20, 3)
    points = ef.optimize(start, criterion=criterion, method=method, exchanges=3000, rng=0)
    assert same_columns(points, start)
    assert len(np.unique(points, axis=0)) == 20


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("criterion", ALLOW_TIES)
def test_duplicates_that_cannot_be_avoided_end_the_search_normally(criterion, method):
    start = np.repeat([0.25, 0.75], 12).reshape(12, 2)
    result = ef.optimize(
        start, criterion=criterion, method=method, exchanges=1000, rng=0, full_output=True
    )
    assert same_columns(result.points, start)
    assert not np.isnan(result.value)


@pytest.mark.parametrize("method", METHODS)
def test_constant_columns_have_nothing_to_exchange(method):
    start = np.full((8, 3), 0.5)
    np.testing.assert_array_equal(ef.optimize(start, method=method, rng=0), start)
    start[:, 1:] = np.linspace(0, 1, 8)[:, None]
    points = ef.optimize(start, method=method, exchanges=1000, rng=0)
    assert same_columns(points, start)
    assert CRITERIA["allround"](points) < CRITERIA["allround"](start)


@pytest.mark.parametrize("criterion", ["allround", "maximin", "phi_p"])
def test_duplicates_among_the_fixed_rows_do_not_blind_the_search(criterion):
    start = np.repeat(np.linspace(0, 1, 20)[[0, *range(20)], None], 3, axis=1)
    points = ef.optimize(start, fixed=2, criterion=criterion, exchanges=5000, rng=0)
    assert CRITERIA["maximin"](points[1:]) > 3 * CRITERIA["maximin"](start[1:])


def test_maxpro_says_why_it_cannot_take_ties():
    with pytest.raises(ValueError, match=r"(?i)maxpro.*(repeat|tie|equal|share)"):
        ef.optimize([[0.1, 0.2], [0.1, 0.5], [0.9, 0.7]], criterion="maxpro")


@pytest.mark.parametrize("fixed", [-1, 4, 1.5])
def test_fixed_must_count_rows(fixed):
    with pytest.raises((ValueError, TypeError), match="fixed"):
        ef.optimize(np.eye(3), fixed=fixed)


def test_points_outside_the_cube_are_refused():
    with pytest.raises(ValueError, match=r"points.*unit cube"):
        ef.optimize([[0.0, 1.0], [2.0, 0.5]])
