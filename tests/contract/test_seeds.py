"""`rng`, and the promise of one design for one seed."""

import pickle
import random
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import evenfill as ef
from contract.cases import each

seeded = each(lambda case: case.takes("rng"))


def distinct(designs):
    return len({points.tobytes() for points in designs})


@seeded
def test_every_form_of_a_seed_gives_the_same_design(case):
    sequence = np.random.SeedSequence(5)
    forms = [5, 5, np.uint8(5), sequence, sequence, np.random.default_rng(5)]
    assert distinct(case(rng=rng) for rng in forms) == 1


@seeded
def test_other_seeds_give_other_designs(case):
    assert distinct(case(rng=seed) for seed in (0, 1, 2, 2**64, 2**200)) > 1


@seeded
def test_a_generator_advances(case):
    generator = np.random.Generator(np.random.MT19937(0))
    assert distinct(case(rng=generator) for _ in range(5)) > 1


@seeded
def test_global_random_state_is_neither_read_nor_changed(case):
    def state():
        return pickle.dumps((np.random.get_state(), random.getstate()))  # noqa: NPY002

    # If the state were read without being changed, these designs would all be the same.
    before = state()
    assert distinct(case(rng=None) for _ in range(5)) > 1
    assert state() == before


@seeded
def test_a_bad_seed_is_named(case):
    for value in (-1, 1.5, "0"):
        with pytest.raises((ValueError, TypeError), match=rf"rng.*{value}"):
            case(rng=value)


@each(lambda case: case.takes("workers"))
def test_workers_do_not_change_the_design(case):
    assert distinct(case(workers=workers) for workers in (1, 2, 7, -1, None)) == 1


@each(lambda case: case.takes("executor"))
def test_an_executor_does_not_change_the_design(case):
    with ThreadPoolExecutor(2) as executor:
        np.testing.assert_array_equal(case(executor=executor), case())


@each()
def test_the_instruction_set_does_not_change_the_design(case, monkeypatch):
    expected = case()
    for name in ef._core.driver.instruction_sets():
        monkeypatch.setenv("EVENFILL_SIMD", name)
        np.testing.assert_array_equal(case(), expected)
