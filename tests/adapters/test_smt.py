import pickle

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.spatial.distance import pdist
from smt.sampling_methods import LHS
from smt.surrogate_models import KRG

from evenfill.adapters.smt import OptimalLHS

LIMITS = np.array([[-1.0, 1.0], [10.0, 20.0]])


def unit(x):
    return (x - LIMITS[:, 0]) / (LIMITS[:, 1] - LIMITS[:, 0])


def test_kriging_learns_from_the_design():
    def simulator(x):
        return np.sin(2 * x[:, 0]) + np.log(x[:, 1])

    train, test = OptimalLHS(xlimits=LIMITS, seed=0)(20), LHS(xlimits=LIMITS, seed=1)(50)
    model = KRG(print_global=False, n_start=1)
    model.set_training_values(train, simulator(train))
    model.train()
    assert model.predict_values(test).ravel() == pytest.approx(simulator(test), abs=0.02)


def test_the_design_is_latin_and_further_apart_than_smts():
    points = unit(OptimalLHS(xlimits=LIMITS, criterion="maximin", seed=0)(20))
    assert (np.arange(20) == np.sort(np.floor(points * 20), axis=0).T).all()
    theirs = unit(LHS(xlimits=LIMITS, criterion="ese", seed=0)(20))
    assert pdist(points).min() > pdist(theirs).min()


def test_a_seed_gives_a_stream_of_designs():
    sampling = OptimalLHS(xlimits=LIMITS, seed=0)
    first = sampling(10)
    assert_array_equal(OptimalLHS(xlimits=LIMITS.tolist(), rng=0)(10), first)
    copy = pickle.loads(pickle.dumps(sampling))
    second = sampling(10)
    assert_array_equal(copy(10), second)
    assert not np.array_equal(first, second)
    assert sampling().shape == (4, 2)


def test_options_can_change_after_construction():
    sampling = OptimalLHS(xlimits=LIMITS, seed=0)
    sampling.options["criterion"] = "cl2"
    assert_array_equal(sampling(12), OptimalLHS(xlimits=LIMITS, criterion="cl2", seed=0)(12))


def test_expanding_keeps_the_old_points_and_stays_latin():
    old = LHS(xlimits=LIMITS, seed=0)(6)
    points = OptimalLHS(xlimits=LIMITS, seed=0).expand_lhs(old, 12, method="ese")
    assert_array_equal(points[:6], old)
    assert (np.arange(18) == np.sort(np.floor(unit(points) * 18), axis=0).T).all()


@pytest.mark.parametrize("limits", [[0, 1], [[1, 0]], [[0, 1, 2]], [[0, np.inf]]])
def test_bad_limits_are_refused_by_name(limits):
    with pytest.raises(ValueError, match="xlimits"):
        OptimalLHS(xlimits=limits)


@pytest.mark.parametrize(
    "name", LHS(xlimits=LIMITS).options._declared_entries["criterion"]["values"]
)
def test_each_of_smts_criteria_gives_a_hypercube(name):
    sampling = OptimalLHS(xlimits=LIMITS, criterion=name, seed=0)
    x = unit(sampling(12))
    assert sampling.options["criterion"] == name
    assert (np.arange(12) == np.sort(np.floor(x * 12), axis=0).T).all()
    assert len(sampling.expand_lhs(sampling(4), 4)) == 8
    if name.startswith("corr"):
        assert abs(np.corrcoef(x.T)[0, 1]) < 0.01
    elif "m" in name:
        assert_array_equal(x, unit(OptimalLHS(xlimits=LIMITS, criterion="maximin", seed=0)(12)))
