"""Runs in an open tail, which keep the distribution's mean and deviation."""

import numpy as np
import pytest
from scipy import integrate, special, stats

import evenfill as ef


def column(factor, n, **keywords):
    return np.sort(ef.design({"a": factor, "b": (0, 1)}, n, rng=0, **keywords)["a"])


def test_twenty_runs_have_the_deviation_of_a_normal_and_the_mean_of_a_lognormal():
    runs = ef.design({"a": ef.Normal(0, 1), "b": ef.LogNormal(0, 1)}, 20, rng=0)
    assert runs["a"].std() == pytest.approx(1, abs=0.004)
    assert runs["b"].mean() == pytest.approx(np.exp(0.5), rel=0.025)


@pytest.mark.parametrize("n", [1, 2, 7, 50])
def test_a_run_has_the_mean_logit_of_its_cell(n):
    means = [n * integrate.quad(special.logit, i / n, (i + 1) / n)[0] for i in range(n)]
    np.testing.assert_allclose(special.ndtr(column(ef.Normal(0, 1), n)), special.expit(means))


@pytest.mark.parametrize("n", [3, 20])
def test_an_exponential_tail_has_its_exact_mean_on_either_side(n):
    assert column(stats.expon(), n).mean() == pytest.approx(1)
    assert column(stats.weibull_max(1), n).mean() == pytest.approx(-1)


@pytest.mark.parametrize("factor", [(2, 5), ef.Normal(0, 1, low=-1, high=2), stats.beta(2, 3)])
def test_a_bounded_factor_keeps_the_centres(factor):
    np.testing.assert_allclose(column(factor, 12), column(factor, 12, placement="center"))


def test_center_keeps_its_meaning():
    points = column(ef.Normal(0, 1), 10, placement="center")
    np.testing.assert_allclose(special.ndtr(points), (np.arange(10) + 0.5) / 10)


def test_the_length_of_thirty_normals_has_its_mean():
    runs = ef.design([ef.Normal(0, 1)] * 30, 300, effort=0.2, rng=0).to_numpy()
    # The centres of the cells leave it 0.012 short.
    assert np.linalg.norm(runs, axis=1).mean() == pytest.approx(stats.chi(30).mean(), abs=0.002)
