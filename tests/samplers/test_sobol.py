import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.stats import qmc

import evenfill as ef

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(("start", "n"), [(0, 1), (0, 8192), (1, 2), (5, 100), (6000, 2000)])
def test_unscrambled_sobol_is_scipys_from_the_first_point(start, n):
    expected = qmc.Sobol(100, scramble=False).random(8192)[start : start + n]
    assert_array_equal(ef.sobol(n, 100, start=start, scramble=False), expected)


def test_scrambled_pieces_join():
    pieces = [ef.sobol(37, 4, rng=3), ef.sobol(63, 4, start=37, rng=3)]
    assert_array_equal(np.vstack(pieces), ef.sobol(100, 4, rng=3))


def test_a_power_of_two_is_balanced():
    cells = np.floor(ef.sobol(64, 5, rng=0) * 64)
    assert (np.arange(64) == np.sort(cells, axis=0).T).all()
