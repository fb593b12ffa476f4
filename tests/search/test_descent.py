"""Large designs, which move along the criterion's gradient."""

import numpy as np
import pytest

import evenfill as ef
from search.definitions import CRITERIA, is_latin, loss, no_worse, same_columns

SMOOTH = sorted(CRITERIA.keys() - {"entropy", "maxpro"})


@pytest.mark.parametrize("criterion", SMOOTH)
def test_a_descent_beats_a_published_search_of_as_many_exchanges(criterion):
    search = {"criterion": criterion, "exchanges": 20_000, "restarts": 1, "rng": 0}
    descended, annealed = (ef.optimal_lhs(600, 25, method=m, **search) for m in ("auto", "sa"))
    assert is_latin(descended)
    value = CRITERIA[criterion]
    assert loss(criterion, value(descended)) < loss(criterion, value(annealed))


@pytest.mark.parametrize("criterion", [*SMOOTH, ef.PhiP(p=7.3, t=1), ef.Maximin(t=1)], ids=str)
def test_fixed_rows_ties_and_repeated_rows_survive_a_descent(criterion):
    start = np.random.default_rng(0).random((451, 8))
    start[:, 0] = np.ceil(3 * start[:, 0]) / 4
    start[-1] = start[-2]
    result = ef.optimize(start, fixed=37, criterion=criterion, effort=0.1, rng=0, full_output=True)
    np.testing.assert_array_equal(result.points[:37], start[:37])
    assert same_columns(result.points, start)
    assert np.isfinite(result.value)
    assert result.value != result.history[0, 1]


@pytest.mark.parametrize("criterion", SMOOTH)
def test_a_short_descent_does_not_spoil_a_good_design(criterion):
    good = ef.optimal_lhs(400, 8, criterion=criterion, effort=0.5, restarts=1, rng=0)
    again = ef.optimize(good, criterion=criterion, effort=0.05, rng=0)
    assert no_worse(criterion, CRITERIA[criterion](again), than=CRITERIA[criterion](good))


def test_categories_stay_balanced_beside_a_descent():
    factors = {f"x{k}": (0, 1) for k in range(6)}
    factors |= {"a": ef.Categorical(list("pq")), "b": ef.Categorical(list("rst"))}
    runs = ef.design(factors, 600, rng=0)
    _, counts = np.unique(runs.to_numpy()[:, 6:], axis=0, return_counts=True)
    # Independent columns would miss 100 by about 6.
    assert np.abs(counts - 100).max() <= 2
