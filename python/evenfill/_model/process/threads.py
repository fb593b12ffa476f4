"""Keeps the linear algebra to one thread.

NumPy and SciPy each bring a pool of threads that spin after a call. A fit alternates between the
two, so on matrices of hundreds of rows it is twice as fast without them.
"""

from __future__ import annotations

import contextlib
import functools
import os
import threading
from collections.abc import Iterator
from typing import Any


class _Limit:
    """The setting is the whole process's, so the first thread in sets it and the last undoes it."""

    def __init__(self) -> None:
        self._lock, self._users, self._undo = threading.Lock(), 0, contextlib.ExitStack()

    @contextlib.contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            if not self._users:
                self._undo.enter_context(_pools().limit(limits=1, user_api="blas"))
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if not self._users:
                    self._undo.close()

    def forked(self) -> None:
        """The parent's threads are gone, and one may have held the lock."""
        self._undo.close()
        _Limit.__init__(self)


@functools.cache
def _pools() -> Any:
    import scipy.linalg  # noqa: F401  # Only libraries that are loaded are found.
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


one_thread = _Limit()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=one_thread.forked)
