"""Replacing a file so that a failure leaves the old one whole."""

from __future__ import annotations

import contextlib
import errno
import os
import shutil
import tempfile
from collections.abc import Callable, Iterator
from typing import IO

# These name a descriptor that is already open, even where they resolve to a regular file.
_DESCRIPTORS = ("/dev/stdout", "/dev/stderr", "/dev/fd/", "/proc/")


def is_stream(path: str) -> bool:
    """Whether `path` is a device or a pipe, which is written to and never replaced."""
    return path.startswith(_DESCRIPTORS) or (os.path.exists(path) and not os.path.isfile(path))


def check_writable(path: str) -> None:
    """Raises the error that writing to `path` would."""
    folder = os.path.dirname(os.path.realpath(path))
    if os.path.isdir(path):
        raise _error(errno.EISDIR, path)
    if not os.path.basename(path) or not (is_stream(path) or os.path.isdir(folder)):
        raise _error(errno.ENOENT, path)
    written = [path] * os.path.exists(path) + [folder] * (not is_stream(path))
    if not all(os.access(one, os.W_OK) for one in written):
        raise _error(errno.EACCES, path)


@contextlib.contextmanager
def replacing(path: str, check: Callable[[], None] = lambda: None) -> Iterator[IO[bytes]]:
    """A binary file whose content takes the place of `path` when the block ends without error.

    `check` may object at the last moment. A symbolic link is followed, and the mode is kept.
    """
    check_writable(path)
    target = os.path.realpath(path)
    try:
        if is_stream(path):
            with open(path, "ab") as file:
                yield file
            return
        with tempfile.TemporaryDirectory(prefix=".evenfill-", dir=os.path.dirname(target)) as own:
            with open(os.path.join(own, "draft"), "wb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            with contextlib.suppress(OSError):  # a new file, or a file system without modes
                shutil.copymode(target, file.name)
            check()
            os.replace(file.name, target)
    except OSError as error:
        if error.errno is None:
            raise
        raise _error(error.errno, path) from None  # the user knows nothing of the draft's name


def _error(code: int, path: str) -> OSError:
    return OSError(code, os.strerror(code), path)
