"""Press Ctrl-C during a call."""

import gc
import signal
import threading
import time

import pytest

PATIENCE = 2.0
"""Ten times the promise, so that a busy machine passes and a loop that never looks does not."""


def assert_interruptible(call, delay=0.05):
    """`call` must have seconds of work. If it holds the GIL, the timer's thread runs too late."""
    timer = threading.Timer(delay, signal.raise_signal, [signal.SIGINT])
    # A process started in the background inherits an ignored SIGINT.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    # Python drops an exception that is raised in a finaliser or in a callback of the collector.
    gc.disable()
    start = time.perf_counter()
    try:
        with pytest.raises(KeyboardInterrupt):
            timer.start()
            call()
    finally:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        timer.cancel()
        timer.join()
        signal.signal(signal.SIGINT, previous)
        gc.enable()
    assert time.perf_counter() - start < delay + PATIENCE
