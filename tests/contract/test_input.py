"""Input is taken as it is meant and never changed; bad input is named."""

import numpy as np
import pandas as pd
import pytest

from contract.cases import each, each_of

arrays = each_of(lambda case: case.named(np.ndarray))
counts = each_of(lambda case: case.named(int))
lists = each_of(lambda case: case.named(list))


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


FORMS = {
    "list": np.ndarray.tolist,
    "data frame": pd.DataFrame,
    "Fortran order": np.asfortranarray,
    "strided": lambda array: np.repeat(array, 2, axis=1)[:, ::2],
    "reversed": lambda array: array[::-1].copy()[::-1],
    "float32": lambda array: array.astype(np.float32),
    "big-endian": lambda array: array.astype(">f8"),
    "read-only": read_only,
}


@arrays
@pytest.mark.parametrize("form", FORMS)
def test_an_array_means_the_same_in_any_form(case, item, form):
    np.testing.assert_array_equal(case(**{item: FORMS[form](case.arguments[item])}), case())


@arrays
def test_an_array_is_neither_changed_nor_returned(case, item):
    given = case.arguments[item].copy()
    points = case(**{item: given})
    np.testing.assert_array_equal(given, case.arguments[item])
    assert given.flags.writeable
    assert not np.shares_memory(points, given)


@each(lambda case: case.named(int))
@pytest.mark.parametrize("kind", [np.int16, np.uint64, np.array])
def test_numpy_integers_are_integers(case, kind):
    changes = {name: kind(case.arguments[name]) for name in case.named(int)}
    np.testing.assert_array_equal(case(**changes), case())


@lists
@pytest.mark.parametrize("form", [tuple, np.array, np.uint8, pd.Series])
def test_counts_per_column_mean_the_same_in_any_form(case, item, form):
    np.testing.assert_array_equal(case(**{item: form(case.arguments[item])}), case())


@counts
def test_a_bad_count_is_named_with_its_value(case, item):
    for value, error in [
        (-7, ValueError),
        (2.5, TypeError),
        (np.nan, TypeError),
        (np.inf, TypeError),
        ("12", TypeError),
        (True, TypeError),
    ]:
        with pytest.raises(error, match=rf"\b{item}\b.*{value}"):
            case(**{item: value})


@lists
def test_bad_counts_per_column_are_named(case, item):
    for value in ([], [2, -7], [2, 2.5], [2, np.nan], [[2, 2]], "22", None):
        with pytest.raises((ValueError, TypeError), match=rf"\b{item}\b"):
            case(**{item: value})


@each(lambda case: "d" in case.arguments)
def test_no_dimensions_are_refused(case):
    with pytest.raises(ValueError, match=r"\bd\b.*0"):
        case(d=0)


@each_of(lambda case: case.named(np.ndarray) + case.named(float))
@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf])
def test_nan_and_infinity_are_refused_by_name(case, item, value):
    spoilt = np.array(case.arguments[item])
    spoilt.flat[-1] = value
    with pytest.raises(ValueError, match=rf"\b{item}\b.*{value}"):
        case(**{item: spoilt})


@arrays
def test_what_is_no_table_of_numbers_is_refused_by_name(case, item):
    for value in (None, "points", [[0.1, 0.2], [0.3]], [["a", "b"]], np.zeros((2, 2, 2)), [[1j]]):
        with pytest.raises((ValueError, TypeError), match=rf"\b{item}\b"):
            case(**{item: value})


@each(lambda case: case.takes("placement"))
def test_a_bad_placement_lists_the_good_ones(case):
    with pytest.raises(ValueError, match=r"placement.*center.*middle"):
        case(placement="middle")


@each()
def test_an_unknown_keyword_is_refused(case):
    with pytest.raises(TypeError, match="colour"):
        case(colour=1)
