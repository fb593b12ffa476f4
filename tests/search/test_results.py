"""What a search returns: a hypercube, no worse than its start, with an honest value."""

import pickle
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import KDTree
from scipy.stats import qmc

import evenfill as ef
from search import definitions
from search.definitions import CRITERIA, METHODS, cells, examples, is_latin, loss, no_worse


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("criterion", CRITERIA)
@examples(12)
@given(
    n=st.integers(2, 40),
    d=st.integers(1, 7),
    placement=st.sampled_from(["center", "random", "edges"]),
    exchanges=st.sampled_from([1, 30, 1000]),
    seed=st.integers(0, 999),
)
def test_every_result_is_latin_and_no_worse_than_its_start(
    criterion, method, n, d, placement, exchanges, seed
):
    search = {"criterion": criterion, "method": method, "exchanges": exchanges, "rng": seed}
    result = ef.optimal_lhs(n, d, placement=placement, full_output=True, **search)
    assert is_latin(result.points)
    assert result.levels.dtype == np.int64
    np.testing.assert_array_equal(result.levels, cells(result.points, n))
    assert no_worse(criterion, result.value, than=result.history[0, 1])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("criterion", CRITERIA)
def test_a_search_beats_the_best_of_many_plain_hypercubes(criterion, method):
    plain = qmc.LatinHypercube(4, scramble=False, seed=0)
    luckiest = min(loss(criterion, CRITERIA[criterion](plain.random(20))) for _ in range(50))
    points = ef.optimal_lhs(20, 4, criterion=criterion, method=method, exchanges=10_000, rng=0)
    assert loss(criterion, CRITERIA[criterion](points)) < luckiest


@pytest.mark.parametrize("placement", ["center", "random", "edges", "gauss"])
@pytest.mark.parametrize("criterion", CRITERIA)
def test_the_value_is_the_criterion_of_the_points(criterion, placement):
    result = ef.optimal_lhs(
        18, 4, criterion=criterion, placement=placement, exchanges=3000, rng=1, full_output=True
    )
    # Entropy has a nugget, and the representative criterion's radii are in single precision.
    tolerance = {"entropy": 1e-4, "representative": 1e-6}.get(criterion, 1e-9)
    assert result.value == pytest.approx(CRITERIA[criterion](result.points), rel=tolerance)


@pytest.mark.parametrize(
    ("criterion", "metric", "options"),
    [
        ("Maximin", "min_distance", {"t": 1}),
        ("PhiP", "phi_p", {"p": 2.5, "t": 1}),
        ("PhiP", "phi_p", {"p": 15}),
        ("PhiP", "phi_p", {"p": 200}),
        ("CL2", "discrepancy", {}),
        ("Entropy", "entropy", {"theta": [1, 5, 25], "t": 1}),
        ("Entropy", "entropy", {"theta": 0.01}),
        ("MaxPro", "maxpro", {}),
    ],
)
def test_a_criterion_object_is_improved_and_valued_as_its_metric(criterion, metric, options):
    chosen = pickle.loads(pickle.dumps(getattr(ef, criterion)(**options)))
    result = ef.optimal_lhs(23, 3, criterion=chosen, exchanges=5000, rng=0, full_output=True)
    value = getattr(ef.metrics, metric)(result.points, **options)
    plain = getattr(ef.metrics, metric)(ef.lhs(23, 3, placement="center", rng=0), **options)
    assert result.value == pytest.approx(value, rel=1e-12)
    assert loss(criterion.lower(), value) < loss(criterion.lower(), plain)


@pytest.mark.parametrize(
    "kind", ["Representative", "AllRound", "Maximin", "PhiP", "CL2", "WD", "Entropy", "MaxPro"]
)
def test_a_name_stands_for_the_object_with_its_defaults(kind):
    name = "phi_p" if kind == "PhiP" else kind.lower()
    np.testing.assert_array_equal(
        ef.optimal_lhs(12, 3, criterion=name, exchanges=500, rng=0),
        ef.optimal_lhs(12, 3, criterion=getattr(ef, kind)(), exchanges=500, rng=0),
    )


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("criterion", CRITERIA)
def test_the_history_only_improves_and_ends_at_the_value(criterion, method):
    result = ef.optimal_lhs(
        21, 5, criterion=criterion, method=method, exchanges=4000, rng=0, full_output=True
    )
    exchanges, values = result.history.T
    assert exchanges[0] == 0
    assert (np.diff(exchanges) >= 0).all()
    assert exchanges[-1] <= 4000
    assert all(no_worse(criterion, *pair) for pair in zip(values[1:], values, strict=False))
    assert values[-1] == pytest.approx(result.value, rel=1e-3)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("criterion", CRITERIA)
@pytest.mark.parametrize(("n", "d"), [(0, 3), (1, 1), (1, 3), (2, 1), (2, 3), (3, 2), (9, 1)])
def test_the_smallest_sizes_end_with_a_hypercube(n, d, criterion, method):
    search = {"criterion": criterion, "method": method, "effort": 0.01, "rng": 0}
    result = ef.optimal_lhs(n, d, full_output=True, **search)
    expected = np.repeat(np.arange(n)[:, None] + 0.5, d, axis=1) / n
    np.testing.assert_allclose(np.sort(result.points, axis=0), expected)


@pytest.mark.parametrize(("n", "d"), [(0, 3), (1, 3), (9, 1)])
def test_a_size_with_nothing_to_choose_does_not_use_its_time(n, d):
    result = ef.optimal_lhs(n, d, time_limit=20, rng=0, full_output=True)
    assert (result.stop_reason, result.exchanges) == ("trivial", 0)


@pytest.mark.parametrize("n", [7, 17, 31, 49])
def test_maximin_finds_the_proven_manhattan_optimum_in_the_plane(n):
    levels = cells(ef.optimal_lhs(n, 2, criterion=ef.Maximin(t=1), rng=0), n)
    assert definitions.min_distance(levels, t=1) == np.floor(np.sqrt(2 * n + 2))


@pytest.mark.parametrize("criterion", ["allround", "maximin"])
def test_thousands_of_points_stay_latin_and_are_spread(criterion):
    result = ef.optimal_lhs(
        3000, 3, criterion=criterion, exchanges=100_000, rng=0, full_output=True
    )
    assert is_latin(result.points)
    assert result.value == pytest.approx(CRITERIA[criterion](result.points), rel=1e-3)
    plain = qmc.LatinHypercube(3, seed=0).random(3000)
    assert definitions.min_distance(result.points) > 4 * definitions.min_distance(plain)


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_setting_up_a_search_of_many_points_takes_little_memory():
    script = (
        "import evenfill as ef\n"
        "ef.optimize(ef.lhs(40_000, 5, rng=0), criterion='maximin', exchanges=100, rng=0)\n"
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    assert int(subprocess.check_output([sys.executable, "-c", script])) < 150_000


def test_a_result_pickles():
    result = ef.optimal_lhs(8, 2, exchanges=100, rng=0, full_output=True)
    copy = pickle.loads(pickle.dumps(result))
    assert isinstance(copy, ef.SearchResult)
    for field in ("points", "levels", "value", "exchanges", "seconds", "history", "stop_reason"):
        np.testing.assert_array_equal(getattr(copy, field), getattr(result, field))


def test_an_absurd_size_is_refused():
    with pytest.raises(ValueError, match=r"\bn\b.*limit"):
        ef.optimal_lhs(10**9, 10**6)


def test_a_value_that_the_search_had_no_time_for_is_that_of_the_points_as_returned():
    result = ef.optimal_lhs(20_000, 3, criterion="maximin", time_limit=1e-3, full_output=True)
    assert "value" not in vars(result)
    expected = KDTree(result.points).query(result.points, k=2)[0][:, 1].min()
    result.points[:] = 0
    copy = pickle.loads(pickle.dumps(result))
    assert copy.value == result.value == pytest.approx(expected)
    np.testing.assert_array_equal(copy.history, [[result.exchanges, result.value]])


def test_the_representative_value_depends_on_the_ranks_alone():
    points = np.random.default_rng(0).integers(1, 9, (30, 4)) / 10
    points[:, 0] = np.random.default_rng(1).random(30)
    plain, bent = (ef.optimize(x, exchanges=0, full_output=True) for x in (points, points**3))
    assert plain.value == bent.value == pytest.approx(definitions.representative(points), rel=1e-6)


@pytest.mark.parametrize(("criterion", "most"), [("wd", 300), ("md", 300), ("maxpro", 200)])
def test_a_product_over_the_columns_works_up_to_its_limit(criterion, most):
    result = ef.optimal_lhs(12, most, criterion=criterion, exchanges=3000, rng=0, full_output=True)
    assert result.value == pytest.approx(CRITERIA[criterion](result.points), rel=1e-9)
    with pytest.raises(ValueError, match=f"at most {most} columns"):
        ef.optimal_lhs(12, most + 1, criterion=criterion)
