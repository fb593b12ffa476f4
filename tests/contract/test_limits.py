"""Sizes past a limit are refused at once, also where memory is short."""

import json
import os
import re
import subprocess
import sys
from typing import NamedTuple

import pytest

from contract.cases import CASES

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's RLIMIT_AS")
capped = pytest.importorskip("contract.capped")


class End(NamedTuple):
    kinds: list[str]
    message: str
    cpu_seconds: float


@pytest.fixture(scope="module")
def ends():
    # BLAS reserves address space for each core.
    environment = {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"}
    process = subprocess.run(
        [sys.executable, "-m", "contract.capped"],
        env=os.environ | environment,
        capture_output=True,
        text=True,
        timeout=120,
    )
    lines = process.stdout.splitlines()
    assert process.returncode == 0, f"ended after {lines[-1:]}: {process.stderr}"
    return {(name, label): End(*end) for name, label, *end in map(json.loads, lines)}


@pytest.mark.parametrize("name", CASES)
def test_an_ordinary_call_works_under_the_cap(name, ends):
    assert ends[name, "ordinary"].message == "None"


@pytest.mark.parametrize(
    ("name", "index"), [(name, i) for name, case in CASES.items() for i in range(len(case.huge))]
)
def test_a_size_past_a_limit_is_refused_at_once_by_name(name, index, ends):
    end = ends[name, index]
    assert "ValueError" in end.kinds, end
    assert re.search(rf"\b({'|'.join(CASES[name].huge[index])})\b", end.message), end
    assert len(end.message) < 400
    assert end.cpu_seconds < 1


@pytest.mark.parametrize("name", capped.TOO_BIG_FOR_THE_CAP)
def test_running_out_of_memory_is_an_error_and_no_abort(name, ends):
    assert {"MemoryError", "ValueError"} & set(ends[name, "within limits"].kinds)
