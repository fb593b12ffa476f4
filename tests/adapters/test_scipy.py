import pickle

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import stats
from scipy.integrate import qmc_quad
from scipy.spatial.distance import pdist
from scipy.stats import qmc

from evenfill.adapters.scipy import OptimalLatinHypercube


def test_the_engine_gives_a_better_hypercube_than_scipys():
    points = OptimalLatinHypercube(4, rng=0).random(30)
    assert (np.arange(30) == np.sort(np.floor(points * 30), axis=0).T).all()
    plain = [qmc.LatinHypercube(4, seed=seed).random(30) for seed in range(20)]
    assert pdist(points).min() > max(pdist(other).min() for other in plain)
    assert qmc.discrepancy(points) < min(map(qmc.discrepancy, plain))


def test_seed_and_rng_mean_the_same():
    def sample(**seed):
        return OptimalLatinHypercube(2, **seed).random(6)

    assert_array_equal(sample(seed=3), sample(rng=3))
    assert_array_equal(sample(seed=np.random.default_rng(3)), sample(rng=3))
    assert_array_equal(sample(seed=np.random.RandomState(3)), sample(seed=np.random.RandomState(3)))
    assert not np.array_equal(sample(seed=3), sample(seed=4))
    with pytest.raises(TypeError, match="give one of them"):
        sample(seed=1, rng=1)


def test_reset_and_fast_forward_replay_the_stream():
    engine = OptimalLatinHypercube(3)
    first, second = engine.random(8), engine.random(8)
    assert not np.array_equal(first, second)
    assert_array_equal(engine.reset().random(8), first)
    assert_array_equal(engine.reset().fast_forward(0).fast_forward(8).random(8), second)
    assert engine.num_generated == 16


def test_a_pickled_engine_goes_on_where_it_was():
    engine = OptimalLatinHypercube(2, criterion="cl2").fast_forward(5)
    assert_array_equal(pickle.loads(pickle.dumps(engine)).random(5), engine.random(5, workers=2))


def test_qmc_quad_integrates_with_an_honest_error():
    engine = OptimalLatinHypercube(2, criterion="cl2", effort=0.1, rng=0)
    result = qmc_quad(lambda x: np.exp(x[0] + x[1]), [0, 0], [1, 1], n_points=64, qrng=engine)
    assert 0 < result.standard_error < 0.01
    assert abs(result.integral - (np.e - 1) ** 2) < 4 * result.standard_error


def test_integers_are_balanced():
    values = OptimalLatinHypercube(2, rng=0).integers([0, 0], u_bounds=[3, 4], n=12)
    assert np.bincount(values[:, 0]).tolist() == [4] * 3
    assert np.bincount(values[:, 1]).tolist() == [3] * 4


def test_it_drives_scipys_normal_sampler():
    engine = OptimalLatinHypercube(2, rng=0)
    sample = qmc.MultivariateNormalQMC([5, -5], engine=engine).random(50)
    assert sample.mean(axis=0) == pytest.approx([5, -5], abs=0.05)


def test_strength_and_placement_reach_the_design():
    points = OptimalLatinHypercube(2, strength=2, placement="center", rng=0).random(9)
    assert len(np.unique(np.floor(points * 3), axis=0)) == 9
    assert points * 9 % 1 == pytest.approx(0.5)


def test_small_sizes_work():
    engine = OptimalLatinHypercube(1)
    assert [engine.random(n).shape for n in (0, 1, 2)] == [(0, 1), (1, 1), (2, 1)]


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"criterion": "best"}, ValueError, "criterion"),
        ({"optimization": "best"}, ValueError, "'random-cd', 'lloyd'"),
        ({"optimization": "lloyd", "criterion": "cl2"}, TypeError, "give one of"),
        ({"scramble": "no"}, TypeError, "scramble"),
        ({"full_output": True}, TypeError, "argument 'full_output'"),
        ({"placement": "middle"}, ValueError, "placement"),
        ({"seed": -1}, ValueError, "seed"),
    ],
)
def test_bad_options_are_refused_at_construction(options, error, message):
    with pytest.raises(error, match=message):
        OptimalLatinHypercube(2, **options)


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        ({"scramble": False}, {"placement": "center"}),
        ({"optimization": "random-cd"}, {"criterion": "cl2"}),
        ({"optimization": "lloyd"}, {"criterion": "maximin"}),
        ({"scramble": True, "optimization": None}, {}),
    ],
)
def test_scipys_options_are_understood(theirs, ours):
    assert_array_equal(*(OptimalLatinHypercube(3, rng=0, **o).random(9) for o in (theirs, ours)))


@pytest.mark.skipif(not hasattr(stats, "Normal"), reason="needs SciPy 1.15")
@pytest.mark.parametrize("placement", ["random", "center", "edges"])
def test_it_drives_scipys_random_variables(placement):
    sample = stats.Normal().sample((4, 3), rng=OptimalLatinHypercube(1, placement=placement, rng=0))
    assert (np.arange(4) == np.sort(np.floor(stats.norm.cdf(sample) * 4), axis=0).T).all()


@pytest.mark.parametrize("placement", ["random", "center", "edges", "gauss"])
def test_integers_stay_within_their_bounds(placement):
    engine = OptimalLatinHypercube(2, placement=placement, rng=0)
    for values in (
        engine.integers([10, 10], u_bounds=[14, 14], n=8) - 10,
        engine.integers(0, u_bounds=3, n=8, endpoint=True),
        engine.integers(4, n=8),
    ):
        assert (np.arange(8) // 2 == np.sort(values, axis=0).T).all()
