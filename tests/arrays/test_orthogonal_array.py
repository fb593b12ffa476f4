import itertools
import math
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import evenfill as ef
from arrays.counting import has_strength
from evenfill._arrays import array_for, array_under_lhs, strength_of

PRIME_POWERS = [2, 3, 4, 5, 7, 8, 9, 11, 13, 16, 17, 19, 23, 25, 27, 29, 31, 32]
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=150)


def assert_array(q, d, strength, runs):
    """The fewest runs are `runs`, and both checkers accept the array."""
    levels = ef.orthogonal_array(q, d, strength=strength)
    assert levels.shape == (runs, d)
    assert levels.dtype == np.int64
    assert levels.flags.c_contiguous
    assert has_strength(levels, q, strength)
    assert strength_of(levels) >= min(strength, d)


@pytest.mark.parametrize("q", PRIME_POWERS)
def test_q_squared_runs_hold_q_plus_one_columns(q):
    assert_array(q, q + 1, 2, q * q)


@pytest.mark.parametrize("q", [q for q in PRIME_POWERS if q <= 27])
def test_twice_q_squared_runs_hold_two_q_plus_one_columns(q):
    assert_array(q, 2 * q + 1, 2, 2 * q * q)


@pytest.mark.parametrize("strength", [3, 4])
@pytest.mark.parametrize("q", range(2, 10))
def test_higher_strengths_take_one_run_per_cell(q, strength):
    bush = q + 1 + (strength == 3 and q % 2 == 0) if q in PRIME_POWERS else 0
    assert_array(q, max(bush, strength + 1), strength, q**strength)


@pytest.mark.parametrize(
    ("q", "d", "strength", "runs"),
    [
        pytest.param(9, 28, 2, 243, id="Bose-Bush, odd"),
        pytest.param(8, 33, 2, 256, id="Bose-Bush, even"),
        pytest.param(4, 33, 2, 128, id="Bose-Bush, lambda above q"),
        pytest.param(3, 13, 2, 27, id="Rao-Hamming"),
        pytest.param(3, 40, 2, 81, id="Rao-Hamming, k = 4"),
        pytest.param(4, 21, 2, 64, id="Rao-Hamming, no prime field"),
        pytest.param(3, 25, 2, 54, id="scheme with its row number replaced"),
        pytest.param(4, 41, 2, 128, id="the same, even"),
        pytest.param(6, 3, 2, 36, id="zero sum"),
        pytest.param(12, 4, 2, 144, id="product"),
        pytest.param(6, 7, 2, 144, id="product of unequal indices"),
        pytest.param(30, 4, 2, 1800, id="product of three"),
        pytest.param(3, 10, 3, 81, id="quadric"),
        pytest.param(4, 17, 3, 256, id="quadric, even"),
        pytest.param(3, 20, 3, 729, id="replacement at strength 3"),
        pytest.param(2, 12, 3, 24, id="fold-over"),
        pytest.param(2, 11, 4, 128, id="binary code"),
        pytest.param(2, 9, 5, 128, id="binary code, folded"),
        pytest.param(5, 6, 5, 3125, id="Bush, strength 5"),
        pytest.param(5, 40, 1, 5, id="strength 1"),
        pytest.param(5, 1, 2, 25, id="one column"),
    ],
)
def test_each_construction_reaches_its_size(q, d, strength, runs):
    assert_array(q, d, strength, runs)


@pytest.mark.parametrize(
    ("counts", "strength", "runs"),
    [
        ([2, 3], 2, 6),
        ([4] + [2] * 4, 2, 8),
        ([2] * 8 + [8], 2, 16),
        ([4] * 3 + [2] * 6, 2, 16),
        ([2] + [3] * 7, 2, 18),
        ([6] + [3] * 6, 2, 18),
        ([3, 4] + [2] * 12, 2, 24),
        ([9] + [3] * 9, 2, 27),
        ([2] + [4] * 9, 2, 32),
        ([8] + [4] * 8, 2, 32),
        ([2, 2, 2, 3, 3, 3, 3], 2, 36),
        ([2] + [5] * 11, 2, 50),
        ([2] + [3] * 25, 2, 54),
        ([2, 4, 2, 2], 3, 16),
        ([2, 3, 4, 6], 1, 12),
    ],
)
def test_mixed_levels_reach_the_catalogued_sizes(counts, strength, runs):
    assert_array(counts, len(counts), strength, runs)


@seeded
@given(st.lists(st.sampled_from([2, 2, 3, 3, 4, 5, 6, 8, 9]), min_size=1, max_size=7), st.data())
def test_any_mixed_array_has_its_strength(counts, data):
    strength = data.draw(st.integers(1, 3 if math.prod(counts) < 20_000 else 2))
    fewest = ef.orthogonal_array(counts, len(counts), strength=strength)
    assert has_strength(fewest, counts, strength)
    runs = len(fewest) * data.draw(st.integers(2, 5))
    more = ef.orthogonal_array(counts, len(counts), strength=strength, runs=runs)
    assert len(more) == runs
    assert has_strength(more, counts, strength)


@pytest.mark.parametrize(("d", "strength"), [(1, 2), (3, 1), (4, 2), (9, 2), (6, 3), (7, 4)])
def test_the_listed_sizes_are_exactly_those_that_can_be_built(d, strength):
    most = 40 if strength == 1 else 260
    built = []
    for runs, q in itertools.product(range(1, most + 1), range(2, most + 1)):
        if runs % q**strength:
            continue
        try:
            levels = ef.orthogonal_array(q, d, strength=strength, runs=runs)
        except ValueError:
            continue
        assert len(levels) == runs
        assert has_strength(levels, q, strength), (runs, q)
        built.append((runs, q))
    assert built
    assert ef.oa_sizes(d, strength=strength, max_runs=most) == built


@pytest.mark.parametrize(("d", "strength"), [(5, 2), (14, 2), (30, 2), (12, 3)])
def test_the_default_is_the_smallest_listed_size(d, strength):
    fewest = {q: runs for runs, q in reversed(ef.oa_sizes(d, strength=strength, max_runs=3000))}
    assert fewest
    for q, runs in fewest.items():
        assert len(ef.orthogonal_array(q, d, strength=strength)) == runs


@pytest.mark.parametrize(("q", "d", "runs"), [(7, 4, 147), (5, 4, 50), (8, 4, 128), (4, 7, 96)])
def test_more_runs_bring_new_rows(q, d, runs):
    assert len(np.unique(ef.orthogonal_array(q, d, runs=runs), axis=0)) == runs


def test_spare_runs_go_to_a_higher_strength():
    assert has_strength(ef.orthogonal_array(5, 6, runs=125), 5, 3)


def test_euler_s_officers_are_refused_with_the_nearest_sizes():
    with pytest.raises(ValueError, match="runs=36") as caught:
        ef.orthogonal_array(6, 4, runs=36)
    ways = str(caught.value).partition("work: ")[2].split(", ")
    assert ways == ["runs=72", "d=3 with runs=36", "runs=25 with q=5", "runs=49 with q=7"]


@seeded
@given(st.integers(2, 12), st.integers(1, 12), st.integers(2, 3), st.integers(1, 700))
def test_every_size_that_an_error_names_works(q, d, strength, runs):
    asked = {"q": q, "d": d, "strength": strength, "runs": runs}
    try:
        assert len(ef.orthogonal_array(**asked)) == runs
    except ValueError as error:
        for way in str(error).partition("work: ")[2].split(", "):
            changed = {name: int(value) for name, value in re.findall(r"(\w+)=(\d+)", way)}
            assert len(ef.orthogonal_array(**asked | changed)) == changed["runs"]


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ({"q": 1}, ValueError, "q must be at least 2"),
        ({"q": 2.5}, TypeError, "q must be an integer"),
        ({"q": "33"}, TypeError, "q must be a list"),
        ({"q": [2, 3]}, ValueError, "q has 2 entries but d is 3"),
        ({"d": 0}, ValueError, "d must be at least 1"),
        ({"strength": 0}, ValueError, "strength must be at least 1"),
        ({"strength": 99}, ValueError, "strength is 99"),
        ({"runs": 10**12}, ValueError, "runs is"),
        ({"q": 10**8}, ValueError, "limit"),
        ({"q": 7, "d": 20_000, "strength": 5}, ValueError, "limit"),
        ({"q": list(range(2, 102)), "d": 100}, ValueError, "limit"),
    ],
)
def test_bad_arguments_are_named(arguments, error, words):
    with pytest.raises(error, match=words):
        ef.orthogonal_array(**{"q": 3, "d": 3} | arguments)


@pytest.mark.parametrize(
    ("q", "d", "strength", "runs", "columns"),
    [
        (7, 3, 2, None, 8),
        (4, 4, 3, None, 6),
        (3, 5, 2, 36, 7),
        (12, 3, 2, None, 3),
        (20, 4, 2, None, 5),
    ],
)
def test_spare_columns_follow_the_others_and_keep_the_strength(q, d, strength, runs, columns):
    levels, counts = array_for(q, d, strength, runs, spare=100)
    assert counts == [q] * columns
    assert has_strength(levels, counts, strength)
    assert np.array_equal(levels[:, :d], ef.orthogonal_array(q, d, strength=strength, runs=runs))


def test_the_array_beneath_a_hypercube_has_the_most_symbols():
    levels, q = array_under_lhs(81, 4, 2, None, spare=2)
    assert (q, levels.shape) == (9, (81, 6))
    assert has_strength(levels, q, 2)
    assert array_under_lhs(81, 11, 2, None)[1] == 3
    assert array_under_lhs(1, 3, 2, None)[0].tolist() == [[0, 0, 0]]


@seeded
@given(st.integers(0, 2**32), st.sampled_from([(2, 6, 3), (3, 4, 3), (2, 5, 4), (4, 4, 2)]))
def test_the_checker_agrees_with_the_definition(seed, size):
    rng = np.random.default_rng(seed)
    q, d, strength = size
    levels = ef.orthogonal_array(q, d, strength=strength)
    column, rows = rng.integers(d), rng.integers(len(levels), size=2)
    match rng.integers(5):
        case 0:
            levels[rows, column] = levels[rows[::-1], column]
        case 1:
            levels[rows[0], column] = rng.integers(q)
        case 2:
            levels[:, column] = levels[:, :2].sum(axis=1) % q
        case 3:
            levels[:, column] = 0
    counts = levels.max(axis=0) + 1
    expected = sum(has_strength(levels, counts, t) for t in range(1, d + 1))
    assert strength_of(levels) == expected
    assert strength_of(np.asfortranarray(10**15 - levels * 10**16)) == expected


def test_the_checker_takes_a_large_factorial_from_the_top():
    assert strength_of(ef.orthogonal_array(2, 17, strength=16)) == 16
    assert strength_of(np.zeros((1, 500), dtype=int)) == 500
    assert strength_of(np.zeros((0, 3), dtype=int)) == 0
