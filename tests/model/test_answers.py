"""Moments, quantiles and Sobol indices, against closed forms."""

import itertools

import numpy as np
import pytest
from scipy import stats

import evenfill as ef


def holds(estimate, truth, within):
    low, high = estimate.interval(0.99)
    return low <= truth <= high and abs(float(estimate) - truth) < within


def test_ishigamis_indices_from_100_runs():
    runs = ef.design(dict.fromkeys("abc", (-np.pi, np.pi)), 100, exchanges=5000, rng=0)
    model = ef.fit(
        runs, np.sin(runs["a"]) * (1 + 0.1 * runs["c"] ** 4) + 7 * np.sin(runs["b"]) ** 2
    )
    a, b, ac = (1 + np.pi**4 / 50) ** 2 / 2, 49 / 8, 0.08 * np.pi**8 / 225
    indices, variance = model.sobol(), a + b + ac
    for name, first, total in zip("abc", [a, b, 0], [a + ac, b, ac], strict=True):
        assert holds(indices.first[name], first / variance, 0.02)
        assert holds(indices.total[name], total / variance, 0.02)
    assert holds(model.mean(), 3.5, 0.02)
    assert holds(model.std(), np.sqrt(variance), 0.05)
    assert [line[0] for line in repr(indices).splitlines()[1:]] == ["a", "b", "c"]


@pytest.mark.parametrize("spearman", [0, 0.7])
def test_a_sum_of_normals_has_its_known_distribution(spearman):
    factors = {"a": ef.Normal(10, 3), "b": stats.norm(-2, 4)}
    space = ef.Space(factors, correlation={("a", "b"): spearman})
    x = space.sample(20, rng=0)
    model = ef.fit(x, x.sum(axis=1), space=space)
    truth = stats.norm(8, np.sqrt(25 + 48 * np.sin(np.pi * spearman / 6)))
    assert holds(model.mean(), 8, 0.01)
    assert holds(model.std(), truth.std(), 0.01)
    for p in (0.001, 0.05, 0.95):
        assert holds(model.quantile(p), truth.ppf(p), 0.3)


def test_categories_integers_and_constants_get_their_shares():
    alloy = ef.Categorical(["A", "B", "C"], weights=[2, 1, 1])
    space = ef.Space({"g": 9.81, "alloy": alloy, "layers": ef.Integer(1, 3), "idle": (0, 1)})
    runs = ef.design(space, 24, exchanges=1000, rng=0)
    model = ef.fit(runs, 2.0 * (runs["alloy"] == "B") + runs["layers"])
    variances = np.array([0, 3 / 4, 2 / 3, 0])
    for index, share in zip(model.sobol().total.values(), variances / variances.sum(), strict=True):
        assert holds(index, share, 0.005)
    assert holds(model.mean(), 2.5, 0.002)


def test_the_mean_is_over_the_feasible_region():
    space = ef.Space({"a": (0, 1), "b": (0, 1)}, constraints=[lambda x: x["a"] + x["b"] <= 1])
    x = space.sample(15, rng=0)
    assert holds(ef.fit(x, x[:, 0], space=space).mean(), 1 / 3, 0.005)


def test_a_proportion_of_a_mixture_is_beta_distributed():
    total = ef.Linear(dict.fromkeys("abcd", 1), low=1, high=1)
    space = ef.Space(dict.fromkeys("abcd", (0, 1)), constraints=[total])
    x = space.sample(20, rng=0)
    model = ef.fit(x, x[:, 0], space=space)
    assert holds(model.mean(), 1 / 4, 0.005)
    assert holds(model.quantile(0.9), stats.beta(1, 3).ppf(0.9), 0.01)


def test_intervals_on_a_rough_response_hold_the_truth_and_are_not_vacuous():
    truths = [0.75, np.sqrt(3 / 80), 0.1 ** (1 / 3), 0.5 ** (1 / 3), *[5 / 21] * 3]
    covered, widths = [], []
    for seed in range(8):
        x = ef.lhs(30, 3, rng=seed)
        model = ef.fit(x, x.max(axis=1))
        estimates = [model.mean(), model.std(), model.quantile(0.1), model.quantile(0.5)]
        estimates += model.sobol().first.values()
        low, high = np.transpose([estimate.interval() for estimate in estimates])
        covered.append((low <= truths) & (truths <= high))
        widths.append(high - low)
    assert np.mean(covered) >= 0.8
    assert (np.median(widths, axis=0) < 0.3).all()


@pytest.mark.parametrize(
    ("options", "b", "reason"),
    [
        ({"correlation": {("a", "b"): 0.5}}, (0, 1), "correlations"),
        ({"constraints": [ef.Linear({"a": 1, "b": 1}, high=3)]}, (0, 1), "constraints"),
        ({}, ef.Conditional((0, 1), when={"a": [1, 2]}), "conditions"),
    ],
)
def test_indices_of_dependent_factors_are_refused(options, b, reason):
    space = ef.Space({"a": ef.Integer(0, 3), "b": b}, **options)
    x = space.sample(12, rng=0)
    with pytest.raises(ValueError, match=f"independent factors, and this space has {reason}"):
        ef.fit(x, x[:, 0], space=space).sobol()


def test_probabilities_out_of_reach_are_refused():
    x = ef.lhs(8, 1, rng=0)
    model = ef.fit(x, x[:, 0])
    with pytest.raises(ValueError, match=r"p must be at most 0\.9999"):
        model.quantile(95)
    with pytest.raises(ValueError, match="confidence must be"):
        model.mean().interval(90)


def normals(d, n, weights=None, **options):
    """The model of a weighted sum of standard normal factors."""
    space = ef.Space(dict.fromkeys("abcdef"[:d], ef.Normal(0, 1)), **options)
    x = space.sample(n, rng=0)
    return ef.fit(x, x @ (np.ones(d) if weights is None else weights), space=space)


def test_far_tails_are_as_exact_as_the_model():
    model, truth = normals(6, 60), stats.norm(0, np.sqrt(6))
    for p in (0.0001, 0.01, 0.9999):
        assert holds(model.quantile(p), truth.ppf(p), 0.03)
    for p in (1e-6, 1e-3, 0.4, 0.999):
        assert holds(model.probability(above=truth.isf(p)), p, 0.05 * min(p, 1 - p))
    assert holds(model.probability(above=-1, below=2), truth.cdf(2) - truth.cdf(-1), 0.005)


def test_a_probability_counts_every_part_of_a_tail():
    space = ef.Space(dict.fromkeys("ab", ef.Normal(0, 1)))
    x = 1.5 * space.sample(60, rng=0)
    model = ef.fit(x, (x**2).sum(axis=1), space=space)
    assert model.probability(above=stats.chi2(2).isf(1e-3)).value == pytest.approx(1e-3, rel=0.1)


def test_a_response_at_a_threshold_is_not_past_it_but_within_a_limit():
    x = np.indices([3, 3]).reshape(2, -1).T
    models = ef.fit(x, {"sum": x.sum(axis=1)}, space=[ef.Integer(0, 2)] * 2)
    assert models["sum"].probability(above=2).value == pytest.approx(1 / 3, abs=0.01)
    assert models.probability({"sum": (2, None)}).value == pytest.approx(2 / 3, abs=0.01)


def test_a_probability_in_a_region_is_its_share():
    space = ef.Space({"a": (0, 1), "b": (0, 1)}, constraints=ef.Linear({"a": 1, "b": 1}, high=1))
    x = space.sample(15, rng=0)
    model = ef.fit(x, x[:, 0], space=space)
    assert holds(model.probability(above=0.99), 1e-4, 2e-5)
    assert model.probability(above=2).value == 0


@pytest.mark.parametrize("seed", range(3))
def test_shapley_effects_and_groups_of_a_linear_response_have_their_closed_forms(seed):
    generator = np.random.default_rng(seed)
    weights, (ab, bc) = generator.uniform(-2, 2, 4), generator.uniform(-0.65, 0.65, 2)
    model = normals(4, 24, weights, correlation={("a", "b"): ab, ("b", "c"): bc})
    covariance = 2 * np.sin(np.pi / 6 * model._study.domain.space.copula.target)

    def explained(known):
        pull = (covariance @ weights)[known]
        share = pull @ np.linalg.solve(covariance[np.ix_(known, known)], pull) if known else 0
        return share / (weights @ covariance @ weights)

    expected = np.zeros(4)
    for order in map(list, itertools.permutations(range(4))):
        expected[order] += np.diff([explained(order[:k]) for k in range(5)]) / 24
    effects = [effect.value for effect in model.shapley().values()]
    np.testing.assert_allclose(effects, expected, atol=0.01)
    assert sum(effects) == pytest.approx(1)
    indices = model.sobol(groups={"tied": ["a", "b", "c"]})
    assert indices.names == ("tied", "d")
    assert indices.first["tied"].value == pytest.approx(explained([0, 1, 2]), abs=0.01)
    assert indices.total["d"].value == pytest.approx(explained([3]), abs=0.01)


def test_factors_under_a_constraint_get_an_index_as_a_group():
    space = ef.Space(dict.fromkeys("abc", (0, 1)), constraints=ef.Linear({"a": 1, "b": 1}, high=1))
    x = space.sample(20, rng=0)
    model = ef.fit(x, x[:, 0] + x[:, 2], space=space)
    # The variances are 1/18 and 1/12.
    assert holds(model.sobol(groups={"ab": ["a", "b"]}).total["ab"], 0.4, 0.02)
    with pytest.raises(ValueError, match="without constraints"):
        model.shapley()


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda m: m.probability(), "give above=, below= or both"),
        (lambda m: m.probability(above=2, below=1), "swap them"),
        (lambda m: m.probability(above=np.nan), "above must be a finite number"),
        (lambda m: m.sobol(groups=["a"]), "groups must map"),
        (lambda m: m.sobol(groups={"g": "ab"}), "must be a list of factors"),
        (lambda m: m.sobol(groups={"g": ["z"]}), "names 'z'"),
        (lambda m: m.sobol(groups={"g": ["a"], "h": ["a"]}), "in 'g' too"),
        (lambda m: m.sobol(groups={"b": ["a"]}), "name of another factor"),
    ],
)
def test_a_bad_question_is_refused(ask, message):
    with pytest.raises((TypeError, ValueError), match=message):
        ask(normals(2, 8))
