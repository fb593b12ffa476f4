import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from evenfill.adapters._optuna.balancing import balanced_column


@settings(derandomize=True, deadline=None, database=None)
@given(st.lists(st.integers(2, 9), min_size=1, max_size=4), st.integers(1, 80), st.integers(0, 99))
def test_columns_are_balanced_and_rows_repeat_only_if_they_must(counts, n, seed):
    rng, columns = np.random.default_rng(seed), []
    for q in counts:
        pool = np.floor((np.arange(n) + 0.5) / n * q)
        columns.append(balanced_column(pool, columns, np.empty(0), rng))
        assert sorted(columns[-1]) == list(pool)
    assert len(set(zip(*columns, strict=True))) == min(n, math.prod(counts))


@pytest.mark.parametrize("seed", range(5))
def test_a_continuous_column_is_stratified_on_each_branch(seed):
    pool, branch = (np.arange(40) + 0.5) / 40, np.arange(40.0) % 4
    column = balanced_column(pool, [branch], np.empty(0), np.random.default_rng(seed))
    for k in range(4):
        assert sorted(np.floor(column[branch == k] * 10)) == list(range(10))


def test_a_group_gets_a_new_value_even_if_kept_rows_used_up_its_share():
    pool, branch = np.array([0.0, 0, 1, 1]), np.array([0.0, 0, 1, 1])
    column = balanced_column(pool, [branch], np.zeros(2), np.random.default_rng(0))
    assert sorted(column[2:]) == [0, 1]
