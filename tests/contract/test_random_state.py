import numpy as np

from contract.cases import each


@each(lambda case: case.takes("rng"))
def test_a_legacy_random_state_is_a_seed_that_advances(case):
    state = np.random.RandomState(3)
    np.testing.assert_array_equal(case(rng=state), case(rng=np.random.RandomState(3)))
    assert state.random_sample() != np.random.RandomState(3).random_sample()
