"""Moments, quantiles and Sobol indices, against closed forms."""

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
    covered = []
    for seed in range(4):
        x = ef.lhs(30, 3, rng=seed)
        model = ef.fit(x, x.max(axis=1))
        estimates = [model.mean(), model.std(), model.quantile(0.1), model.quantile(0.5)]
        truths = [0.75, np.sqrt(3 / 80), 0.1 ** (1 / 3), 0.5 ** (1 / 3)]
        for estimate, truth in zip(estimates, truths, strict=True):
            low, high = estimate.interval(0.9)
            covered.append(low <= truth <= high)
            assert high - low < 0.4
            assert low <= estimate.interval(0.5)[0] <= estimate.value <= high
    assert np.mean(covered) >= 0.75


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


def test_intervals_widen_where_a_few_runs_hold_the_error():
    def chirp(u):
        return np.sin(2 / (0.2 + u @ [0.7, 0.5]))

    middles = (np.arange(300) + 0.5) / 300
    table = chirp(np.stack(np.meshgrid(middles, middles), axis=-1))
    truths = [table.mean(), *(table.mean(axis=k).var() / table.var() for k in (0, 1))]
    covered = []
    for seed in range(3):
        x = ef.lhs(20, 2, rng=seed)
        model = ef.fit(x, chirp(x))
        for estimate, truth in zip(
            [model.mean(), *model.sobol().first.values()], truths, strict=True
        ):
            low, high = estimate.interval()
            covered.append(low <= truth <= high)
    assert np.mean(covered) > 0.5
