import itertools

import numpy as np
import pytest
from scipy.special import comb

import evenfill as ef


def word_counts(x, longest):
    """How many products of 1, 2, ... columns of a regular fraction are constant (MacWilliams)."""
    d = x.shape[1]
    weights = np.bincount((x != x[0]).sum(axis=1)).tolist()

    def krawtchouk(length, w):
        return sum(
            (-1) ** j * comb(w, j, exact=True) * comb(d - w, length - j, exact=True)
            for j in range(length + 1)
        )

    return [
        sum(count * krawtchouk(length, w) for w, count in enumerate(weights)) / len(x)
        for length in range(1, longest + 1)
    ]


def test_a_full_factorial_is_in_standard_order():
    axes = [[-1, -0.5, 0, 0.5, 1], [0], [-1, 1], [-1, -1 / 3, 1 / 3, 1]]
    expected = [list(run[::-1]) for run in itertools.product(*axes[::-1])]
    assert ef.full_factorial(np.array([5, 1, 2, 4])).tolist() == expected


def test_a_large_full_factorial_is_the_unfractionated_fraction():
    assert np.array_equal(ef.full_factorial([2] * 16), ef.fractional_factorial(16, resolution=17))


# The most factors that 2**k runs are known to hold, from the tables of linear codes.
MOST_FACTORS = {
    3: {k: 2**k - 1 for k in range(2, 9)},
    4: {k: 2 ** (k - 1) for k in range(3, 9)},
    5: {4: 5, 5: 6, 6: 8, 7: 11, 8: 17, 9: 23, 10: 33, 11: 47, 12: 65},
    6: {5: 6, 6: 7, 7: 9, 8: 12, 9: 18, 10: 24, 11: 34, 12: 48},
    7: {6: 7, 7: 8, 8: 9, 9: 11, 10: 15, 11: 23, 12: 24},
    8: {7: 8, 8: 9, 9: 10, 10: 12, 11: 16, 12: 24},
}


@pytest.mark.parametrize("resolution", MOST_FACTORS)
def test_fractions_reach_the_known_run_counts(resolution):
    for k, most in MOST_FACTORS[resolution].items():
        for d, runs in [(most, 2**k), (most + 1, 2 ** (k + 1))]:
            x = ef.fractional_factorial(d, resolution=resolution)
            assert x.shape == (runs, d)
            assert np.array_equal(x[:, :k], np.tile(ef.full_factorial([2] * k), (runs >> k, 1)))
            assert not any(word_counts(x, resolution - 1))


@pytest.mark.parametrize(("d", "resolution"), [(1, 3), (2, 3), (3, 4), (9, 3), (10, 5), (13, 7)])
def test_no_product_of_fewer_factors_than_the_resolution_is_biased(d, resolution):
    x = ef.fractional_factorial(d, resolution=resolution)
    assert set(x.ravel()) == {-1, 1}
    for length in range(1, resolution):
        for word in itertools.combinations(range(d), length):
            assert x[:, word].prod(axis=1).sum() == 0


@pytest.mark.parametrize(
    ("d", "resolution", "words"),
    [
        (4, 3, [0, 1]),
        (5, 3, [2, 1]),
        (5, 4, [0, 0]),
        (6, 4, [0, 3]),
        (9, 3, [4, 14]),
        (9, 4, [0, 6]),
        (10, 3, [8, 18]),
        (10, 4, [0, 10]),
        (11, 4, [0, 25]),
        (12, 4, [0, 38]),
        (17, 4, [0, 59]),
        (20, 4, [0, 125]),
    ],
)
def test_usual_fractions_have_as_few_short_words_as_minimum_aberration(d, resolution, words):
    assert word_counts(ef.fractional_factorial(d, resolution=resolution), 4)[2:] == words


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: ef.full_factorial(3), TypeError, "levels must be a list"),
        (lambda: ef.full_factorial([2, 0]), ValueError, r"levels\[1\]"),
        (lambda: ef.full_factorial([10] * 5000), ValueError, "limit"),
        (lambda: ef.fractional_factorial(5, resolution=2), ValueError, "resolution must be"),
        (lambda: ef.fractional_factorial(5, resolution="IV"), TypeError, "resolution must be"),
        (lambda: ef.fractional_factorial(60, resolution=10**30), ValueError, "lower resolution"),
        (lambda: ef.fractional_factorial(10**6), ValueError, "limit"),
    ],
)
def test_bad_arguments_are_named(call, error, words):
    with pytest.raises(error, match=words):
        call()
