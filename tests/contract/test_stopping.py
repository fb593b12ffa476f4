"""`time_limit` and `progress`, which the one driver gives every search."""

import time

import numpy as np

from contract.cases import each
from interrupting import PATIENCE

searches = each(lambda case: case.takes("progress"))


@searches
def test_a_time_limit_ends_a_long_search(case):
    start = time.perf_counter()
    case(**case.slow | {"time_limit": 0.1})
    assert time.perf_counter() - start < 0.1 + PATIENCE


@searches
def test_progress_only_advances_and_its_callback_ends_a_long_search(case):
    reports, asked = [], []

    def listen(report):
        reports.append(report)
        if len(reports) == 3:
            asked.append(time.perf_counter())
        return len(reports) >= 3

    case(**case.slow | {"progress": listen})
    assert time.perf_counter() - asked[0] < PATIENCE
    assert (np.diff([(r.fraction, r.exchanges, r.seconds) for r in reports], axis=0) >= 0).all()
    assert reports[2].fraction < reports[-1].fraction == 1


@searches
def test_progress_does_not_change_the_design(case):
    np.testing.assert_array_equal(case(progress=lambda report: None), case())
