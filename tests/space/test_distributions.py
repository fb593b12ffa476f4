import math
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import evenfill as ef

PROBABILITIES = np.concatenate([[1e-12, 1e-6], (np.arange(200) + 0.37) / 200, [1 - 1e-6]])
HISTOGRAM = (np.array([3.0, 1.0, 4.0]), np.array([1.0, 2.0, 5.0, 6.0]))
PEERS = [
    (ef.Uniform(0.5, 3), stats.uniform(0.5, 2.5)),
    (ef.LogUniform(1e-5, 1e-1), stats.loguniform(1e-5, 1e-1)),
    (ef.Normal(0, 1), stats.norm()),
    (ef.Normal(100, 15), stats.norm(100, 15)),
    (ef.Normal(100, 15, low=10), stats.truncnorm(-6, np.inf, 100, 15)),
    (ef.Normal(10, 2, low=8, high=14), stats.truncnorm(-1, 2, 10, 2)),
    (ef.Normal(0, 1, low=10, high=11), stats.truncnorm(10, 11)),
    (ef.Normal(0, 1, low=40), stats.truncnorm(40, np.inf)),
    (ef.Normal(0, 1, high=-40), stats.truncnorm(-np.inf, -40)),
    (ef.LogNormal(1, 0.5), stats.lognorm(0.5, scale=math.e)),
    (ef.Weibull(1.7, 3), stats.weibull_min(1.7, scale=3)),
    (ef.Weibull(2, 3, low=1.5, high=6), stats.truncweibull_min(2, 0.5, 2, scale=3)),
    (ef.Triangular(1, 2, 5), stats.triang(0.25, 1, 4)),
    (ef.Triangular(1, 1, 5), stats.triang(0, 1, 4)),
    (ef.Triangular(1, 5, 5), stats.triang(1, 1, 4)),
    (ef.Histogram(HISTOGRAM[1], HISTOGRAM[0]), stats.rv_histogram(HISTOGRAM, density=False)),
    (ef.Integer(-2, 7), stats.randint(-2, 8)),
    (
        ef.Discrete([7, 1, 3], [1, 2, 5]),
        stats.rv_discrete(values=([1, 3, 7], [0.25, 0.625, 0.125])),
    ),
    (ef.Categorical(["a", "b", "c"]), stats.randint(0, 3)),
]
with pytest.warns(UserWarning, match="no float64 holds"):
    OVERFLOWING = [ef.LogNormal(700, 50), ef.Weibull(0.001, 1)]
EXTREME = [
    ef.Uniform(-1.7e308, 1.7e308),
    ef.LogUniform(5e-324, 1e308),
    ef.Normal(0, 1e307),
    ef.Normal(0, 1, low=1e5),
    ef.Normal(0, 1, low=-1e-300, high=1e-300),
    ef.Normal(0, 1, low=-1e200, high=1e200),
    *OVERFLOWING,
    ef.Weibull(2, 1, low=1e3),
    ef.Histogram([0, 1, 2, 3, 4, 5], [0, 1e308, 0, 1e308, 0]),
    ef.Integer(-(10**15), 10**15),
]
ALL = [ours for ours, _ in PEERS] + EXTREME


@pytest.mark.parametrize(("ours", "theirs"), PEERS, ids=[repr(ours) for ours, _ in PEERS])
def test_matches_scipy(ours, theirs):
    assert_allclose(ours.ppf(PROBABILITIES), theirs.ppf(PROBABILITIES), rtol=1e-12, atol=0)
    # Closer to a bound, SciPy's own differences lose digits.
    x = theirs.ppf(PROBABILITIES[4:])
    assert_allclose(ours.cdf(x), theirs.cdf(x), rtol=1e-12, atol=0)


def test_an_open_tail_matches_scipy_to_its_end():
    u = 10.0 ** -np.arange(1, 300, 7)
    assert_allclose(ef.Normal(0, 1).ppf(u), stats.norm.ppf(u), rtol=1e-12)
    assert_allclose(ef.Normal(0, 1).cdf(stats.norm.ppf(u)), u, rtol=1e-12)
    assert_allclose(ef.Weibull(2, 1).ppf(u), stats.weibull_min(2).ppf(u), rtol=1e-12)


def test_a_truncated_lognormal_is_a_truncated_normal_in_the_logarithm():
    ours = ef.LogNormal(1, 0.5, low=math.exp(11), high=math.exp(12))
    expected = np.exp(stats.truncnorm(20, 22, 1, 0.5).ppf(PROBABILITIES))
    assert_allclose(ours.ppf(PROBABILITIES), expected, rtol=1e-12)


def test_an_exponential_has_no_memory_however_far_out():
    ours = ef.Weibull(1, 1, low=5000)
    assert_allclose(ours.ppf(PROBABILITIES), 5000 + stats.expon.ppf(PROBABILITIES), rtol=1e-15)


def test_a_half_normal_keeps_its_digits_near_zero():
    assert ef.Normal(0, 1, low=0).ppf(1e-20) / 1e-20 == pytest.approx(math.sqrt(math.pi / 2))


def test_a_truncated_histogram_keeps_the_part_of_each_bin_that_is_left():
    ours = ef.Histogram([0, 2, 4, 6], [2, 6, 1], low=1, high=3)
    assert_allclose(ours.cdf([1, 2, 2.5, 3]), [0, 0.25, 0.625, 1])


def test_a_histogram_avoids_its_empty_bins():
    x = ef.Histogram([0, 1, 2, 3, 4], [0, 1, 0, 1]).ppf(np.linspace(0, 1, 101))
    assert (((x >= 1) & (x <= 2)) | (x >= 3)).all()


@pytest.mark.parametrize("factor", ALL, ids=repr)
def test_quantiles_are_finite_and_rise_from_0_to_1(factor):
    x = factor.ppf([0, 5e-324, 1e-300, 1e-9, 0.3, 0.5, 0.9, 1 - 1e-9, 1])
    assert np.isfinite(x).all()
    assert_allclose(np.sort(x), x, rtol=1e-15)
    assert_array_equal(factor.cdf([-np.inf, np.inf]), [0, 1])


@pytest.mark.parametrize("factor", ALL, ids=repr)
def test_pickles_and_compares_by_value(factor):
    copy = pickle.loads(pickle.dumps(factor))
    assert copy == factor
    assert hash(copy) == hash(factor)
    assert copy.ppf(0.3) == factor.ppf(0.3)


def test_keeps_the_shape_of_its_argument():
    assert isinstance(ef.Normal(0, 1).ppf(0.3), float)
    assert ef.Integer(1, 3).cdf(np.ones((2, 3), dtype=np.float32)).shape == (2, 3)


@pytest.mark.parametrize(
    "factor",
    [
        ef.Uniform(2, 2),
        ef.LogUniform(2, 2),
        ef.Normal(0, 1, low=2, high=2),
        ef.LogNormal(0, 1, low=2, high=2),
        ef.Weibull(1, 1, low=2, high=2),
        ef.Triangular(2, 2, 2),
        ef.Histogram([0, 3], [1], low=2, high=2),
        ef.Integer(2, 2),
        ef.Discrete([2]),
    ],
    ids=repr,
)
def test_equal_bounds_hold_a_factor_constant(factor):
    assert_array_equal(factor.ppf([0, 0.3, 1]), 2)
    assert_array_equal(factor.cdf([1.9, 2, 2.1]), [0, 1, 1])


@settings(derandomize=True, deadline=None, database=None, max_examples=60)
@given(st.floats(-60, 60), st.floats(1e-3, 30))
def test_a_truncated_normal_inverts_its_cdf_anywhere(low, width):
    factor = ef.Normal(0, 1, low=low, high=low + width)
    assert_allclose(factor.cdf(factor.ppf(PROBABILITIES)), PROBABILITIES, atol=1e-9)


@settings(derandomize=True, deadline=None, database=None, max_examples=60)
@given(st.integers(-1000, 1000), st.integers(1, 500))
def test_an_integer_is_the_quantile_of_its_own_probability(low, count):
    factor, values = ef.Integer(low, low + count - 1), np.arange(low, low + count)
    assert_array_equal(factor.ppf(factor.cdf(values)), values)


@pytest.mark.parametrize(
    ("make", "error", "message"),
    [
        (lambda: ef.Uniform(2, 1), ValueError, "above high"),
        (lambda: ef.Uniform(0, np.inf), ValueError, "high must be a finite"),
        (lambda: ef.LogUniform(0, 1), ValueError, "low must be above 0"),
        (lambda: ef.Normal(0, -1), ValueError, "sigma must be above 0"),
        (lambda: ef.Normal(0, 1, low=np.nan), ValueError, "low must be a finite"),
        (lambda: ef.Normal(0, 1, low=1e200), ValueError, "too little"),
        (lambda: ef.Weibull(2, 1, low=1e200), ValueError, "too little"),
        (lambda: ef.LogNormal(0, 1, high=-1), ValueError, "high must be above 0"),
        (lambda: ef.Triangular(0, 3, 2), ValueError, "mode must be at most 2"),
        (lambda: ef.Histogram([0, 1], [1, 2]), ValueError, "one per bin"),
        (lambda: ef.Histogram([1, 0], [1]), ValueError, "rising"),
        (lambda: ef.Histogram([0, 1], [1], low=2), ValueError, "no weight"),
        (lambda: ef.Integer(0.5, 3), TypeError, "low must be an integer"),
        (lambda: ef.Integer(0, 10**16), ValueError, "past the limit"),
        (lambda: ef.Discrete([1, 1]), ValueError, "twice"),
        (lambda: ef.Discrete(["a"]), TypeError, "Categorical"),
        (lambda: ef.Discrete([1, 2], [0, 0]), ValueError, "not all 0"),
        (lambda: ef.Discrete(range(10**12)), ValueError, "at most"),
        (lambda: ef.Categorical("abc"), TypeError, "list of labels"),
        (lambda: ef.Categorical([]), ValueError, "0 labels"),
        (lambda: ef.Categorical(["a", "a"]), ValueError, "twice"),
        (lambda: ef.Categorical([[1], [2]]), TypeError, "hashable"),
        (lambda: ef.Uniform(0, 1).ppf(1.5), ValueError, "from 0 to 1"),
        (lambda: ef.Uniform(0, 1).cdf(np.nan), ValueError, "finite"),
    ],
)
def test_refuses_with_the_reason(make, error, message):
    with pytest.raises(error, match=message):
        make()


@pytest.mark.parametrize(("mean", "sd"), [(1000, 50), (2, 30), (1e35, 1e34), (1, 1e-4)])
def test_a_lognormal_has_the_mean_and_deviation_that_it_is_given(mean, sd):
    factor = ef.LogNormal(mean=mean, sd=sd)
    meant = stats.lognorm(factor.sigma, scale=math.exp(factor.mu))
    assert_allclose([meant.mean(), meant.std()], [mean, sd], rtol=1e-7)
    assert ef.LogNormal(mean=mean, sd=sd, high=mean).ppf(1) == mean


@pytest.mark.parametrize("given", [{}, {"mu": 1, "sd": 1}, {"mu": 0, "sigma": 1, "mean": 1}])
def test_a_lognormal_takes_one_whole_pair(given):
    with pytest.raises(TypeError, match="give one pair"):
        ef.LogNormal(**given)


class Steps:
    def __init__(self, count):
        self.ppf = lambda u: np.ceil(u * count)


@pytest.mark.parametrize("count", [2, 10_000, 10**6])
def test_a_discrete_distribution_is_known_however_many_its_levels(count):
    for each in (stats.randint(0, count), Steps(count)):
        space = ef.Space({"k": each})
        assert space.from_coded([[0]]) % 1 == 0
        assert space.feasible([[1], [1.5]]).tolist() == [True, False]


def test_a_narrow_density_far_from_zero_is_not_taken_for_steps():
    space = ef.Space({"x": stats.norm(1e12, 1)})
    assert space.to_unit([[1e12]]) == 0.5


@pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="SciPy 1.16 brought it")
def test_scipys_new_classes_say_whether_they_are_discrete():
    space = ef.Space({"k": stats.Binomial(n=10, p=0.5), "x": stats.Normal()})
    assert space.feasible([[4, 0.5], [4.5, 0.5]]).tolist() == [True, False]


@pytest.mark.parametrize("size", [2, 5])
def test_several_distributions_in_one_are_refused(size):
    with pytest.raises(ValueError, match=f"'x': it holds {size} distributions"):
        ef.Space({"x": stats.norm(np.arange(size))})


@pytest.mark.parametrize(
    ("factor", "expected"),
    [
        (ef.Normal(100, 15, low=0), stats.norm(100, 15).ppf([0.025, 0.5, 0.975])),
        (ef.Normal(100, 15, low=55, high=145), [55, 100, 145]),
        (ef.LogNormal(0, 1, low=1e-9, high=1e9), stats.lognorm(1).ppf([0.025, 0.5, 0.975])),
        (stats.truncnorm(-9, 9), stats.norm.ppf([0.025, 0.5, 0.975])),
        (stats.beta(2, 2), [0, 0.5, 1]),
        (stats.bernoulli(0.01), [0, 0, 1]),
        (stats.binom(100, 0.05), [0, 2, 5, 7, 10]),
    ],
)
def test_a_bound_far_out_in_a_tail_is_coded_as_an_open_end(factor, expected):
    coded = np.linspace(-1, 1, len(expected))[:, None]
    assert_allclose(ef.Space({"x": factor}).from_coded(coded)[:, 0], expected, atol=1e-6)


def test_a_level_far_out_in_a_tail_is_found():
    space = ef.Space({"k": stats.binom(100, 0.05)})
    assert space.from_coded([[9.04], [14], [30]])[:, 0].tolist() == [50, 75, 100]
