import itertools

import numpy as np
import pytest

import evenfill as ef


def quadratic(x):
    columns = [np.ones(len(x)), *x.T]
    return np.transpose([a * b for a, b in itertools.combinations_with_replacement(columns, 2)])


def fits_a_quadratic(x):
    model = quadratic(x)
    return np.linalg.matrix_rank(model) == model.shape[1]


def test_the_face_centred_square_is_the_three_level_grid():
    assert ef.central_composite(2).tolist() == [
        *([-1, -1], [1, -1], [-1, 1], [1, 1]),
        *([-1, 0], [1, 0], [0, -1], [0, 1]),
        [0, 0],
    ]


@pytest.mark.parametrize("alpha", ["face", "rotatable", "inscribed", 1.5])
@pytest.mark.parametrize(("d", "resolution", "cube"), [(1, None, 2), (4, None, 16), (8, 5, 64)])
def test_a_composite_design_fits_a_quadratic(d, resolution, cube, alpha):
    x = ef.central_composite(d, alpha=alpha, center=3, resolution=resolution)
    assert x.shape == (cube + 2 * d + 3, d)
    assert not x[-3:].any()
    assert fits_a_quadratic(x)
    reach = {"face": 1, "rotatable": cube**0.25, "inscribed": 1, 1.5: 1.5}[alpha]
    assert np.abs(x).max() == pytest.approx(reach)


@pytest.mark.parametrize("alpha", ["rotatable", "inscribed"])
@pytest.mark.parametrize(("d", "resolution"), [(2, None), (3, None), (6, 5)])
def test_a_rotatable_design_predicts_equally_well_in_every_direction(d, resolution, alpha):
    model = quadratic(ef.central_composite(d, alpha=alpha, resolution=resolution))
    directions = np.random.default_rng(0).normal(size=(20, d))
    at = quadratic(directions / np.linalg.norm(directions, axis=1, keepdims=True))
    variances = np.diag(at @ np.linalg.inv(model.T @ model) @ at.T)
    assert variances == pytest.approx(variances[0])


@pytest.mark.parametrize(("d", "runs"), [(3, 12), (4, 24), (5, 40), (6, 48), (7, 56), (8, 112)])
def test_box_behnken_fits_a_quadratic_without_a_corner(d, runs):
    x = ef.box_behnken(d)
    assert np.unique(x, axis=0).shape == x.shape == (runs + 1, d)
    assert set(x.ravel()) == {-1, 0, 1}
    assert set(np.abs(x[:-1]).sum(axis=1)) == {3 if d in (6, 7) else 2}
    assert fits_a_quadratic(x)
    assert np.array_equal(ef.box_behnken(d, center=0), x[:-1])


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: ef.central_composite(3, alpha="round"), ValueError, "alpha must be one of"),
        (lambda: ef.central_composite(3, alpha=0), ValueError, "alpha must be above 0"),
        (lambda: ef.central_composite(3, center=(4, 4)), TypeError, "center must be an integer"),
        (lambda: ef.central_composite(3, center=10**10), ValueError, "center is"),
        (lambda: ef.central_composite(40), ValueError, "resolution=5"),
        (lambda: ef.box_behnken(2), ValueError, "central_composite"),
        (lambda: ef.box_behnken(10**4), ValueError, "limit"),
    ],
)
def test_bad_arguments_are_named(call, error, words):
    with pytest.raises(error, match=words):
        call()
