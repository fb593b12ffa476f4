import itertools
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import KDTree
from scipy.spatial.distance import pdist
from scipy.stats import qmc

import evenfill as ef
from search import definitions
from search.definitions import examples


def uniform(n, d, seed=0):
    return np.random.default_rng(seed).random((n, d))


designs = st.builds(uniform, st.integers(2, 70), st.integers(1, 12), st.integers(0, 999))
norms = st.sampled_from([1, 2])
OF_POINTS = [
    "phi_p",
    "min_distance",
    "discrepancy",
    "entropy",
    "maxpro",
    "max_correlation",
    "is_latin",
    "report",
]


@examples(60)
@given(designs, st.sampled_from([0.5, 1, 2, 7.5, 15, 50, 200]), norms)
def test_phi_p_is_its_definition(points, p, t):
    expected = definitions.phi_p(points, p, t)
    assert ef.metrics.phi_p(points, p=p, t=t) == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_phi_p_survives_terms_that_overflow_or_underflow(scale):
    points = uniform(20, 3)
    expected = definitions.phi_p(points, p=200) / scale
    assert ef.metrics.phi_p(points * scale, p=200) == pytest.approx(expected, rel=1e-10, abs=0)


@examples(40)
@given(designs, norms)
def test_min_distance_is_the_closest_pair(points, t):
    expected = definitions.min_distance(points, t)
    assert ef.metrics.min_distance(points, t=t) == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize("t", [1, 2])
def test_min_distance_of_many_points_agrees_with_a_tree(t):
    points = uniform(20_000, 3)
    expected = KDTree(points).query(points, k=2, p=t)[0][:, 1].min()
    assert ef.metrics.min_distance(points, t=t) == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize("method", ["CD", "WD", "MD", "L2-star"])
@examples(25)
@given(points=designs)
def test_discrepancy_is_scipys(method, points):
    expected = qmc.discrepancy(points, method=method)
    assert ef.metrics.discrepancy(points, method=method) == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("theta", [5, 20, [1, 5, 10, 30]])
@pytest.mark.parametrize("t", [1, 1.5, 2])
def test_entropy_is_minus_the_log_determinant(theta, t):
    points = uniform(17, 4)
    expected = definitions.entropy(points, theta, t)
    assert ef.metrics.entropy(points, theta=theta, t=t) == pytest.approx(expected, rel=1e-4)


def test_entropy_of_a_singular_matrix_is_finite_and_still_ranks_designs():
    even = np.linspace(0, 1, 80)[:, None]
    assert np.linalg.cond(definitions.correlations(even)) > 1e15
    assert 0 < ef.metrics.entropy(even) < ef.metrics.entropy(even / 2) < np.inf


@examples(40)
@given(designs)
def test_maxpro_is_its_definition(points):
    assert ef.metrics.maxpro(points) == pytest.approx(definitions.maxpro(points), rel=1e-10)


def test_maxpro_survives_a_product_that_underflows():
    points = uniform(10, 600)
    assert ef.metrics.maxpro(points) == pytest.approx(definitions.maxpro(points), rel=1e-10)


def test_coincident_points_score_worst():
    points = uniform(5, 3)[[0, 1, 2, 3, 4, 2]]
    assert ef.metrics.min_distance(points) == 0
    assert ef.metrics.phi_p(points) == ef.metrics.maxpro(points) == np.inf


@examples(30)
@given(designs.filter(lambda points: points.shape[1] > 1))
def test_max_correlation_is_the_largest_off_the_diagonal(points):
    expected = np.abs(np.triu(np.corrcoef(points.T), 1)).max()
    assert ef.metrics.max_correlation(points) == pytest.approx(expected, rel=1e-10)


@examples(30)
@given(st.integers(2, 200), st.integers(1, 5))
def test_is_latin_tells_a_hypercube_from_one_with_a_stratum_used_twice(n, d):
    points = qmc.LatinHypercube(d, seed=n).random(n)
    assert ef.metrics.is_latin(points) is True
    points[0, -1] = points[1, -1]
    assert ef.metrics.is_latin(points) is False


@pytest.mark.parametrize("placement", ["center", "random", "edges", "gauss"])
def test_is_latin_accepts_every_placement(placement):
    assert ef.metrics.is_latin(ef.optimal_lhs(50, 3, placement=placement, exchanges=100, rng=0))


@pytest.mark.parametrize("strength", [1, 2, 3])
def test_oa_strength_of_a_zero_sum_array(strength):
    factorial = np.array(list(itertools.product(range(3), repeat=strength)))
    levels = np.column_stack([factorial, -factorial.sum(axis=1) % 3])
    assert ef.metrics.oa_strength(factorial) == ef.metrics.oa_strength(levels) == strength
    assert ef.metrics.oa_strength(np.vstack([levels, levels[:1]])) == 0


def test_oa_strength_takes_mixed_levels():
    assert ef.metrics.oa_strength(list(itertools.product(range(2), range(3), range(4)))) == 3


@pytest.mark.parametrize("name", OF_POINTS)
def test_a_metric_refuses_nan_and_flat_input_by_name(name):
    with pytest.raises(ValueError, match=r"points.*nan"):
        getattr(ef.metrics, name)([[0.1, 0.2], [np.nan, 0.5]])
    with pytest.raises(ValueError, match=r"points.*shape"):
        getattr(ef.metrics, name)([0.1, 0.2, 0.3])


@pytest.mark.parametrize("name", OF_POINTS)
def test_a_metric_reads_any_layout_alike(name):
    metric = getattr(ef.metrics, name)
    points = qmc.LatinHypercube(3, seed=0).random(12).astype(np.float32).astype(np.float64)
    for form in (points.tolist(), np.asfortranarray(points), points.astype(np.float32)):
        assert pickle.loads(pickle.dumps(metric(form))) == metric(points)


@pytest.mark.parametrize(
    ("name", "argument", "value"),
    [
        ("phi_p", "p", 0),
        ("phi_p", "p", np.inf),
        ("phi_p", "t", 3),
        ("min_distance", "t", 0),
        ("discrepancy", "method", "centred"),
        ("entropy", "theta", -1),
        ("entropy", "theta", [1, 2]),
        ("entropy", "t", 2.5),
    ],
)
def test_a_bad_option_is_named(name, argument, value):
    with pytest.raises(ValueError, match=rf"\b{argument}\b"):
        getattr(ef.metrics, name)(uniform(5, 3), **{argument: value})


@pytest.mark.parametrize("t", [1, 2])
@pytest.mark.parametrize(("n", "d"), [(130, 1), (1025, 2), (1500, 3), (2100, 5)])
@pytest.mark.parametrize("shape", [lambda x: x, lambda x: 1e3 * x**9, lambda x: np.round(x, 3)])
def test_passing_over_far_pairs_changes_no_value(n, d, t, shape):
    points = np.unique(shape(uniform(n, d)), axis=0)
    distances = pdist(points, "minkowski", p=t)
    least = distances.min()
    assert ef.metrics.min_distance(points, t=t) == pytest.approx(least, rel=1e-13, abs=0)
    for p in (2, 12.5, 50):
        expected = ((least / distances) ** p).sum() ** (1 / p) / least
        assert ef.metrics.phi_p(points, p=p, t=t) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(("n", "d"), [(0, 2), (1, 2), (17, 1), (700, 3), (90, 12), (40, 13)])
@pytest.mark.parametrize("repeats", [0, 1])
def test_a_report_holds_the_values_of_the_metrics(n, d, repeats):
    points = np.vstack([uniform(n, d), uniform(n, d)[:repeats]])
    report = ef.metrics.report(points)
    for name in ("min_distance", "phi_p", "discrepancy", "maxpro"):
        assert getattr(report, name) == pytest.approx(getattr(ef.metrics, name)(points), rel=1e-12)


def test_the_radial_spread_is_1_for_a_uniform_sample_and_0_on_a_shell():
    assert ef.metrics.report(uniform(3000, 7)).radial_spread == pytest.approx(1, abs=0.04)
    assert ef.metrics.report(list(itertools.product([0, 1], repeat=3))).radial_spread == 0
    assert ef.metrics.report([[0.5], [1]]).radial_spread == pytest.approx(180**0.5 / 8)


def test_a_report_can_be_made_without_the_radial_spread():
    report = ef.metrics.Report(2, 2, True, 0.7, 1.4, 0.06, 4.0, 1.0)
    assert str(report).splitlines()[-1] == "max_correlation  1"


def test_the_metrics_have_the_same_bits_on_any_threads_and_instruction_set(monkeypatch):
    found = set()
    for workers, name in enumerate(ef._core.driver.instruction_sets() * 2, 1):
        monkeypatch.setenv("EVENFILL_SIMD", name)
        values = [ef.PhiP()._value(uniform(3000, 3), (), workers)]
        for d in (10, 30):
            values += ef._core.metrics.report(uniform(500, d), workers)
        found.add(tuple(values))
    assert len(found) == 1
