"""evenfill inside someone else's program: forks, threads, Ctrl-C, pickles and imports."""

import multiprocessing
import pickle
import subprocess
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import evenfill as ef
from contract.cases import each
from interrupting import assert_interruptible

can_fork = pytest.mark.skipif(not sys.platform.startswith("linux"), reason="needs a safe fork")


def in_a_fork(call):
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=lambda: sender.send(call()))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # Forking beside threads is the test.
        child.start()
    sender.close()
    try:
        assert receiver.poll(30), "the child hangs"
        return receiver.recv()
    finally:
        child.kill()
        child.join()


@can_fork
@each()
def test_a_forked_child_makes_the_same_design(case):
    expected = case()
    np.testing.assert_array_equal(in_a_fork(case), expected)


@can_fork
def test_a_child_forked_during_a_search_can_search():
    running, done = threading.Event(), threading.Event()

    def search():
        return ef.optimal_lhs(20, 3, exchanges=1000, restarts=4, workers=2, rng=0)

    with ThreadPoolExecutor(1) as pool:
        long = pool.submit(
            ef.optimal_lhs, 50, 5, time_limit=30, progress=lambda _: running.set() or done.is_set()
        )
        try:
            assert running.wait(30)
            np.testing.assert_array_equal(in_a_fork(search), search())
        finally:
            done.set()
        assert long.result().shape == (50, 5)


@each()
def test_threads_at_once_make_the_designs_that_one_would(case):
    changes = [{"rng": seed} if case.takes("rng") else {} for seed in range(4)]
    together = threading.Barrier(4)

    def call(change):
        together.wait(30)
        return case(**change)

    with ThreadPoolExecutor(4) as pool:
        np.testing.assert_array_equal(list(pool.map(call, changes)), [case(**c) for c in changes])


@each(lambda case: case.slow)
def test_long_work_obeys_ctrl_c_and_leaves_the_package_usable(case):
    expected = case()
    assert_interruptible(lambda: case(**case.slow))
    np.testing.assert_array_equal(case(), expected)


@each()
def test_nothing_is_printed_or_warned(case, capfd):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        case()
    assert capfd.readouterr() == ("", "")


@each()
def test_the_function_its_arguments_and_its_result_pickle(case):
    function, arguments, result = pickle.loads(
        pickle.dumps((case.function, case.arguments, case.call()))
    )
    again = function(**arguments, **{"rng": 1} if case.takes("rng") else {})
    for copy in (result, again):
        np.testing.assert_array_equal(getattr(copy, "unit", copy), case())


def test_the_import_loads_numpy_alone():
    script = (
        "import sys, numpy; before = set(sys.modules); import evenfill\n"
        "print(*{name.partition('.')[0] for name in set(sys.modules) - before})"
    )
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert set(loaded) - sys.stdlib_module_names - {"numpy"} == {"evenfill"}


@pytest.mark.parametrize(
    "statement",
    [
        "from evenfill import *; Space, sensitivity, l2_depth, lhs",
        "from evenfill import depth_design",
        "import evenfill; assert {'Space', 'metrics', 'lhs'} <= set(dir(evenfill))",
        "import evenfill; assert not hasattr(evenfill, 'spaces')",
        "import evenfill as ef; from concurrent.futures import ThreadPoolExecutor as Pool\n"
        "list(Pool(4).map(ef.__getattr__, ['Space', 'l2_depth', 'metrics', 'plot']))",
    ],
)
def test_names_that_load_on_first_use_are_there_in_a_fresh_process(statement):
    subprocess.run([sys.executable, "-c", statement], check=True, timeout=60)


def test_every_design_is_made_without_the_optional_packages():
    optional = ["matplotlib", "pandas", "tqdm", "optuna", "pymoo", "smt", "skopt", "distributed"]
    script = (
        f"import sys; sys.path = {sys.path!r}; sys.modules.update(dict.fromkeys({optional!r}))\n"
        "from contract.cases import CASES\n"
        "for case in CASES.values(): assert case().shape == case.shape"
    )
    subprocess.run([sys.executable, "-c", script], check=True, timeout=120)
