"""The default design gives good results, on responses with and without an optimum inside."""

import itertools

import numpy as np
import pytest
from scipy.interpolate import RBFInterpolator
from scipy.special import ndtri
from scipy.stats import chi, qmc

import evenfill as ef
from search.definitions import min_distance

RESPONSES = [
    lambda u: np.sqrt(0.2 + ((u - np.linspace(0.3, 0.65, u.shape[1])) ** 2).sum(axis=1)),
    lambda u: np.sin(np.pi * u).sum(axis=1),
    lambda u: np.cos(1 + u @ np.linspace(0.5, 1.5, u.shape[1])),
    lambda u: np.exp(u[:, 0] * u[:, 1]) / (1 + u[:, 2]) + u[:, 3] * u[:, 4],
]


def summary(y):
    return np.array([y.mean(), y.std(), *np.quantile(y, [0.05, 0.95], method="hazen")])


def errors(response, designs):
    """The root mean square errors of a spline, the mean, the deviation and the tails."""
    test, rng = qmc.Sobol(designs[0].shape[1], seed=99).random_base2(15), np.random.default_rng(0)
    truth, squares = response(test), []
    for points in designs:
        spline = RBFInterpolator(points, response(points), kernel="cubic")(test[:512])
        turned = [rng.permutation(points, axis=1) for _ in range(8)]
        gaps = np.mean([(summary(response(x)) - summary(truth)) ** 2 for x in turned], axis=0)
        squares.append([np.mean((spline - truth[:512]) ** 2), *gaps[:2], gaps[2:].mean()])
    return np.sqrt(np.mean(squares, axis=0))


@pytest.mark.parametrize(("n", "d"), [(70, 7), (300, 6)])
def test_every_error_is_below_a_plain_hypercubes(n, d):
    ours = [ef.optimal_lhs(n, d, rng=seed) for seed in range(4)]
    plain = [qmc.LatinHypercube(d, seed=seed).random(n) for seed in range(16)]
    ratios = np.array([errors(each, ours) / errors(each, plain) for each in RESPONSES])
    assert (np.exp(np.log(ratios).mean(axis=0)) < [0.92, 0.25, 0.4, 0.8]).all()
    assert ratios.max() < 1.05


def test_the_length_of_a_normal_vector_has_its_true_spread():
    runs = ef.design({f"x{k}": ef.Normal(0, 1) for k in range(8)}, 120, rng=0)
    lengths = np.linalg.norm(runs.to_numpy(), axis=1)
    assert lengths.std() == pytest.approx(chi(8).std(), rel=0.05)
    assert np.quantile(lengths, 0.95) == pytest.approx(chi(8).ppf(0.95), rel=0.04)
    np.testing.assert_allclose(runs.to_numpy(), ndtri(runs.unit))


@pytest.mark.parametrize(
    "make",
    [
        lambda: ef.optimal_lhs(400, 12, rng=0),
        lambda: ef.optimal_lhs(49, 7, strength=2, rng=0),
        lambda: ef.optimal_lhs(60, 7, symmetric=True, rng=0),
        lambda: ef.optimal_lhs(60, 7, placement="edges", rng=0),
        lambda: ef.sliced_lhs(4, 15, 7, rng=0),
        lambda: ef.optimal_balanced(60, [60, 60, 60, 10, 6, 5, 4], rng=0),
        lambda: ef.augment(ef.optimal_lhs(30, 7, rng=0), 30, rng=0),
    ],
)
def test_the_points_lie_on_no_shell(make):
    squares = (make() - 0.5) ** 2
    assert squares.sum(axis=1).var() == pytest.approx(squares.var(axis=0).sum(), rel=0.1)


def test_the_extreme_values_do_not_gather_in_few_rows():
    n, d = 500, 24
    largest = np.abs(ef.optimal_lhs(n, d, restarts=1, rng=0) - 0.5).max(axis=1)
    # Of independent columns, this share of the rows has a value in an outer 2%.
    assert (largest > 0.48).mean() == pytest.approx(1 - 0.96**d, abs=0.03)


def test_no_slow_wave_is_nearly_constant():
    points = ef.optimal_lhs(500, 7, rng=0)
    waves = np.array([k for k in itertools.product([-1, 0, 1], repeat=7) if any(k)])
    # The worst of as many waves over independent points is about 0.12.
    assert np.abs(np.exp(2j * np.pi * points @ waves.T).mean(axis=0)).max() < 0.16
    assert min_distance(points) > 1.3 * min_distance(qmc.Sobol(7, seed=0).random(512))
