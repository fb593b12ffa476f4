import pickle
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.soo.nonconvex.random_search import RandomSearch
from pymoo.core.mixed import MixedVariableGA
from pymoo.core.problem import ElementwiseProblem, Problem
from pymoo.core.variable import Binary, Choice, Integer, Real
from pymoo.operators.sampling.lhs import LHS
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from scipy.spatial.distance import pdist

from evenfill.adapters.pymoo import OptimalSampling


def first_population(sampling, seed):
    algorithm = NSGA2(pop_size=20, sampling=sampling)
    result = minimize(get_problem("zdt1", n_var=4), algorithm, ("n_gen", 1), seed=seed)
    return result.pop.get("X")


def test_nsga2_starts_from_a_better_hypercube_than_its_own():
    points = first_population(OptimalSampling(), seed=1)
    assert (np.arange(20) == np.sort(np.floor(points * 20), axis=0).T).all()
    assert pdist(points).min() > pdist(first_population(LHS(), seed=1)).min()


def test_the_algorithms_seed_decides_unless_there_is_an_rng():
    def run(seed, **search):
        return np.unique(first_population(OptimalSampling(effort=0.1, **search), seed), axis=0)

    assert_array_equal(run(1), run(1))
    assert not np.array_equal(run(1), run(2))
    assert_array_equal(run(1, rng=5), run(2, rng=5))


def test_an_executor_survives_the_copy_of_the_algorithm():
    with ThreadPoolExecutor(2) as executor:
        points = first_population(OptimalSampling(executor=executor, effort=0.1), seed=1)
    assert_array_equal(points, first_population(OptimalSampling(effort=0.1), seed=1))


class Mixed(ElementwiseProblem):
    def __init__(self):
        variables = {
            "width": Real(bounds=(-2, 2)),
            "layers": Integer(bounds=(1, 6)),
            "coated": Binary(),
            "alloy": Choice(options=["A", "B", "C"]),
        }
        super().__init__(vars=variables, n_obj=1)
        self.seen = []

    def _evaluate(self, x, out, *args, **kwargs):
        self.seen.append(x)
        out["F"] = x["width"] ** 2 + x["layers"] + x["coated"] + "ABC".index(x["alloy"])


def test_a_mixed_run_starts_balanced():
    problem = Mixed()
    algorithm = MixedVariableGA(pop_size=24, sampling=OptimalSampling())
    minimize(problem, algorithm, ("n_gen", 3), seed=0)
    first = problem.seen[:24]
    assert len(problem.seen) > 24
    assert Counter(x["layers"] for x in first) == dict.fromkeys(range(1, 7), 4)
    assert Counter(x["coated"] for x in first) == {False: 12, True: 12}
    assert Counter(x["alloy"] for x in first) == dict.fromkeys("ABC", 8)
    assert [type(value) for value in first[0].values()] == [float, int, bool, str]


def sample(n, **problem):
    return pickle.loads(pickle.dumps(OptimalSampling(rng=0)))(Problem(**problem), n).get("X")


def test_array_problems_keep_their_bounds_and_type():
    reals = sample(4, n_var=2, xl=np.array([10, 3]), xu=np.array([18, 3]))
    assert_allclose(np.sort(reals, axis=0).T, [[11, 13, 15, 17], [3] * 4])
    integers = sample(9, n_var=2, xl=-1, xu=1, vtype=int)
    assert integers.dtype.kind == "i"
    assert sorted(map(tuple, integers)) == [(a, b) for a in (-1, 0, 1) for b in (-1, 0, 1)]
    bits = sample(8, n_var=5, vtype=bool)
    assert bits.dtype == bool and bits.sum(axis=0).tolist() == [4] * 5


def test_missing_bounds_are_named():
    with pytest.raises(ValueError, match="xl and xu"):
        sample(4, n_var=2)
    with pytest.raises(ValueError, match="upper bound of 'x0'"):
        sample(4, n_var=2, xl=0, xu=np.inf)


def test_a_seeded_sampling_gives_new_points_on_each_call_and_the_same_in_each_run():
    algorithm = RandomSearch(n_points_per_iteration=6, sampling=OptimalSampling(rng=0))

    def evaluated():
        seen = []
        problem = get_problem("sphere", n_var=4)
        problem.callback = lambda x, _: seen.append(x.tobytes())
        minimize(problem, algorithm, ("n_gen", 3))
        return seen

    first = evaluated()
    assert len(set(first)) == 3
    assert evaluated() == first
