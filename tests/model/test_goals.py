"""`suggest` and `best` with a goal, against optima, fronts and probabilities in closed form."""

import itertools

import numpy as np
import pytest
from scipy import integrate, stats

import evenfill as ef
from evenfill._model.choice.aim import undominated
from evenfill._model.choice.belief import Belief, Limit
from evenfill._model.choice.bowl import BowlBelief, _regression
from evenfill._model.choice.optimum import _log_excess


def study(space, simulate, first, batches, size, seed=0, noise=False, **goal):
    """The runs and their models after some batches. Every run must be feasible and new."""
    runs = ef.design(space, first, rng=seed, effort=0.1).to_dicts()
    results = [simulate(**run) for run in runs]
    for batch in range(batches + 1):
        y = {name: [result[name] for result in results] for name in results[0]}
        models = ef.fit(runs, y, space=space, noise=noise)
        if batch < batches:
            new = models.suggest(size, rng=seed + batch, **goal)
            assert len(new) == size
            assert space.feasible(new).all()
            runs, results = runs + new, results + [simulate(**run) for run in new]
    assert len({tuple(run.items()) for run in runs}) == len(runs)
    return runs, {name: np.array(column, float) for name, column in y.items()}, models


SQUARE = ef.Space({"a": (0, 1), "b": (0, 1)})
SHARES = {"a": (0, 1), "b": (0, 1), "c": (0, 1)}
TOTAL = ef.Linear({"a": 1, "b": 1, "c": 1}, low=1, high=1)

# A space, a response, and its least value there.
SPACES = {
    "scales": (
        ef.Space({"a": ef.LogUniform(1e-4, 10), "b": ef.Normal(5, 1), "c": 3}),
        lambda a, b, c: np.log10(a / 0.02) ** 2 + (b - 6) ** 2,
        0,
    ),
    "an open end and a gap": (
        ef.Space({"a": ef.LogNormal(0, 1), "b": ef.Histogram([0, 0.3, 0.5, 1], [1, 0, 1])}),
        lambda a, b: np.log(a) / 100 + (b - 0.45) ** 2,
        stats.norm.ppf(5e-4) / 100 + 0.05**2,
    ),
    "steps": (
        ef.Space(
            {"a": ef.Integer(0, 50), "b": ef.Uniform(0, 1, step=0.01), "c": ef.Discrete([1, 2, 7])}
        ),
        lambda a, b, c: (a / 50 - b) ** 2 + (b - 0.34) ** 2 + (c - 2) ** 2 / 50,
        0,
    ),
    "categories": (
        ef.Space({"kind": ef.Categorical(["p", "q", "r"]), "a": (0, 1)}),
        lambda kind, a: (a - {"p": 0.2, "q": 0.7, "r": 0.5}[kind]) ** 2 + 0.05 * (kind != "q"),
        0,
    ),
    "only categories": (
        ef.Space({name: ef.Categorical(list("wxyz")) for name in "abc"}),
        lambda a, b, c: (a != "x") + 2 * (b != "z") + 0.5 * (c != "w"),
        0,
    ),
    "conditions": (
        ef.Space(
            {
                "kind": ef.Categorical(["off", "on"]),
                "a": (0, 1),
                "b": ef.Conditional((0, 1), when={"kind": ["on"]}),
            }
        ),
        lambda kind, a, b=0.5: (a - 0.3) ** 2 + (b - 0.8) ** 2,
        0,
    ),
    "a total": (
        ef.Space(SHARES, constraints=[TOTAL]),
        lambda a, b, c: a * a + 2 * b * b + 4 * c * c,
        1 / 1.75,
    ),
    "a total, stated twice": (
        ef.Space(SHARES, constraints=[TOTAL, ef.Linear(dict.fromkeys("abc", 2), low=2, high=2)]),
        lambda a, b, c: a * a + 2 * b * b + 4 * c * c,
        1 / 1.75,
    ),
    "a total of integers": (
        ef.Space(
            dict.fromkeys("abc", ef.Integer(0, 100)),
            constraints=[ef.Linear(dict.fromkeys("abc", 1), low=70, high=70)],
        ),
        lambda a, b, c: a * a + 2 * b * b + 4 * c * c,
        2800,
    ),
    "an order": (
        ef.Space({"a": (0, 1), "b": (0, 1)}, constraints=[ef.Ordered(["a", "b"], gap=0.1)]),
        lambda a, b: (a - 0.7) ** 2 + (b - 0.4) ** 2,
        0.08,
    ),
    "a sum of logarithmic factors": (
        ef.Space(
            dict.fromkeys("ab", ef.LogUniform(0.01, 10)),
            constraints=[ef.Linear({"a": 1, "b": 2}, high=4)],
        ),
        lambda a, b: -np.log(a * b),
        -np.log(2),
    ),
    "few ingredients": (
        ef.Space(SHARES, constraints=[TOTAL, ef.AtMost(2, ["a", "b", "c"])]),
        lambda a, b, c: a * a + 2 * b * b + 4 * c * c,
        2 / 3,
    ),
    "a function": (
        ef.Space(SQUARE.factors, constraints=[lambda x: x["a"] ** 2 + x["b"] ** 2 <= 0.5]),
        lambda a, b: -a - b,
        -1,
    ),
}


@pytest.mark.parametrize("name", SPACES)
def test_the_least_response_is_found_in_every_kind_of_space(name):
    space, response, least = SPACES[name]
    _, y, models = study(space, lambda **run: {"y": response(**run)}, 10, 4, 4, minimize="y")
    assert y["y"][models.best(minimize="y")] == pytest.approx([least], abs=2e-4)


@pytest.mark.parametrize("name", SPACES)
@pytest.mark.parametrize("goal", ["tradeoff", "near", "limits"])
def test_every_goal_gives_feasible_new_runs_in_every_kind_of_space(name, goal):
    space, response, least = SPACES[name]
    level = least + 0.1 * (abs(least) or 1)
    goals = {
        "tradeoff": {"minimize": "y", "maximize": "z"},
        "near": {"near": {"y": level}},
        "limits": {"limits": {"y": (None, level)}},
    }

    def simulate(**run):
        return {"y": response(**run), "z": space.to_unit([run]).sum()}

    study(space, simulate, 10, 1, 5, **goals[goal])


def test_one_run_at_a_time_finds_the_deeper_of_two_wells():
    def wells(x):
        return np.exp(-(((x - 0.2) / 0.15) ** 2)) + 1.5 * np.exp(-(((x - 0.83) / 0.08) ** 2))

    x = np.array([[0.0], [0.15], [0.3], [0.5], [0.65], [1.0]])
    for seed in range(14):
        x = np.vstack([x, ef.fit(x, wells(x[:, 0])).suggest(1, maximize=True, rng=seed)])
    assert x[ef.fit(x, wells(x[:, 0])).best(maximize=True)] == pytest.approx(0.83, abs=0.01)
    assert (np.abs(x - 0.2) < 1e-4).sum() <= 3, "runs were wasted on a settled optimum"


def test_a_narrow_rough_valley_across_the_axes_is_followed():
    turn = stats.ortho_group.rvs(3, random_state=0)

    def height(x):
        z = (x - [0.3, 0.6, 0.45]) @ turn
        return 5 - z**2 @ [1, 100, 10_000] * (1 + 0.1 * np.sin(40 * x.sum(axis=1)))

    x = ef.lhs(12, 3, rng=0)
    while len(x) < 44:
        x = np.vstack([x, ef.fit(x, height(x)).suggest(8, maximize=True, rng=len(x))])
    assert height(x).max() == pytest.approx(5, abs=0.01)


def vessel(shell, head, radius, length):
    cost = 0.6224 * shell * radius * length + 1.7781 * head * radius**2
    return {
        "cost": cost + 3.1661 * shell**2 * length + 19.84 * shell**2 * radius,
        "shell margin": shell - 0.0193 * radius,
        "head margin": head - 0.00954 * radius,
        "volume": np.pi * radius**2 * (length + 4 / 3 * radius),
    }


def test_the_stepped_pressure_vessel_reaches_its_published_cost():
    sheet = ef.Uniform(0.0625, 6.1875, step=0.0625)
    space = ef.Space({"shell": sheet, "head": sheet, "radius": (10, 200), "length": (10, 200)})
    limits = {"shell margin": (0, None), "head margin": (0, None), "volume": (1_296_000, None)}
    _, y, models = study(space, vessel, 24, 7, 8, minimize="cost", limits=limits)
    cost = y["cost"][models.best(minimize="cost", limits=limits)]
    assert cost == pytest.approx([6059.714], rel=1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_runs_a_hair_past_a_limit_are_followed_by_one_clearly_within_it(seed):
    def responses(x):
        return {"cost": x.sum(axis=1), "area": x.prod(axis=1)}

    # The least cost is 1, at (0.5, 0.5).
    misses = 0.5 - 1e-7 + np.outer([-1e-5, 0, 1e-5], [1, -1])
    x = np.vstack([ef.lhs(16, 2, rng=seed), misses])
    goal = {"minimize": "cost", "limits": {"area": (0.25, None)}}
    models = ef.fit(x, responses(x))
    gap = x[models.best(**goal)[0]].sum() - 1
    new = responses(models.suggest(4, **goal, rng=0))
    assert ((new["area"] > 0.25 + gap / 1000) & (new["cost"] < 1 + gap / 10)).any()


def test_it_goes_on_when_no_run_meets_the_limits():
    def simulate(a, b):
        return {"cost": a + b, "miss": np.hypot(a - 0.7, b - 0.6) ** 2}

    goal = {"minimize": "cost", "limits": {"miss": (None, 0.02**2)}}
    _, y, models = study(SQUARE, simulate, 8, 5, 4, **goal)
    assert y["miss"][:8].min() > 0.02**2
    assert y["cost"][models.best(**goal)] == pytest.approx([1.3 - 0.02 * 2**0.5], abs=1e-3)


@pytest.mark.parametrize("other", [lambda a, b: a * b, lambda a, b: 1.0])
@pytest.mark.parametrize("objectives", [["cost"], ["cost", "other"], []])
def test_limits_that_nothing_meets_still_give_runs(other, objectives):
    goal = {"minimize": objectives, "limits": {"other": (5, None)}}
    _, _, models = study(SQUARE, lambda a, b: {"cost": a, "other": other(a, b)}, 8, 2, 3, **goal)
    assert models.best(**goal).tolist() == []


def test_a_band_holds_from_both_sides():
    goal = {"maximize": "gain", "limits": {"sum": (0.99, 1.0)}}
    _, y, models = study(SQUARE, lambda a, b: {"gain": a * b, "sum": a + b}, 8, 3, 4, **goal)
    assert y["gain"][models.best(**goal)] == pytest.approx([0.25], abs=1e-4)


def test_a_limit_at_which_the_runs_pile_up_is_followed():
    goal = {"minimize": "cost", "limits": {"leak": (None, 0)}}

    def simulate(a, b):
        return {"cost": a + (b - 0.5) ** 2, "leak": max(0.4 - a, 0)}

    _, y, models = study(SQUARE, simulate, 12, 5, 4, **goal)
    assert y["cost"][models.best(**goal)] == pytest.approx([0.4], abs=0.02)


def test_the_optimum_at_the_edge_of_a_failing_region_is_approached():
    def simulate(a, b):
        return {"y": a + (b - 0.5) ** 2 if a > 0.3 else np.nan}

    _, y, models = study(SQUARE, simulate, 12, 7, 4, minimize="y")
    assert y["y"][models.best(minimize="y")] == pytest.approx([0.3], abs=0.02)
    assert np.isnan(y["y"][12:]).mean() < 0.75


def test_with_noise_the_runs_gather_at_the_optimum():
    noise = np.random.default_rng(0)

    def simulate(a, b):
        return {"y": (a - 0.3) ** 2 + (b - 0.6) ** 2 + 0.03 * noise.normal()}

    runs, _, models = study(SQUARE, simulate, 16, 3, 8, noise=True, minimize="y")
    assert runs[models.best(minimize="y")[0]] == pytest.approx({"a": 0.3, "b": 0.6}, abs=0.08)


def test_with_noise_the_best_run_is_not_the_lucky_one():
    x = np.linspace(0, 1, 41)[:, None]
    y = (x[:, 0] - 0.3) ** 2 + 0.03 * np.random.default_rng(0).normal(size=41)
    y[21] = y.min() - 0.005
    assert x[ef.fit(x, y, noise=True).best(minimize=True)] == pytest.approx(0.3, abs=0.1)


@pytest.mark.parametrize("goal", [{"minimize": True}, {"maximize": True}, {"near": 2}])
def test_a_constant_response_spreads_the_runs(goal):
    x = ef.lhs(8, 2, rng=0)
    new = ef.fit(x, np.ones(8)).suggest(6, rng=0, **goal)
    assert min(np.linalg.norm(a - b) for a, b in itertools.combinations(new, 2)) > 0.02


@pytest.mark.parametrize("goal", [{"minimize": True}, {"near": 0.2}])
def test_pending_runs_are_not_made_again(goal):
    x = ef.lhs(10, 2, rng=0)
    model = ef.fit(x, np.sin(5 * x[:, 0]) * x[:, 1] + (x[:, 1] - 0.4) ** 2)
    first = model.suggest(3, rng=0, **goal)
    assert np.array_equal(first, model.suggest(3, rng=0, **goal))
    second = model.suggest(3, pending=first, rng=1, **goal)
    assert np.linalg.norm(first[:, None] - second, axis=2).min() > 1e-5


def test_a_small_space_is_used_up_and_then_refused():
    space = ef.Space({"a": ef.Integer(1, 4), "b": ef.Integer(1, 3)})
    _, _, models = study(space, lambda a, b: {"y": a - b * b}, 4, 2, 4, minimize="y")
    with pytest.raises(ValueError, match="only 0 feasible runs"):
        models.suggest(1, minimize="y")


def test_a_tradeoff_fills_its_front_within_the_limits():
    def simulate(a, b, c):
        return {"cost": a, "gain": np.sqrt(a + 0.01) - (b - 0.3) ** 2 - c, "size": a + b}

    goal = {"minimize": "cost", "maximize": "gain", "limits": {"size": (None, 1.1)}}
    _, y, models = study(ef.Space(SHARES), simulate, 12, 3, 8, **goal)
    rows = models.best(**goal)
    cost, gain = y["cost"][rows], y["gain"][rows]
    assert (y["size"][rows] <= 1.1).all()
    assert np.diff([0, *cost[cost < 0.8], 0.8]).max() < 0.12
    assert np.median(np.sqrt(cost + 0.01) - gain) < 1e-3


@pytest.mark.parametrize("seed", range(2))
def test_runs_near_a_threshold_give_a_rare_probability_of_two_modes(seed):
    space = ef.Space({"a": ef.Normal(0, 1), "b": ef.Normal(0, 1)})
    true = 1 - stats.norm.cdf(3.5) * stats.norm.cdf(3.7)

    def simulate(a, b):
        return {"y": max(a / 3.5, -b / 3.7)}

    _, _, models = study(space, simulate, 20, 4, 8, seed, near={"y": 1})
    assert models["y"].probability(above=1).value == pytest.approx(true, rel=0.1)


def test_rounding_errors_do_not_grow_over_a_long_batch():
    x = ef.lhs(60, 2, rng=0)
    process = ef.fit(x, x[:, 0] + x[:, 1] ** 2)._posterior.process
    belief = Belief(process, ef.lhs(300, 2, rng=1) - 0.5, 300)
    # A covariance that is off by more than its jitter, as one with a huge trend is.
    belief._explained[: len(x)] *= 1 + 1e-6
    before = belief.variance
    assert all((belief.take(row) ** 2 <= 1.001 * before).all() for row in range(300))


def test_limits_alone_put_the_runs_where_they_hold():
    x = ef.lhs(15, 2, rng=0)
    models = ef.fit(x, {"y": np.sin(6 * x[:, 0]) * x[:, 1], "size": x.sum(axis=1)})
    assert (models.suggest(6, limits={"size": (None, 0.6)}, rng=0).sum(axis=1) < 0.61).all()


@pytest.fixture(scope="module")
def table():
    y = {
        "cost": [4, 1, 2, 3, 0, 2, 5],
        "gain": [9, 1, 5, 4, 9, 5, 9],
        "size": [1, 7, 3, 1, np.nan, 3, 0],
    }
    return ef.fit(ef.lhs(7, 2, rng=0), y, bounds={"size": (0, None)})


def test_best_names_rows_and_passes_over_failed_ones(table):
    assert table.best(minimize="cost").tolist() == [1]
    assert table["cost"].best(minimize=True).tolist() == [1]
    assert table["cost"].best(maximize=True).tolist() == [6]
    assert table.best(minimize="cost", limits={"size": (None, 3)}).tolist() == [2]
    assert table.best(minimize="cost", maximize="gain").tolist() == [1, 2, 5, 0]
    assert table.best(limits={"size": (1, 3), "cost": (3, None)}).tolist() == [0, 3]


@pytest.mark.parametrize(
    ("goal", "error", "message"),
    [
        ({"minimize": "cots"}, ValueError, "minimize names 'cots', which is no response"),
        ({"limits": {"mass": (0, 1)}}, ValueError, "limits names 'mass', which is no response"),
        ({"near": {"mass": 1}}, ValueError, "near names 'mass', which is no response"),
        ({"minimize": True}, TypeError, "minimize must name responses"),
        ({"minimize": "cost", "maximize": ["cost"]}, ValueError, "contradict each other"),
        ({"limits": {"size": (3, 1)}}, ValueError, "contradicts itself"),
        ({"limits": {"size": (None, -1)}}, ValueError, "contradicts that response's bounds"),
        ({"limits": {"size": 3}}, TypeError, r"must be \(low, high\)"),
        ({"near": 3}, TypeError, "near must map responses to values"),
        ({"near": {"size": np.nan}}, ValueError, r"near\['size'\]"),
        ({"near": {"size": -1}}, ValueError, "contradicts that response's bounds"),
        ({"near": {"size": 3}, "minimize": "cost"}, ValueError, "different goals"),
        ({"near": {"size": 3}, "limits": {"size": (0, 2)}}, ValueError, "contradicts"),
    ],
)
def test_a_goal_that_names_no_response_or_contradicts_itself_is_refused(
    table, goal, error, message
):
    with pytest.raises(error, match=message):
        table.suggest(2, **goal)


def test_responses_that_no_run_shares_are_refused():
    y = {"a": [1, 2, 3, None, None, None], "b": [None, None, None, 1, 2, 3]}
    with pytest.raises(ValueError, match="no run has all the responses"):
        ef.fit(ef.lhs(6, 2, rng=0), y).suggest(1, minimize="a")


def test_one_response_refuses_a_bad_goal(table):
    with pytest.raises(ValueError, match="contradict each other"):
        table["cost"].suggest(2, minimize=True, maximize=True)
    with pytest.raises(TypeError, match="minimize must be True or False"):
        table["cost"].suggest(2, minimize="gain")
    with pytest.raises(ValueError, match="best needs a goal"):
        table["cost"].best()


@pytest.mark.parametrize("seed", range(10))
def test_undominated_rows_are_those_of_the_definition(seed):
    costs = np.random.default_rng(seed).integers(0, 5, (40, 1 + seed % 4)).astype(float)
    beaten = [((costs <= c).all(axis=1) & (costs < c).any(axis=1)).any() for c in costs]
    assert sorted(undominated(costs)) == np.flatnonzero(np.logical_not(beaten)).tolist()


@pytest.mark.parametrize("u", [-1e9, -300, -20, -3, 0, 0.5, 40])
def test_the_expected_improvement_is_its_integral(u):
    if u >= 0:
        log = np.log(integrate.quad(lambda z: (u + z) * stats.norm.pdf(z), max(-u, -9), 9)[0])
    else:
        area = integrate.quad(lambda t: t * np.exp(-t - (t / u) ** 2 / 2), 0, 60)[0]
        log = stats.norm.logpdf(u) + np.log(area / u**2)
    assert _log_excess(np.array([u], float)) == pytest.approx([log], rel=1e-7)


@pytest.mark.parametrize("ends", [(-np.inf, 1), (1, np.inf), (-1, 0.5), (8, 8.5)])
def test_the_chance_of_a_limit_is_the_normal_probability(ends):
    chance = Limit(None, *ends).log_chance(np.array([0.3]), np.array([0.49]))
    expected = -np.diff(stats.norm(0.3, 0.7).sf(ends))
    assert chance == pytest.approx(np.log(expected))


def test_the_bowls_misses_and_variances_are_those_of_a_ridge_regression():
    generator = np.random.default_rng(0)
    terms, y, deviations = generator.normal(size=(12, 5)), generator.random(12), np.arange(1, 13)
    fit, rows = _regression(terms, y, deviations), terms / deviations[:, None]
    precision = rows.T @ rows + np.eye(5) / (30**2 * np.mean(y * y))
    for k, row in enumerate(rows):
        others = (y / deviations) @ rows - y[k] / deviations[k] * row
        predicted = terms[k] @ np.linalg.solve(precision - np.outer(row, row), others)
        assert fit.misses[k] == pytest.approx(abs(predicted - y[k]))
    belief = BowlBelief(terms @ fit.coefficients, terms @ fit.root, fit.noise)
    belief.take(4)
    after = fit.noise * terms @ np.linalg.solve(precision + np.outer(terms[4], terms[4]), terms.T)
    assert belief.variance == pytest.approx(after.diagonal(), rel=1e-4)


def test_taken_runs_lower_the_variance_as_conditioning_does():
    x, others = ef.lhs(12, 2, rng=0), ef.lhs(30, 2, rng=1) - 0.5
    process = ef.fit(x, np.sin(9 * x[:, 0]) + np.abs(x[:, 1] - 0.5))._posterior.plain
    belief = Belief(process, others, 2)
    belief.take(3), belief.take(7)
    known = np.vstack([process.data.x, others[[3, 7]]])
    across = process.kernel(known, others)
    explained = (across * np.linalg.solve(process.kernel(known, known), across)).sum(axis=0)
    assert belief.variance == pytest.approx(
        process.kernel(others, others).diagonal() - explained, abs=1e-7
    )
