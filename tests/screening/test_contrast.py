import numpy as np
import pytest

import evenfill as ef

HALF = np.array([[0, 1, 1], [-1, 0, 1], [-1, -1, 0], [-1, 1, -1]])
X = np.vstack([HALF, -HALF, [0, 0, 0]])
Y = np.array([4, 1, 2, 7, 3, 9, 5, 0, 5])

# Worked from the formulas. y - 4 is (0, -3, -2, 3, -1, 5, 1, -4, 1), with 66 as its sum of squares.
# Each factor has three runs at each level, so the quadratic's weights are (1, -2, 1).
LINEAR = np.array([4**2, 11**2, (-14) ** 2]) / 6 / 66
QUADRATIC = np.array([0**2, (-9) ** 2, 0**2]) / 18 / 66
PAIRS = np.array([0**2, (-3) ** 2, 0**2]) / 4 / 66


def test_uncorrected_shares_match_a_case_worked_from_the_formulas():
    result = ef.sensitivity(X, Y, method="contrast", alpha=0)
    np.testing.assert_allclose(result.linear, LINEAR)
    np.testing.assert_allclose(result.quadratic, QUADRATIC, atol=1e-15)
    np.testing.assert_allclose(result.interaction[np.triu_indices(3, 1)], PAIRS, atol=1e-15)
    np.testing.assert_allclose(result.total, LINEAR + QUADRATIC + PAIRS[1] * np.array([1, 0, 1]))


def test_a_factor_is_active_when_its_total_reaches_alpha():
    assert ef.sensitivity(X, Y, method="contrast").active.tolist() == [2, 1, 0]
    assert ef.sensitivity(X, Y, method="contrast", alpha=0.05).active.tolist() == [2, 1]


def test_the_quadratics_outer_weights_are_squared_in_the_divisor():
    x = ef.definitive_screening(8)
    # A response that is the quadratic alone is explained by it in full.
    result = ef.sensitivity(x, x[:, 2] ** 2, method="contrast", alpha=0)
    assert result.quadratic[2] == pytest.approx(1)


def test_the_correction_drops_small_terms_and_takes_their_mean_from_the_rest():
    x = ef.definitive_screening(8)
    y = x[:, 0] + 2 * x[:, 1] ** 2 + x[:, 2] * x[:, 3] + np.sin(np.arange(len(x)))
    raw = ef.sensitivity(x, y, method="contrast", alpha=0)
    corrected = ef.sensitivity(x, y, method="contrast", alpha=0.05)
    pairs = np.triu_indices(8, 1)
    np.testing.assert_array_equal(corrected.linear, raw.linear)
    for before, after in [
        (raw.quadratic, corrected.quadratic),
        (raw.interaction[pairs], corrected.interaction[pairs]),
    ]:
        assert before.min() < 0.05 < before.max()
        for k, share in enumerate(before):
            others = [0 if other >= 0.05 else other for other in np.delete(before, k)]
            assert after[k] == pytest.approx(0 if share < 0.05 else share - np.mean(others))
