"""The process's algebra, against its definition in plain NumPy."""

import dataclasses

import numpy as np
import pytest
from numpy.polynomial import legendre

from evenfill._model.choice.variance import LessVariance, Targets
from evenfill._model.process.data import Data
from evenfill._model.process.kernel import CONSTANT, Layout
from evenfill._model.process.likelihood import Likelihood
from evenfill._model.process.parameters import prior, unpack
from evenfill._model.process.process import Process
from evenfill._model.process.search import likeliest
from evenfill._model.process.warp import Warp

LAYOUT = Layout(np.array([0, 1, 1, 2]), np.array([5, 1, 1, 3]))


def points(n, seed):
    return np.random.default_rng(seed).random((n, 4)) - 0.5


def runs(noisy):
    x = points(25, 0)
    place = np.append(np.arange(25), [0, 0, 7] if noisy else []).astype(np.int64)
    y = np.abs(x[:, 0] + x[:, 1] * x[:, 3] - x[:, 2])[place]
    y += noisy * np.random.default_rng(1).normal(0, 0.05, len(y))
    return Data(x, place, (y - y.min()) / np.ptp(y), noisy)


def defined(kernel, a, b):
    r = np.linalg.norm((a[:, None] - b) / kernel.lengths, axis=-1)
    s = np.sqrt(5) * r / kernel.stretch
    total = kernel.smooth * np.exp(-r * r / 2) + kernel.rough * (1 + s + s * s / 3) * np.exp(-s)
    s = np.sqrt(5) * r / kernel.grain
    total += kernel.fine * (1 + s + s * s / 3) * np.exp(-s)
    layout = kernel.layout
    for k, j, variance in zip(layout.term_columns, layout.term_degrees, kernel.trend, strict=True):
        p = legendre.Legendre.basis(j)
        total += variance * (2 * j + 1) * np.outer(p(2 * a[:, k]), p(2 * b[:, k]))
    return total + CONSTANT


def conditioned(process, x, known, noises):
    cross = defined(process.kernel, x, known)
    gains = np.linalg.solve(defined(process.kernel, known, known) + np.diag(noises), cross.T).T
    return gains, defined(process.kernel, x, x) - gains @ cross.T


def fitted(data):
    """With a finer part too, if it is noisy."""
    found = likeliest(LAYOUT, data)
    kernel = dataclasses.replace(found.kernel, fine=0.05 * data.noisy, grain=0.2)
    return Process(data, found._replace(kernel=kernel))


def some_theta(data, seed):
    belief = prior(LAYOUT.size, data, False)
    u = np.random.default_rng(seed).normal(0, 0.3, belief.root.shape[1])
    return belief.mean + belief.root @ (u + belief.moved(0.3, 1, 2))


@pytest.mark.parametrize("noisy", [False, True])
def test_the_likelihood_is_the_normal_density_of_every_run(noisy):
    data, differences = runs(noisy), []
    for seed in range(3):
        theta = some_theta(data, seed)
        kernel, warp, noise = unpack(theta, LAYOUT, data)[:3]
        x, z = data.x[data.place], warp.forward(data.s)
        covariance = defined(kernel, x, x) + noise * np.eye(len(x))
        expected = (z @ np.linalg.solve(covariance, z) + np.linalg.slogdet(covariance)[1]) / 2
        differences.append(Likelihood(LAYOUT, data)(theta)[0] - expected)
    assert np.ptp(differences) < 1e-6


@pytest.mark.parametrize("noisy", [False, True])
def test_the_gradient_is_the_likelihoods_slope(noisy):
    data = runs(noisy)
    likelihood, theta = Likelihood(LAYOUT, data), some_theta(data, 0)
    steps = 1e-5 * np.eye(len(theta))
    slopes = [(likelihood(theta + h)[0] - likelihood(theta - h)[0]) / 2e-5 for h in steps]
    gradient, curvature = likelihood(theta)[1]()
    np.testing.assert_allclose(gradient, slopes, rtol=1e-4, atol=1e-5)
    assert np.linalg.eigvalsh(curvature).min() > -1e-9


@pytest.mark.parametrize("bends", [(0, 6), (1e-6, 1), (1e-6, 1e-6), (2, 0), (3, 5), (10, 10)])
def test_a_warp_inverts_and_keeps_its_mean_slope(bends):
    s = np.linspace(0, 1, 11)
    warp = Warp.of(s, bends)
    np.testing.assert_allclose(warp.backward(warp.forward(s)), s, atol=1e-9)
    slopes = (warp.forward(s + 1e-8) - warp.forward(s - 1e-8)) / 2e-8
    assert np.exp(np.log(slopes).mean()) == pytest.approx(1 / s.std(), rel=1e-5)


def test_a_noisy_warp_gives_the_expected_response():
    s, noise = np.linspace(0, 1, 11), np.random.default_rng(0).normal(0, 0.8, 200_000)
    expected = Warp.of(s, (3, 0)).backward(0.5 + noise).mean()
    assert Warp.of(s, (3, 0), 0.64).backward(np.array([0.5])) == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("noisy", [False, True])
def test_the_posterior_and_the_runs_left_out_follow_from_conditioning(noisy):
    data, x = runs(noisy), points(9, 2)
    process = fitted(data)
    noises = process.noise / data.counts
    gains, covariance = conditioned(process, x, data.x, noises)
    np.testing.assert_allclose(process.mean(x), gains @ process.z, atol=1e-6)
    np.testing.assert_allclose(process.variance(x), covariance.diagonal(), rtol=1e-4)
    for row in (0, 11):
        rest = np.arange(25) != row
        gains, _ = conditioned(process, data.x[[row]], data.x[rest], noises[rest])
        residual = process.z[row] - gains[0] @ process.z[rest]
        assert process.residuals[row] == pytest.approx(residual, abs=1e-6)


@pytest.mark.parametrize("noisy", [False, True])
@pytest.mark.parametrize("moment", [Process.mean, Process.variance])
def test_the_posteriors_gradients_are_its_slopes(noisy, moment):
    data, x, slopes = runs(noisy), points(11, 2), np.empty((11, 4))
    process = fitted(data)
    np.testing.assert_allclose(moment(process, x, slopes), moment(process, x))
    steps = [moment(process, x + h) - moment(process, x - h) for h in 1e-5 * np.eye(4)]
    np.testing.assert_allclose(slopes, np.transpose(steps) / 2e-5, rtol=1e-4, atol=1e-6)


@pytest.mark.parametrize("noisy", [False, True])
def test_draws_have_the_posteriors_covariance(noisy):
    data, x, generator = runs(noisy), points(6, 3), np.random.default_rng(0)
    process = fitted(data)
    draws = np.hstack([process.errors(200, generator)(x) for _ in range(30)])
    _, expected = conditioned(process, x, data.x, process.noise / data.counts)
    scale = np.sqrt(np.outer(expected.diagonal(), expected.diagonal()))
    np.testing.assert_allclose(np.cov(draws) / scale, expected / scale, atol=0.12)


def test_each_chosen_run_leaves_the_least_weighted_variance():
    process = Process.plain(LAYOUT, runs(False))
    targets, candidates, pending = points(30, 4), points(20, 5), points(2, 6)
    weights = np.random.default_rng(7).random(30)
    known = np.vstack([process.data.x, pending])
    goal = LessVariance(None)
    goal.targets.append(Targets(process, targets, weights))
    goal.begin(np.vstack([pending, candidates]), 6)
    goal.take(0, True), goal.take(1, True)
    for _ in range(4):
        row = goal.scores()[2:].argmax()
        goal.take(2 + row, True)
        tried = [np.vstack([known, candidate]) for candidate in candidates]
        left = [conditioned(process, targets, x, np.full(len(x), 1e-9))[1] for x in tried]
        assert row == np.argmin([weights @ covariance.diagonal() for covariance in left])
        known = tried[row]
