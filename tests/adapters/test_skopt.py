import pickle
from collections import Counter

import numpy as np
import pytest
from skopt import Optimizer, gp_minimize
from skopt.space import Categorical, Integer, Real, Space

from evenfill.adapters.skopt import OptimalGenerator


def test_gp_minimize_starts_with_a_balanced_design():
    result = gp_minimize(
        lambda x: np.log10(x[0]) ** 2 + x[1] + (x[2] == "b"),
        [Real(1e-6, 1e6, prior="log-uniform"), Integer(1, 4), Categorical(["a", "b", "c"])],
        n_calls=13,
        n_initial_points=12,
        initial_point_generator=OptimalGenerator(),
        acq_optimizer="sampling",
        n_points=100,
        random_state=0,
    )
    rates, layers, letters = zip(*result.x_iters[:12], strict=True)
    assert np.sort(np.log10(rates)) == pytest.approx(np.arange(-5.5, 6))
    assert Counter(layers) == dict.fromkeys([1, 2, 3, 4], 3)
    assert Counter(letters) == dict.fromkeys("abc", 4)
    assert len(result.x_iters) == 13


def test_the_optimisers_random_state_decides():
    def ask(seed):
        generator = OptimalGenerator(effort=0.1)
        optimizer = Optimizer(
            [(0.0, 1.0)] * 3, "ET", initial_point_generator=generator, random_state=seed
        )
        return pickle.loads(pickle.dumps(optimizer)).ask(n_points=5)

    assert ask(0) == ask(0) != ask(1)


def test_priors_and_types_are_followed():
    space = Space(
        [
            Categorical(["rare", "common"], prior=[0.25, 0.75]),
            Integer(1, 100, prior="log-uniform", dtype=int),
            Integer(1, 10**6, prior="log-uniform"),
            Real(0, 1, dtype="float32"),
        ]
    )
    points = OptimalGenerator().generate(space, 20, random_state=np.random.RandomState(0))
    assert all(point in space for point in points)
    assert [type(value) for value in points[0]] == [str, int, np.int64, np.float32]
    labels, small, large, _ = zip(*points, strict=True)
    assert Counter(labels) == {"rare": 5, "common": 15}
    assert 5 <= np.median(small) <= 10
    assert 500 <= np.median(large) <= 1000


def test_set_params_changes_the_search():
    generator = OptimalGenerator().set_params(rng=1)
    box = [(0.0, 1.0)] * 3
    assert generator.generate(box, 8, 0) == generator.generate(box, 8, 1)
    assert generator.generate(box, 0) == []
    with pytest.raises(TypeError, match="argument 'iterations'"):
        generator.set_params(iterations=10)


def test_asking_for_several_points_does_not_search_again():
    reports = []
    optimizer = Optimizer(
        [(0.0, 6.0), (0.0, 6.0)],
        n_initial_points=6,
        initial_point_generator=OptimalGenerator(progress=reports.append),
        random_state=0,
    )
    searched = len(reports)
    for _ in range(2):
        optimizer.tell(optimizer.ask(n_points=2), [1.0, 2.0])
    assert len(reports) == searched > 0
    assert optimizer.Xi == optimizer._initial_samples[:4]


def test_the_optimisers_constraint_is_obeyed():
    def allowed(point):
        rate, layers, kind = point
        return rate * layers <= 0.5 and (kind == "a" or layers > 2)

    optimizer = Optimizer(
        [(1e-2, 1.0, "log-uniform"), (1, 4), ["a", "b"]],
        n_initial_points=12,
        initial_point_generator=OptimalGenerator(),
        space_constraint=allowed,
        random_state=0,
    )
    points = optimizer.ask(n_points=11)
    assert all(map(allowed, points))
    assert len(set(map(tuple, points))) == 11
    assert {kind for *_, kind in points} == {"a", "b"}
