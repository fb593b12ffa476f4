import itertools
import math
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import evenfill as ef

N = 529
# n times the variance of the mean: the interactions that each strength leaves in.
REMAINING = {1: 25 / 144 + 400 / 1728, 2: 400 / 1728}
SAMPLERS = [
    pytest.param(1, lambda rng: ef.lhs(N, 4, rng=rng), id="hypercube"),
    pytest.param(2, lambda rng: ef.lhs(N, 4, strength=2, rng=rng), id="hypercube of strength 2"),
    pytest.param(2, lambda rng: ef.oa_sample(23, 4, rng=rng), id="array"),
]


def response(x):
    """Its mean over the cube is e."""
    z = x.T - 0.5
    return np.exp(x[:, 0]) + 2 * x[:, 1] + 4 * z[0] * z[1] + 3 * z[2] * z[3] + 20 * z[:3].prod(0)


@pytest.mark.parametrize(("strength", "sample"), SAMPLERS)
def test_the_strength_removes_its_effects_from_the_variance(strength, sample):
    rng = np.random.default_rng(0)
    errors = np.array([response(sample(rng)).mean() - math.e for _ in range(6000)])
    assert N * np.mean(errors**2) == pytest.approx(REMAINING[strength], rel=0.15)


@pytest.mark.parametrize(("strength", "sample"), SAMPLERS)
def test_the_default_interval_covers_the_truth(strength, sample):
    samples = map(sample, range(1000))
    estimates = [ef.estimate_mean(x, response(x), strength=strength) for x in samples]
    covered = np.mean([low < math.e < high for low, high in (e.interval() for e in estimates)])
    assert 0.92 <= covered <= 0.99
    assert 1 < N * np.mean([e.variance for e in estimates]) / REMAINING[strength] < 1.25


@pytest.mark.filterwarnings("ignore:method='neighbors' gave")
@pytest.mark.parametrize(("strength", "d", "expected"), [(1, 4, 0.405), (2, 4, 0.32), (2, 6, 0.56)])
def test_the_neighbours_leave_the_balanced_effects_out(strength, d, expected):
    def variance(seed):
        x = ef.oa_sample(23, d, placement="center", rng=seed)
        x = x if strength == 2 else ef.lhs(N, d, rng=seed)
        return ef.estimate_mean(x, response(x), strength=strength, method="neighbors").variance

    assert N * np.mean([variance(seed) for seed in range(200)]) == pytest.approx(expected, rel=0.1)


def test_neighbours_along_an_axis_match_a_worked_case():
    # Centred, y is (-2, -1, 3), and its neighbours' means are (-1/2, 1/2, -1/2).
    estimate = ef.estimate_mean([[0.9], [0.1], [0.5]], [6, 1, 2], method="neighbors")
    assert estimate.mean == 3
    assert estimate.variance == pytest.approx((1.5**2 + 1.5**2 + 3.5**2) / 3 / 1.5 / 3)


def test_neighbours_in_planes_match_the_formula_run_by_run():
    q, d = 7, 3
    x = ef.oa_sample(q, d, placement="center", rng=0)
    y = np.random.default_rng(0).normal(size=q * q)
    levels = (x * q).astype(int)
    taus = 0
    for plane in itertools.combinations(range(d), 2):
        at, terms = levels[:, plane], []
        for cell, value in zip(at, y, strict=True):
            inside = (cell > 0) & (cell < q - 1)
            steps = np.abs(at - cell)
            near = y[(steps.sum(axis=1) == 1) & (steps[:, inside].sum(axis=1) == 1)]
            if len(near):
                terms.append((value - near.mean()) ** 2 / (1 + 1 / len(near)))
        taus += np.mean(terms)
    model = np.hstack([np.eye(q)[column] for column in levels.T])
    mse = np.sum((y - model @ np.linalg.pinv(model) @ y) ** 2) / (q * q - d * (q - 1) - 1)
    expected = (taus - 2 * mse - (y.var() - mse)) / q**2
    assert ef.estimate_mean(x, y, strength=2, method="neighbors").variance == pytest.approx(
        expected
    )


@pytest.mark.parametrize(("q", "runs"), [(7, 49), ([2, 3, 3], 18), (2, 12)])
def test_a_linear_response_keeps_its_variance_within_the_cells(q, runs):
    x = ef.oa_sample(q, 3, runs=runs, rng=0)
    exact = np.sum(1 / (12 * np.broadcast_to(q, 3) ** 2)) / runs
    estimate = ef.estimate_mean(x, x.sum(axis=1), strength=2, q=q)
    assert estimate.variance == pytest.approx(exact, rel=0.5)


def test_terms_that_the_points_cannot_separate_are_left_out():
    # In this regular fraction each interaction is a main effect or another interaction.
    x = (np.tile(ef.fractional_factorial(7), (5, 1)) + 2) / 4
    y = np.random.default_rng(0).normal(size=40)
    estimate = ef.estimate_mean(x, y, strength=2, q=2)
    assert estimate.df == 32
    assert estimate.variance == pytest.approx(y.reshape(5, 8).var(axis=0, ddof=1).mean() / 40)


def test_a_negative_variance_is_reported_as_it_is():
    x = ef.lhs(12, 8, rng=1)
    noise = np.random.default_rng(0).normal(size=(20, 12))
    with pytest.warns(RuntimeWarning, match="negative variance"):
        estimates = [ef.estimate_mean(x, y, method="neighbors") for y in noise]
    worst = min(estimates, key=lambda estimate: estimate.variance)
    assert worst.variance < 0
    assert np.isnan([worst.stderr, *worst.interval()]).all()


def test_the_interval_is_student_s():
    x = ef.lhs(20, 4, rng=0)
    estimate = ef.estimate_mean(x, response(x))
    assert estimate.mean == pytest.approx(response(x).mean())
    expected = stats.t.interval(0.9, 15, estimate.mean, math.sqrt(estimate.variance))
    assert estimate.interval(0.9) == pytest.approx(expected)
    assert pickle.loads(pickle.dumps(estimate)) == estimate
    with pytest.raises(ValueError, match="confidence"):
        estimate.interval(95)


@pytest.mark.parametrize("method", ["regression", "neighbors"])
def test_order_units_and_containers_do_not_matter(method):
    x = ef.lhs(121, 4, strength=2, placement="edges", rng=0)
    y = response(x)

    def stderr(points, values):
        return ef.estimate_mean(points, values, strength=2, method=method).stderr

    expected = stderr(x, y)
    assert stderr(x[::-1, ::-1], y[::-1, None]) == pytest.approx(expected)
    assert stderr(pd.DataFrame(x, dtype="f4"), pd.Series(y + 1e6)) == pytest.approx(expected, 1e-5)
    assert stderr(x, y * 1e300) / 1e300 == pytest.approx(expected)
    assert stderr(x, y * 1e-300) * 1e300 == pytest.approx(expected)
    assert stderr(x, np.zeros(121)) == 0


def test_points_on_the_edges_of_their_cells_count_as_latin():
    x = np.floor(ef.lhs(49, 2, rng=0) * 49) / 49
    assert ef.estimate_mean(x, x[:, 0]).mean == pytest.approx(24 / 49)


@pytest.mark.parametrize(
    ("points", "options", "words"),
    [
        (np.random.default_rng(0).random((49, 3)), {}, "do not have strength=1"),
        (ef.lhs(50, 3, rng=0)[:-1], {}, "do not have strength=1"),
        (ef.lhs(49, 3, rng=0), {"strength": 2}, "they are Latin"),
        (ef.lhs(49, 3, strength=2, rng=0), {"strength": 2, "q": 5}, "on q=5"),
        (ef.lhs(49, 3, rng=0) * 2, {}, "outside the unit cube"),
        (ef.lhs(27, 3, strength=3, rng=0), {"strength": 3}, "use strength=2"),
        (ef.lhs(0, 3), {}, "too few"),
        (ef.lhs(4, 3, rng=0), {}, "too few"),
        (ef.lhs(2, 1, rng=0), {"method": "neighbors"}, "too few"),
        (ef.oa_sample(3, 4, rng=0), {"strength": 2}, "too few"),
        (ef.oa_sample(7, 8, rng=0), {"strength": 2, "method": "neighbors"}, "too few"),
        (ef.oa_sample(3, 7, rng=0), {"strength": 2, "method": "neighbors"}, "q x q grid"),
        (ef.oa_sample(7, 3, rng=0), {"method": "neighbors"}, "needs a Latin hypercube"),
    ],
)
def test_points_that_give_no_estimate_are_explained(points, options, words):
    with pytest.raises(ValueError, match=words):
        ef.estimate_mean(points, points.sum(axis=1), **options)


def test_bad_responses_are_named():
    x = ef.lhs(10, 2, rng=0)
    with pytest.raises(ValueError, match="y must have one value for each"):
        ef.estimate_mean(x, np.ones(9))
    with pytest.raises(ValueError, match=r"y\[0\] is nan"):
        ef.estimate_mean(x, np.full(10, np.nan))


def test_a_series_is_matched_to_a_frame_by_its_index():
    pd = pytest.importorskip("pandas")
    x = ef.lhs(40, 2, rng=0)
    y = x.sum(axis=1) + x.prod(axis=1)
    assert ef.estimate_mean(pd.DataFrame(x), pd.Series(y).sort_values()) == ef.estimate_mean(x, y)


@pytest.mark.parametrize("placement", ["center", "edges"])
def test_the_interval_allows_for_the_bias_of_fixed_places_in_the_cells(placement):
    x = ef.lhs(500, 10, placement=placement, rng=0)
    for y, truth in ((np.sin(np.pi * x), 20 / np.pi), (x**2, 10 / 3), (np.exp(x), 10 * (np.e - 1))):
        estimate = ef.estimate_mean(x, y.sum(axis=1))
        low, high = estimate.interval()
        assert low < truth < high
        assert estimate.stderr < 3 * abs(estimate.mean - truth)
