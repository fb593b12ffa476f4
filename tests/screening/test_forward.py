import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import evenfill as ef

X = ef.definitive_screening(69)


def model(x, c):
    curvature = x[:, 0] ** 2 + x[:, 8] ** 2 + x[:, 0] * x[:, 1] + x[:, 2] * x[:, 9]
    return x[:, :8] @ np.linspace(3, 1, 8) + c * curvature


def found(x, y, **options):
    return set(ef.sensitivity(x, y, **options).active.tolist())


@pytest.mark.parametrize("c", [1, 2, 4])
def test_finds_exactly_the_ten_active_factors_wherever_they_stand(c):
    for seed in range(15):
        where = np.random.default_rng(seed).permutation(69)[:10]
        assert found(X, model(X[:, where], c)) == set(where)


@pytest.mark.parametrize("c", [1, 2, 4])
def test_under_noise_finds_all_ten_and_at_most_two_others(c):
    for seed in range(10):
        rng = np.random.default_rng(seed)
        where = rng.permutation(69)[:10]
        active = found(X, model(X[:, where], c) + rng.normal(0, 0.1, len(X)))
        assert active >= set(where)
        assert len(active) <= 12


def test_many_tiny_effects_are_background_even_without_noise():
    for seed in range(10):
        rng = np.random.default_rng(seed)
        where = rng.permutation(69)
        active = found(X, model(X[:, where], 1) + X[:, where[10:]] @ rng.normal(0, 0.03, 59))
        assert active >= set(where[:10])
        assert len(active) <= 11


@pytest.mark.parametrize("noise", [0, 0.1])
@pytest.mark.parametrize("curvature", [0, 1])
def test_works_where_five_of_six_factors_are_active(noise, curvature):
    x, exact = ef.definitive_screening(6), 0
    for seed in range(20):
        rng = np.random.default_rng(seed)
        where = rng.permutation(6)[:5]
        z = x[:, where]
        y = z @ np.linspace(3, 1, 5) + curvature * (z[:, 0] ** 2 + z[:, 0] * z[:, 1])
        active = found(x, y + rng.normal(0, noise, len(x)))
        assert active >= set(where)
        exact += len(active) == 5
    assert exact >= (17 if noise else 20)


def test_an_inert_factor_shows_that_rich_curvature_is_not_noise():
    x = ef.definitive_screening(6)
    z, rng = x[:, 1:], np.random.default_rng(0)
    y = z @ np.linspace(3, 1, 5) + ((z @ rng.normal(size=(5, 5))) * z).sum(axis=1)
    assert found(x, y) == {1, 2, 3, 4, 5}


def test_a_repeated_run_shows_that_rich_curvature_is_not_noise():
    def response(x):
        return (x - 0.3) ** 2 @ np.linspace(3, 1, 4)

    x = ef.definitive_screening(4)
    assert "repeat the centre run" in str(ef.sensitivity(x, response(x)))
    x = np.vstack([x, np.zeros(4)])
    assert found(x, response(x)) == {0, 1, 2, 3}


def test_a_single_factor_may_act_through_its_square():
    x = ef.definitive_screening(1)
    assert ef.sensitivity(x, x[:, 0] ** 2).quadratic.tolist() == [1]


def test_works_where_most_of_many_factors_are_active():
    y = X[:, :50] @ np.linspace(3, 1, 50) + np.random.default_rng(0).normal(0, 0.1, len(X))
    assert found(X, y) == set(range(50))


def test_noise_alone_rarely_makes_a_factor_active():
    x, rng = ef.definitive_screening(8), np.random.default_rng(0)
    alarms = sum(bool(found(x, rng.normal(size=len(x)))) for _ in range(100))
    assert alarms <= 15  # Three kinds of term at 2.5% each.


def test_indices_are_variance_shares_for_uniform_factors():
    x = ef.definitive_screening(12)
    result = ef.sensitivity(x, 5 + 2 * x[:, 3] + 3 * x[:, 7] ** 2 - x[:, 3] * x[:, 1])
    nodes, weights = np.polynomial.legendre.leggauss(3)
    second, fourth = weights @ nodes**2 / 2, weights @ nodes**4 / 2
    parts = np.array([4 * second, 9 * (fourth - second**2), second**2])
    linear, quadratic, interaction = parts / parts.sum()
    assert result.linear[3] == pytest.approx(linear)
    assert result.quadratic[7] == pytest.approx(quadratic)
    assert result.interaction[1, 3] == result.interaction[3, 1] == pytest.approx(interaction)
    expected = np.zeros(12)
    expected[[3, 7, 1]] = linear + interaction, quadratic, interaction
    np.testing.assert_allclose(result.total, expected, atol=1e-12)
    assert result.active.tolist() == [3, 7, 1]


def test_recovers_a_full_second_order_model_of_the_active_factors():
    rng = np.random.default_rng(1)
    second_order = np.triu(rng.uniform(0.5, 1, (6, 6)))
    z = X[:, 10:16]
    result = ef.sensitivity(X, z.sum(axis=1) + ((z @ second_order) * z).sum(axis=1))
    assert set(result.active) == set(range(10, 16))
    sizes = np.sqrt(3 * result.interaction[10:16, 10:16] / result.linear[10])
    np.testing.assert_allclose(np.triu(sizes, 1), np.triu(second_order, 1), atol=1e-8)


def test_a_smooth_response_of_higher_order_draws_in_no_inert_factor():
    assert found(X, np.exp(X[:, [5, 30, 60]] @ [0.8, 0.5, 0.3])) == {5, 30, 60}


def test_curvature_that_no_factor_can_claim_is_reported():
    x = ef.definitive_screening(30)
    result = ef.sensitivity(x, (x**2).sum(axis=1))
    assert len(result.active) == 0
    assert "100% of the variation of y unexplained" in str(result)


def test_a_fit_that_may_be_an_alias_is_reported():
    x = ef.definitive_screening(6)
    assert "other terms may fit it as well" in str(ef.sensitivity(x, (x**2).sum(axis=1)))
    assert ef.sensitivity(x, x[:, 0] ** 2).notes == ()


@settings(derandomize=True, deadline=None, database=None, max_examples=60)
@given(st.integers(1, 14), st.integers(0, 2**32), st.sampled_from(["forward", "contrast"]))
def test_any_response_gives_consistent_indices(d, seed, method):
    rng = np.random.default_rng(seed)
    x = ef.definitive_screening(d)
    y = np.sin(x @ rng.normal(size=d) + 1) + rng.normal(0, rng.choice([0, 0.1, 10]), len(x))
    result = ef.sensitivity(x, y, method=method)
    assert (result.total >= 0).all()
    np.testing.assert_array_equal(result.interaction, result.interaction.T)
    np.testing.assert_allclose(
        result.total, result.linear + result.quadratic + result.interaction.sum(axis=1)
    )
    assert (np.diff(result.total[result.active]) <= 1e-12).all()
    if method == "forward":
        whole = result.linear.sum() + result.quadratic.sum() + result.interaction.sum() / 2
        assert whole == pytest.approx(1)


@pytest.mark.parametrize("d", [5, 6, 7, 8, 12, 20])
@pytest.mark.parametrize(
    "response",
    [
        lambda a, b: (100 + 29.4 * b) / (1.75 + 1.25 * a),
        lambda a, b: (50 + 15 * b) / (2 + 1.45 * a),
        lambda a, b: (1.5 + a) ** 2 * np.sqrt(1.2 + b),
        lambda a, b: np.hypot(a - 0.5, b + 0.3),
        lambda a, b: np.exp(a + 0.6 * b),
    ],
)
def test_terms_of_higher_order_neither_hide_a_factor_nor_draw_one_in(d, response):
    x = ef.definitive_screening(d)
    for a, b in ((0, 2), (d - 1, 1), (3, 0)):
        assert found(x, response(x[:, a], x[:, b])) == {a, b}


def test_a_large_share_that_may_be_noise_is_pointed_out():
    x = ef.definitive_screening(8)
    y = x[:, :2] @ [3, 0.5] + np.random.default_rng(1).normal(0, 1.5, len(x))
    result = ef.sensitivity(x, y)
    assert result.active.tolist() == [0]
    assert result.linear[1] > 0.05
    assert "Not active, but with 5% or more each: x1" in str(result)


@pytest.mark.parametrize(("d", "k"), [(8, 3), (8, 4), (10, 5), (12, 5)])
def test_a_divisor_of_several_factors_draws_in_no_idle_one(d, k):
    x = ef.definitive_screening(d)
    y = (2 + x[:, 1:k] @ np.linspace(0.7, 0.4, k - 1)) / (1 + 0.6 * x[:, 0])
    assert found(x, y) == set(range(k))


@pytest.mark.parametrize(("d", "k"), [(8, 4), (12, 4), (12, 5)])
@pytest.mark.parametrize("sign", [1, -1])
def test_factors_that_amplify_each_other_are_all_found(d, k, sign):
    x = ef.definitive_screening(d)
    assert found(x, sign * np.exp(sign * x[:, :k] @ np.linspace(0.8, 0.4, k))) == set(range(k))


def test_the_weaker_terms_of_a_maximum_are_found():
    x = ef.definitive_screening(10)
    assert found(x, (x[:, :4] * np.linspace(0.8, 0.5, 4)).max(axis=1)) == {0, 1, 2, 3}
