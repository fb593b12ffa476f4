import itertools

import numpy as np
import pytest

import evenfill as ef


@pytest.mark.parametrize("d", [*range(1, 202), 288, 304, 400, 499, 500, 736])
def test_screening_main_effects_are_clear_of_each_other_and_of_second_order_terms(d):
    x = ef.definitive_screening(d)
    c = len(x) // 2
    assert x.shape == (2 * c + 1, d)
    assert np.array_equal(x.T @ x, 2 * (c - 1) * np.eye(d))
    assert np.array_equal(np.abs(x[:c]), 1 - np.eye(c, d))
    # Any sum of x_i x_j x_k over the runs cancels between mirror images.
    assert np.array_equal(x[c:-1], -x[:c])
    assert not x[-1].any()
    if d <= 30:
        assert not np.einsum("ri,rj,rk->ijk", x, x, x).any()


def test_screening_skips_only_the_orders_without_a_construction():
    orders = {d: len(ef.definitive_screening(d)) // 2 for d in range(1, 101)}
    assert orders[69] == 72
    assert all(2 * c + 1 <= 2 * d + 11 for d, c in orders.items())
    assert set(range(2, 101, 2)) - set(orders.values()) == {22, 34, 46, 58, 66, 70, 78, 86, 94}


def test_screening_zeros_have_no_sign():
    x = ef.definitive_screening(6)
    assert not np.signbit(x[x == 0]).any()


@pytest.mark.parametrize("d", [*range(1, 13), *range(15, 112, 4), 183, 207, 500])
def test_plackett_burman_is_balanced_and_orthogonal_in_the_next_multiple_of_four(d):
    x = ef.plackett_burman(d)
    n = d // 4 * 4 + 4
    assert x.shape == (n, d)
    model = np.column_stack([np.ones(n), x])
    assert np.array_equal(np.abs(x), np.ones((n, d)))
    assert np.array_equal(model.T @ model, n * np.eye(d + 1))


def test_plackett_burman_skips_an_order_that_it_cannot_construct():
    assert len(ef.plackett_burman(112)) == 120


@pytest.mark.parametrize("design", [ef.definitive_screening, ef.plackett_burman])
@pytest.mark.parametrize(("d", "error"), [(0, ValueError), (10**9, ValueError), (3.0, TypeError)])
def test_a_bad_factor_count_is_named(design, d, error):
    with pytest.raises(error, match=r"^d "):
        design(d)


@pytest.mark.parametrize(("d", "c"), [(d, c) for d in (0, 1, 4, 7, 11) for c in (1, 2, 3, 6)])
def test_two_level_categories_keep_the_main_effects_clear(d, c):
    x = ef.definitive_screening(d, categorical=c)
    assert x.shape == (len(ef.definitive_screening(d + c)) + 1, d + c)
    assert (np.abs(x[:, d:]) == 1).all()
    assert ((x[:, :d] == 0).sum(axis=0) == 4).all()
    assert not x.sum(axis=0).any()
    assert not np.einsum("ri,rj,rk->ijk", x, x, x).any()
    assert np.linalg.matrix_rank(x) == d + c
    assert not np.triu(x[:, :d].T @ x[:, :d], 1).any()


@pytest.mark.parametrize(("d", "c"), [(4, 2), (5, 3), (3, 3), (6, 4), (8, 4)])
def test_the_categories_signs_are_nearly_the_best_of_all(d, c):
    def information(x):
        return np.linalg.det(x.T @ x) ** (1 / (d + c))

    plain = ef.definitive_screening(d + c)
    half = np.vstack([plain[: len(plain) // 2], plain[-1]])
    free = (half == 0) & (np.arange(d + c) >= d)
    best = 0
    for signs in itertools.product([-1, 1], repeat=2 * c):
        half[free] = signs
        best = max(best, information(np.vstack([half, -half])))
    assert information(ef.definitive_screening(d, categorical=c)) > 0.98 * best
