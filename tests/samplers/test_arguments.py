from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import evenfill as ef

SAMPLERS = [ef.monte_carlo, ef.halton, ef.sobol, partial(ef.hammersley, scramble=True)]


@pytest.mark.parametrize("sampler", SAMPLERS)
def test_every_form_of_a_seed_gives_the_same_points(sampler):
    points, sequence = sampler(5, 3, rng=4), np.random.SeedSequence(4)
    generator = np.random.default_rng(4)
    for rng in (np.int16(4), sequence, sequence, generator):
        assert_array_equal(sampler(5, 3, rng=rng), points)
    assert not np.isin(sampler(5, 3, rng=generator), points).any()


@pytest.mark.parametrize("sampler", SAMPLERS)
@pytest.mark.parametrize("size", [(0, 3), (1, 1), (2, 1)])
def test_small_sizes_work(sampler, size):
    points = sampler(*size, rng=0)
    assert points.shape == size
    assert ((points >= 0) & (points < 1)).all()


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: ef.monte_carlo(10**8, 10**4), ValueError, r"n \* d .* limit"),
        (lambda: ef.stratified([10] * 9), ValueError, "bins=.* at most 55,555,555"),
        (lambda: ef.stratified([10**8] * 20_000), ValueError, "bins=.* limit"),
        (lambda: ef.stratified(5), TypeError, "bins must be a list"),
        (lambda: ef.stratified([3], placement="gauss"), ValueError, "even number"),
        (lambda: ef.halton(4, 2, start=-1), ValueError, "start must be at least 0"),
        (lambda: ef.halton(4, 2, start=2**63), ValueError, "start .* limit"),
        (lambda: ef.halton(4, 2, scramble="no"), TypeError, "scramble"),
        (lambda: ef.halton(4, 2, scramble=False, rng="a"), TypeError, "rng"),
        (lambda: ef.halton(4, 2, workers=0), ValueError, "workers"),
        (lambda: ef.hammersley(4, 2, first=2), ValueError, "first must be 0 or 1"),
        (lambda: ef.sobol(4, 2, start=2**30 - 3), ValueError, "at most 1,073,741,820"),
        (lambda: ef.radical_inverse([1], 1), ValueError, "base must be at least 2"),
        (lambda: ef.radical_inverse([1, -1], 2), ValueError, "indices .* not -1"),
        (lambda: ef.radical_inverse([1.5], 2), TypeError, "indices .* not 1.5"),
        (lambda: ef.radical_inverse([1, 2**63], 2), ValueError, "indices .* limit"),
        (lambda: ef.radical_inverse([[1], [1, 2]], 2), ValueError, "indices .* rectangular"),
        (lambda: ef.radical_inverse(range(10**30), 2), ValueError, "indices .* limit"),
    ],
)
def test_bad_arguments_are_refused_by_name(call, error, message):
    with pytest.raises(error, match=message):
        call()
