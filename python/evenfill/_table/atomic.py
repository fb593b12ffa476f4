"""Replacing a file so that a failure leaves the old one whole."""

from __future__ import annotations

import contextlib
import errno
import os
import shutil
import stat
import sys
import tempfile
from collections.abc import Iterator
from typing import IO

# These name a descriptor that is already open, even where they resolve to a regular file.
_DESCRIPTORS = ("/dev/stdout", "/dev/stderr", "/dev/fd/", "/proc/")


def check_writable(path: str | os.PathLike[str]) -> os.stat_result | None:
    """Raises the error that writing to `path` would; else the file's status, if there is one."""
    name = os.fspath(path)
    try:
        status = os.stat(name)
    except FileNotFoundError:
        folder = os.path.dirname(os.path.realpath(name))
        if not os.path.basename(name) or not os.path.isdir(folder):
            raise
        if not os.access(folder, os.W_OK):
            raise _error(errno.EACCES, name) from None
        return None
    if stat.S_ISDIR(status.st_mode):
        raise _error(errno.EISDIR, name)
    if not os.access(name, os.W_OK):
        raise _error(errno.EACCES, name)
    return status


@contextlib.contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[IO[bytes]]:
    """A binary file whose content takes the place of `path` when the block ends without error.

    A symbolic link is followed, and the file keeps its permissions. A device or a pipe cannot be
    replaced, so it is written directly.
    """
    name = os.fspath(path)
    old = check_writable(name)
    target = os.path.realpath(name)
    folder = os.path.dirname(target) if os.access(os.path.dirname(target), os.W_OK) else None
    try:
        if old and (not stat.S_ISREG(old.st_mode) or name.startswith(_DESCRIPTORS)):
            with open(name, "ab") as file:
                yield file
            return
        with tempfile.TemporaryDirectory(prefix=".evenfill-", dir=folder) as drafts:
            draft = os.path.join(drafts, "draft")
            with open(draft, "wb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            if old:
                with contextlib.suppress(OSError):  # not every file system or user may
                    shutil.copymode(target, draft)
                    if sys.platform != "win32":
                        os.chown(draft, -1, old.st_gid)
                        os.chown(draft, old.st_uid, -1)
            if sys.platform == "win32":  # where `move` would copy onto any file that exists
                os.replace(draft, target)
            else:  # renames, or copies where it cannot, as onto a file mounted into a container
                shutil.move(draft, target, shutil.copyfile)
    except OSError as error:
        if error.errno is None:
            raise
        raise _error(error.errno, name) from None  # the user knows nothing of the draft's name


def _error(code: int, name: str) -> OSError:
    return OSError(code, os.strerror(code), name)
