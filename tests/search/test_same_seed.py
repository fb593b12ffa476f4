"""One seed gives one design, whatever runs the search."""

import numpy as np
import pytest

import evenfill as ef
from search.definitions import CRITERIA, METHODS

# 37 rows leave a partly filled vector at every width.
CASES = {
    f"{criterion}-{method}": (37, 5, {"criterion": criterion, "method": method})
    for criterion in CRITERIA
    for method in METHODS
}
CASES |= {
    "manhattan": (37, 5, {"criterion": ef.Maximin(t=1)}),
    "fractional p": (37, 5, {"criterion": ef.PhiP(p=7.3, t=1)}),
    "random placement": (37, 5, {"placement": "random"}),
    "symmetric": (37, 5, {"symmetric": True}),
    "strength 2": (49, 5, {"strength": 2}),
    "large default": (2503, 3, {}),
    "large allround": (2503, 3, {"criterion": "allround"}),
    **{f"descent {name}": (421, 22, {"criterion": name}) for name in CRITERIA if name != "entropy"},
    "large maximin": (2503, 3, {"criterion": "maximin"}),
}
cases = pytest.mark.parametrize("case", CASES)


def outcome(case, **search):
    n, d, options = CASES[case]
    exchanges = 6000 if case.startswith("descent") else 2000
    result = ef.optimal_lhs(n, d, exchanges=exchanges, rng=7, full_output=True, **options, **search)
    return result.points, result.value, result.history, result.exchanges


@cases
@pytest.mark.parametrize("restarts", [None, 3])
def test_the_number_of_workers_changes_nothing(case, restarts):
    expected = outcome(case, restarts=restarts, workers=1)
    for workers in (2, 5):
        np.testing.assert_equal(outcome(case, restarts=restarts, workers=workers), expected)


@cases
def test_the_instruction_set_changes_nothing(case, monkeypatch):
    *fast, portable = ef._core.driver.instruction_sets()
    if not fast:
        pytest.skip("this CPU has one instruction set")
    monkeypatch.setenv("EVENFILL_SIMD", portable)
    expected = outcome(case, restarts=1)
    for name in fast:
        monkeypatch.setenv("EVENFILL_SIMD", name)
        np.testing.assert_equal(outcome(case, restarts=1), expected)


def test_an_instruction_set_that_the_cpu_lacks_is_refused(monkeypatch):
    monkeypatch.setenv("EVENFILL_SIMD", "avx9000")
    with pytest.raises(ValueError, match=r"avx9000.*portable"):
        ef.optimal_lhs(10, 3)


@pytest.mark.parametrize(
    "search", [{"progress": lambda report: None}, {"time_limit": 1000}, {"workers": -1}]
)
def test_watching_a_search_changes_nothing(search):
    np.testing.assert_equal(outcome("allround-auto", **search), outcome("allround-auto"))
