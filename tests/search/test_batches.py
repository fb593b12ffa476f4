"""Annealing from 1,000 rows up, where threads probe a batch of exchanges side by side."""

import numpy as np
import pytest

import evenfill as ef
from search.definitions import is_latin

SEARCH = {"exchanges": 30_000, "rng": 0, "full_output": True}
CALLS = {
    "maxpro": lambda **k: ef.optimal_lhs(1000, 40, criterion="maxpro", **k),
    "sliced": lambda **k: ef.sliced_lhs(5, 200, 3, **k),
    "strength 2": lambda **k: ef.optimal_lhs(1024, 3, strength=2, **k),
    "symmetric": lambda **k: ef.optimal_lhs(1000, 3, symmetric=True, **k),
    "levels": lambda **k: ef.optimal_balanced(1000, [1000, 10, 4, 2], criterion="cl2", **k),
}


@pytest.mark.parametrize("name", CALLS)
def test_threads_change_nothing_and_every_exchange_is_counted_once(name):
    one, three = (CALLS[name](workers=workers, **SEARCH) for workers in (1, 3))
    np.testing.assert_array_equal(one.points, three.points)
    assert one.exchanges == three.exchanges == SEARCH["exchanges"]
    assert one.value < CALLS[name](**SEARCH | {"exchanges": 1000}).value


def test_exchanges_that_share_a_value_do_not_break_a_structure():
    for part in np.split(CALLS["sliced"](**SEARCH).points, 5):
        assert is_latin(part)
    points = CALLS["strength 2"](**SEARCH).points
    assert is_latin(points)
    assert ef.metrics.oa_strength((points * 32).astype(int)) == 2


def test_batches_gain_as_much_as_exchanges_in_turn():
    def gain(n):
        result = ef.optimize(ef.lhs(n, 4, rng=0), criterion="maxpro", restarts=1, **SEARCH)
        return result.value

    assert gain(1000) == pytest.approx(gain(999), rel=0.03)
