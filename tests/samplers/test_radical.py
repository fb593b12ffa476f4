from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.stats import qmc

import evenfill as ef

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=60)


def exact_inverse(index, base):
    value, weight = Fraction(0), Fraction(1, base)
    while index:
        index, digit = divmod(index, base)
        value, weight = value + digit * weight, weight / base
    return value


@seeded
@given(st.integers(0, 2**63 - 1), st.integers(2, 100) | st.integers(2, 2**32 - 1))
def test_radical_inverse_mirrors_the_digits(index, base):
    value = ef.radical_inverse(index, base)
    assert value == pytest.approx(float(exact_inverse(index, base)), rel=1e-14, abs=0)
    assert 0 <= value < 1


def test_radical_inverse_keeps_the_shape_of_any_integer_input():
    indices = np.arange(12, dtype=np.int8).reshape(3, 4).T
    expected = [[float(exact_inverse(int(i), 3)) for i in row] for row in indices]
    assert_array_equal(ef.radical_inverse(indices, 3), expected)
    assert_array_equal(ef.radical_inverse(range(3), np.int32(2)), [0, 0.5, 0.25])
    assert ef.radical_inverse([], 2).shape == (0,)
    assert isinstance(ef.radical_inverse(5, 2), float)


def test_hammersley_has_the_textbook_values():
    points = ef.hammersley(8, 5)
    assert points[0].tolist() == [0] * 5
    assert points[1].tolist() == [1 / 8, 1 / 2, 1 / 3, 1 / 5, 1 / 7]
    assert points[7].tolist() == [7 / 8, 7 / 8, 5 / 9, 11 / 25, 1 / 49]


def test_hammersley_counts_from_one_on_request():
    points = ef.hammersley(8, 5, first=1)
    assert_array_equal(points[:7], ef.hammersley(8, 5)[1:])
    assert points[7].tolist() == [1, 1 / 16, 8 / 9, 16 / 25, 8 / 49]


def test_a_large_hammersley_set_is_a_ramp_beside_halton():
    n = 20_000
    expected = np.c_[np.arange(n) / n, ef.halton(n, 3, scramble=False)]
    assert_array_equal(ef.hammersley(n, 4), expected)
    assert_array_equal(ef.hammersley(n, 1), expected[:, :1])


@pytest.mark.parametrize("first", [0, 1])
def test_scrambled_hammersley_is_a_net(first):
    points = ef.hammersley(64, 2, first=first, scramble=True, rng=3)
    assert points.min() > 0 and points.max() < 1
    for k in range(7):
        cells = np.floor(points * [2**k, 2 ** (6 - k)])
        assert len(np.unique(cells, axis=0)) == 64


@pytest.mark.parametrize(("n", "d"), [(1, 1), (50_000, 10), (1000, 100), (20, 1500)])
def test_unscrambled_halton_matches_scipy(n, d):
    expected = qmc.Halton(d, scramble=False).random(n)
    assert_allclose(ef.halton(n, d, scramble=False), expected, rtol=0, atol=1e-15)


@pytest.mark.parametrize("start", [4090, 10**12, 2**63 - 1])
def test_halton_starts_anywhere(start):
    expected = [[float(exact_inverse(start + i, b)) for b in (2, 3, 5)] for i in range(20)]
    assert_allclose(ef.halton(20, 3, start=start, scramble=False), expected, rtol=0, atol=1e-15)


@seeded
@given(
    st.integers(0, 3000),
    st.integers(0, 3000),
    st.integers(1, 40),
    st.integers(0, 2**62),
    st.booleans(),
)
def test_halton_pieces_join_bit_for_bit(head, tail, d, start, scramble):
    def piece(n, at):
        return ef.halton(n, d, start=at, scramble=scramble, rng=5)

    joined = np.vstack([piece(head, start), piece(tail, start + head)])
    assert_array_equal(joined, piece(head + tail, start))


def test_halton_ignores_the_thread_count_and_later_columns():
    points = ef.halton(50_000, 7, workers=1, rng=1)
    assert_array_equal(ef.halton(50_000, 7, workers=3, rng=1), points)
    assert_array_equal(ef.halton(50_000, 4, rng=1), points[:, :4])


@pytest.mark.parametrize("start", [0, 12_345_678_901])
def test_scrambled_halton_has_a_point_in_every_box(start):
    boxes = [16, 27, 25]
    points = ef.halton(np.prod(boxes), 3, start=start, rng=2)
    assert len(np.unique(np.floor(points * boxes), axis=0)) == len(points)


def test_a_scrambled_point_is_uniform_over_seeds():
    origins = np.vstack([ef.halton(1, 6, rng=seed) for seed in range(2000)])
    assert min(stats.kstest(column, "uniform").pvalue for column in origins.T) > 1e-3
    assert np.abs(np.corrcoef(origins.T) - np.eye(6)).max() < 0.08


def test_scrambling_breaks_the_lines_of_high_dimensions():
    def correlation(**options):
        return abs(np.corrcoef(ef.halton(100, 200, **options)[:, -2:].T)[0, 1])

    assert correlation(scramble=False) > 0.99
    assert max(correlation(rng=seed) for seed in range(20)) < 0.35


def test_scrambled_halton_is_as_even_as_scipys():
    ours = [qmc.discrepancy(ef.halton(200, 12, rng=seed)) for seed in range(20)]
    theirs = [qmc.discrepancy(qmc.Halton(12, seed=seed).random(200)) for seed in range(20)]
    assert np.mean(ours) == pytest.approx(np.mean(theirs), rel=0.05)


def test_halton_reaches_the_largest_dimension():
    assert ef.halton(2, 20_000, scramble=False)[1, -1] == 1 / 224_737
    assert stats.kstest(ef.halton(2, 20_000, rng=0)[1], "uniform").pvalue > 1e-3
