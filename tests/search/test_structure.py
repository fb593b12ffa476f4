"""Every optimised class keeps its structure, with every criterion and method."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import qmc

import evenfill as ef
from search.definitions import (
    CRITERIA,
    METHODS,
    cells,
    cl2,
    examples,
    has_strength,
    is_latin,
    loss,
    no_worse,
)

methods = pytest.mark.parametrize("method", METHODS)
criteria = pytest.mark.parametrize("criterion", CRITERIA)
criteria_for_repeated_levels = pytest.mark.parametrize(
    "criterion", [criterion for criterion in CRITERIA if criterion != "maxpro"]
)
placements = st.sampled_from(["center", "random", "edges"])
searches = st.fixed_dictionaries(
    {"exchanges": st.sampled_from([600, 20]), "restarts": st.just(1), "rng": st.integers(0, 999)}
)


def optimised(function, *args, criterion, **options):
    result = function(*args, criterion=criterion, full_output=True, **options)
    assert no_worse(criterion, result.value, than=result.history[0, 1])
    return result.points


@methods
@criteria
@examples(8)
@given(
    size=st.sampled_from(
        # n, d, strength, q
        [(9, 4, 2, 3), (4, 3, 2, 2), (16, 5, 2, 4), (18, 7, 2, 3), (36, 3, 2, 6), (27, 4, 3, 3)]
    ),
    placement=placements,
    search=searches,
)
def test_an_array_based_hypercube_keeps_its_strength(criterion, method, size, placement, search):
    n, d, strength, q = size
    options = {"criterion": criterion, "method": method, "placement": placement, **search}
    points = optimised(ef.optimal_lhs, n, d, strength=strength, **options)
    assert is_latin(points)
    assert has_strength(points, q, strength)


@methods
@criteria
@examples(8)
@given(n=st.integers(2, 25), d=st.integers(1, 6), placement=placements, search=searches)
def test_a_symmetric_hypercube_holds_each_rows_mirror_image(
    criterion, method, n, d, placement, search
):
    options = {"criterion": criterion, "method": method, "placement": placement, **search}
    points = optimised(ef.optimal_lhs, n, d, symmetric=True, **options)
    assert is_latin(points)
    levels = cells(points, n)
    assert sorted(levels.tolist()) == sorted((n - 1 - levels).tolist())


@methods
@criteria_for_repeated_levels
@examples(8)
@given(
    n=st.sampled_from([12, 24]),
    levels=st.lists(st.sampled_from([12, 6, 4, 3, 2, 1]), min_size=1, max_size=5),
    placement=placements,
    search=searches,
)
def test_a_balanced_design_uses_each_level_equally(criterion, method, n, levels, placement, search):
    options = {"criterion": criterion, "method": method, "placement": placement, **search}
    points = optimised(ef.optimal_balanced, n, levels, **options)
    assert points.shape == (n, len(levels))
    assert has_strength(points, levels, 1)


@methods
@criteria_for_repeated_levels
@examples(8)
@given(
    size=st.sampled_from(
        # q, d, strength, runs
        [
            (5, 3, 2, 25),
            (2, 3, 2, 4),
            (3, 5, 2, 18),
            (2, 6, 2, 12),
            (3, 4, 3, 27),
            ([4, 4, 2, 2], 4, 2, 16),
        ]
    ),
    placement=placements,
    search=searches,
)
def test_an_array_keeps_its_strength(criterion, method, size, placement, search):
    q, d, strength, runs = size
    options = {"criterion": criterion, "method": method, "placement": placement, **search}
    points = optimised(ef.optimal_oa, q, d, strength=strength, runs=runs, **options)
    assert points.shape == (runs, d)
    assert has_strength(points, q, strength)


@methods
@criteria
@examples(8)
@given(
    slices=st.integers(1, 4),
    n=st.integers(2, 8),
    d=st.integers(1, 5),
    placement=placements,
    search=searches,
)
def test_each_slice_is_latin_and_so_is_the_whole(
    criterion, method, slices, n, d, placement, search
):
    options = {"criterion": criterion, "method": method, "placement": placement, **search}
    points = optimised(ef.sliced_lhs, slices, n, d, **options)
    assert points.shape == (slices * n, d)
    assert is_latin(points)
    assert all(map(is_latin, np.split(points, slices)))


@methods
@pytest.mark.parametrize("criterion", ["allround", "phi_p", "cl2", "entropy"])
@pytest.mark.parametrize(
    "make",
    [
        pytest.param(lambda **s: ef.optimal_lhs(25, 4, strength=2, **s), id="strength 2"),
        pytest.param(lambda **s: ef.optimal_lhs(25, 4, symmetric=True, **s), id="symmetric"),
        pytest.param(lambda **s: ef.optimal_balanced(24, [24, 12, 6, 4], **s), id="balanced"),
        pytest.param(lambda **s: ef.optimal_oa(7, 5, **s), id="array"),
        pytest.param(lambda **s: ef.sliced_lhs(3, 8, 4, **s), id="sliced"),
    ],
)
def test_the_moves_of_each_class_improve_it(make, criterion, method):
    search = {"criterion": criterion, "method": method, "restarts": 1, "rng": 0}
    before, after = (CRITERIA[criterion](make(exchanges=count, **search)) for count in (1, 1000))
    assert loss(criterion, after) < loss(criterion, before)


def test_maxpro_says_why_it_cannot_take_repeated_levels():
    with pytest.raises(ValueError, match=r"(?i)maxpro.*(repeat|tie|equal|share)"):
        ef.optimal_balanced(12, [12, 4], criterion="maxpro")
    with pytest.raises(ValueError, match=r"(?i)maxpro.*(repeat|tie|equal|share)"):
        ef.optimal_oa(3, 4, criterion="maxpro")


def test_levels_must_divide_the_runs():
    with pytest.raises(ValueError, match=r"levels.*5"):
        ef.optimal_balanced(12, [4, 5])


def test_a_size_without_an_array_names_the_nearest_with_one():
    with pytest.raises(ValueError, match=r"51.*50"):
        ef.optimal_lhs(51, 4, strength=2)


def test_the_papers_balanced_design_is_matched():
    levels = [16, 16, 16, 16, 4, 4]
    search = {"criterion": "cl2", "effort": 4}
    designs = [ef.optimal_balanced(16, levels, rng=seed, **search) for seed in range(7)]
    assert all(has_strength(points, levels, 1) for points in designs)
    assert round(np.median(list(map(cl2, designs))), 5) <= 0.03652


def test_the_papers_array_based_hypercube_is_matched():
    designs = [ef.optimal_lhs(16, 5, strength=2, criterion="cl2", rng=seed) for seed in range(10)]
    assert all(is_latin(points) and has_strength(points, 4, 2) for points in designs)
    assert round(np.median(list(map(cl2, designs))), 5) <= 0.01364


@pytest.mark.parametrize("optimization", [None, "random-cd"])
def test_strength_two_has_a_lower_discrepancy_than_scipys(optimization):
    points = ef.optimal_lhs(49, 6, strength=2, criterion="cl2", rng=0)
    assert is_latin(points)
    assert has_strength(points, 7, 2)
    theirs = qmc.LatinHypercube(6, strength=2, optimization=optimization, seed=0).random(49)
    assert cl2(points) < min(cl2(theirs), cl2((cells(theirs, 49) + 0.5) / 49))
