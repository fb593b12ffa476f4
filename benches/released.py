"""The last released version, built beside the working tree and run in a process of its own."""

from __future__ import annotations

import contextlib
import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from harness import Options, timed

COMMIT = "b7638b0"
ROOT = Path(__file__).parents[1]
Version = Callable[[str], tuple[Any, float]]
"""Evaluates an expression in `ef` and `np`, and gives its value and its wall time."""


def current(code: str) -> tuple[Any, float]:
    import numpy as np

    import evenfill as ef

    return timed(lambda: eval(code, {"ef": ef, "np": np}))


@contextlib.contextmanager
def release(options: Options) -> Iterator[Version]:
    with tempfile.TemporaryDirectory() as folder:
        if options.release is None:
            source = f"git+{ROOT.resolve().as_uri()}@{COMMIT}"
            install = [sys.executable, "-m", "pip", "install", "-q", "--no-deps"]
            subprocess.run([*install, "--target", folder, source], check=True)
        environment = os.environ | {"PYTHONPATH": str(options.release or folder)}
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        with subprocess.Popen([sys.executable, __file__], env=environment, **pipes) as child:

            def call(code: str) -> tuple[Any, float]:
                pickle.dump(code, child.stdin)
                child.stdin.flush()
                return pickle.load(child.stdout)

            yield call


if __name__ == "__main__":
    while sys.stdin.buffer.peek(1):
        pickle.dump(current(pickle.load(sys.stdin.buffer)), sys.stdout.buffer)
        sys.stdout.flush()
