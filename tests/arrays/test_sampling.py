import hashlib
import itertools
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import evenfill as ef
from arrays.counting import cells, has_strength, is_latin

seeded = settings(derandomize=True, deadline=None, database=None)
placements = st.sampled_from(["random", "center", "edges"])


@seeded
@given(st.integers(1, 700), st.integers(1, 40), placements, st.integers(0, 2**32))
def test_a_hypercube_has_one_point_in_each_cell_of_each_axis(n, d, placement, seed):
    x = ef.lhs(n, d, placement=placement, rng=seed)
    assert x.shape == (n, d)
    assert is_latin(x)


def test_a_long_hypercube_is_latin_and_mixed_throughout():
    x = ef.lhs(150_000, 2, rng=0)
    assert is_latin(x)
    assert np.abs(np.corrcoef([*x.T, np.arange(len(x))]) - np.eye(3)).max() < 0.01
    assert stats.kstest(x.ravel() * len(x) % 1, "uniform").pvalue > 0.001


def test_every_order_of_the_levels_is_equally_likely():
    orders = cells(ef.lhs(4, 12_000, rng=0), 4).T
    counts = np.unique(orders, axis=0, return_counts=True)[1]
    assert len(counts) == 24
    assert stats.chisquare(counts).pvalue > 0.001


def test_more_columns_leave_the_earlier_ones_as_they_were():
    assert np.array_equal(ef.lhs(300, 37, rng=1)[:, :3], ef.lhs(300, 3, rng=1))


@pytest.mark.parametrize("strength", [1, 2, 3])
def test_no_points_and_one_point_work_at_every_strength(strength):
    assert ef.lhs(0, 3, strength=strength).shape == (0, 3)
    assert ef.lhs(1, 3, strength=strength, placement="center").tolist() == [[0.5] * 3]


@pytest.mark.parametrize(
    ("n", "d", "strength", "q"),
    [
        (4, 3, 2, 2),
        (9, 1, 2, 3),
        (16, 5, 2, 4),
        (18, 7, 2, 3),
        (36, 3, 2, 6),
        (36, 4, 2, 3),
        (49, 8, 2, 7),
        (50, 11, 2, 5),
        (64, 10, 2, 4),
        (8, 4, 3, 2),
        (64, 6, 3, 4),
        (625, 6, 4, 5),
        (243, 6, 5, 3),
    ],
)
@pytest.mark.parametrize("placement", ["random", "center", "edges"])
def test_a_hypercube_takes_the_finest_array_that_fits(n, d, strength, q, placement):
    x = ef.lhs(n, d, strength=strength, placement=placement, rng=0)
    assert is_latin(x)
    assert has_strength(cells(x, q), q, strength)


def test_two_symbols_must_be_asked_for():
    with pytest.raises(ValueError, match="q=2 with n=20"):
        ef.lhs(20, 5, strength=2)
    x = ef.lhs(20, 5, strength=2, q=2, rng=0)
    assert is_latin(x)
    assert has_strength(cells(x, 2), 2, 2)


def test_51_runs_are_refused_with_the_nearest_sizes():
    nearest = "n=49 (q=7), n=50 (q=5), n=54 (q=3), n=64 (q=8)"
    with pytest.raises(ValueError, match=re.escape(nearest)):
        ef.lhs(51, 4, strength=2)


@seeded
@given(st.integers(2, 400), st.integers(1, 14), st.integers(2, 3))
def test_an_error_names_the_neighbours_among_the_listed_sizes(n, d, strength):
    listed = {runs for runs, q in ef.oa_sizes(d, strength=strength, max_runs=1000) if q > 2}
    try:
        ef.lhs(n, d, strength=strength)
    except ValueError as error:
        named = {int(size) for size in re.findall(r"n=(\d+) \(", str(error))}
        assert n not in listed
        assert min(runs for runs in listed if runs > n) in named
        assert min(listed) > n or max(runs for runs in listed if runs < n) in named
        assert all(len(ef.lhs(size, d, strength=strength)) == size for size in named)
    else:
        assert n in listed or n == 2**strength


def test_a_q_that_cannot_be_used_is_refused():
    with pytest.raises(ValueError, match="q=7 has no use at strength=1"):
        ef.lhs(49, 3, q=7)
    with pytest.raises(ValueError, match="n=25, n=50"):
        ef.lhs(49, 3, strength=2, q=5)


@pytest.mark.parametrize(
    "sample",
    [
        lambda rng: ef.lhs(9, 4, strength=2, rng=rng),
        lambda rng: ef.oa_sample(3, 4, rng=rng),
        lambda rng: ef.oa_sample(3, 4, strength=1, runs=6, rng=rng),
    ],
)
def test_each_run_is_uniform_in_the_cube(sample):
    rng = np.random.default_rng(0)
    first = np.array([sample(rng)[0] for _ in range(1500)])
    assert stats.chisquare(np.bincount(cells(first, 3) @ [27, 9, 3, 1], minlength=81))[1] > 0.001
    assert stats.kstest(first.ravel(), "uniform").pvalue > 0.001


@pytest.mark.parametrize(
    ("q", "d", "strength", "runs"),
    [(5, 6, 2, None), (4, 6, 3, None), ([3, 2, 3, 3], 4, 2, 36), ([2, 3, 4], 3, 1, 24)],
)
@pytest.mark.parametrize("placement", ["random", "center", "edges"])
def test_a_sample_keeps_the_strength_of_its_array(q, d, strength, runs, placement):
    x = ef.oa_sample(q, d, strength=strength, runs=runs, placement=placement, rng=0)
    assert x.shape == ef.orthogonal_array(q, d, strength=strength, runs=runs).shape
    assert has_strength(cells(x, q), q, strength)


def test_gauss_placement_integrates_products_of_cubics_exactly():
    x = ef.oa_sample(8, 9, placement="gauss", rng=0)
    for a, b in itertools.product(range(4), repeat=2):
        assert np.mean(x[:, 1] ** a * x[:, 8] ** b) == pytest.approx(1 / (a + 1) / (b + 1), 1e-14)
    with pytest.raises(ValueError, match="even number"):
        ef.oa_sample(5, 3, placement="gauss")


def digest(arrays):
    return hashlib.sha256(b"".join(x.astype("<f8").tobytes() for x in arrays)).hexdigest()[:16]


def test_the_hypercubes_keep_their_streams():
    sizes = [(5, 3, 1), (70_000, 2, 1), (49, 4, 2), (50, 11, 2), (125, 4, 3)]
    assert digest(ef.lhs(n, d, strength=t, rng=0) for n, d, t in sizes) == "6b613ccc3603c9d4"


def test_every_construction_keeps_its_stream():
    samples = [
        ef.oa_sample(q, d, strength=t, runs=runs, rng=0)
        for d, t in [(4, 1), (4, 2), (15, 2), (7, 3), (9, 4)]
        for runs, q in ef.oa_sizes(d, strength=t, max_runs=12 if t == 1 else 260)
    ]
    mixed = [[2] + [3] * 7, [4, 2, 2, 2, 2], [6, 4, 3, 2]]
    samples += [ef.oa_sample(q, len(q), rng=0) for q in mixed]
    assert digest(samples) == "b97c6351e20e2945"
