"""What comes back, at ordinary sizes and the smallest."""

import inspect

import numpy as np
import pytest

import evenfill as ef
from contract.cases import CASES, MAKE_NO_DESIGN, each, each_of


def test_every_public_function_is_in_the_suite_or_makes_no_design():
    public = {
        name
        for name, value in vars(ef).items()
        if not name.startswith("_") and callable(value) and not inspect.isclass(value)
    }
    covered = {
        case.function.__name__ for case in CASES.values() if inspect.isfunction(case.function)
    }
    assert public == covered | MAKE_NO_DESIGN
    assert not covered & MAKE_NO_DESIGN


def assert_well_formed(points, shape, domain):
    assert type(points) is np.ndarray
    assert points.shape == shape
    assert points.dtype == (np.int64 if domain in ("levels", "rows") else np.float64)
    assert points.flags.c_contiguous
    ends = {"unit": (0, 1), "coded": (-1, 1), "levels": (0, 4), "real": (-9, 9), "rows": (0, 199)}
    low, high = ends[domain]
    assert ((low <= points) & (points <= high)).all()


@each()
def test_the_result_is_a_contiguous_array_in_its_domain(case):
    points = case()
    assert_well_formed(points, case.shape, case.domain)
    if case.domain in ("levels", "coded"):
        assert (points.min(axis=0) == (0 if case.domain == "levels" else -1)).all()


@each(lambda case: case.sized)
@pytest.mark.parametrize("shape", [(0, 1), (0, 3), (1, 1), (1, 3), (2, 1), (2, 3), (7, 1)], ids=str)
def test_small_sizes_work(case, shape):
    assert_well_formed(case(**case.sized(*shape)), shape, case.domain)


@each_of(lambda case: case.smallest)
def test_the_smallest_designs_of_a_fixed_family_work(case, item):
    changes, shape = item
    assert_well_formed(case(**changes), shape, case.domain)


@each()
def test_options_are_keyword_only(case):
    for parameter in inspect.signature(case.function).parameters.values():
        assert parameter.default is parameter.empty or parameter.kind is parameter.KEYWORD_ONLY


@each()
def test_the_result_belongs_to_the_caller(case):
    result = case.call()
    expected = case().copy()
    if isinstance(result, ef.Design) and not result.unit.flags.writeable:
        with pytest.raises(ValueError, match="read-only"):
            result.unit[...] = 0
    else:
        getattr(result, "unit", result)[...] = 0
    np.testing.assert_array_equal(case(), expected)
