"""Replacing a file so that a failure leaves the old one whole."""

from __future__ import annotations

import contextlib
import errno
import os
import stat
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
    try:
        if old and (not stat.S_ISREG(old.st_mode) or name.startswith(_DESCRIPTORS)):
            with open(name, "ab") as file:
                yield file
        else:
            target = os.path.realpath(name)
            renamable = os.access(os.path.dirname(target), os.W_OK)
            with _by_renaming(target, old) if renamable else _by_copying(target) as draft:
                yield draft
    except OSError as error:
        if error.errno is None:
            raise
        raise _error(error.errno, name) from None  # the user knows nothing of the draft's name


@contextlib.contextmanager
def _by_renaming(target: str, old: os.stat_result | None) -> Iterator[IO[bytes]]:
    draft = os.path.join(os.path.dirname(target), f".evenfill-{os.urandom(8).hex()}.tmp")
    try:
        with open(draft, "xb") as file:
            if old:
                _inherit(draft, old)
            yield file
            file.flush()
            os.fsync(file.fileno())
        try:
            os.replace(draft, target)
        except OSError as error:
            if error.errno != errno.EBUSY:  # a single file mounted into a container
                raise
            with open(draft, "rb") as file:
                _overwrite(target, file)
    finally:
        with contextlib.suppress(FileNotFoundError):
            os.unlink(draft)


@contextlib.contextmanager
def _by_copying(target: str) -> Iterator[IO[bytes]]:
    import tempfile

    with tempfile.TemporaryFile() as file:
        yield file
        file.seek(0)
        _overwrite(target, file)


def _overwrite(target: str, source: IO[bytes]) -> None:
    import shutil

    with open(target, "wb") as file:
        shutil.copyfileobj(source, file)


def _inherit(draft: str, old: os.stat_result) -> None:
    """Gives the draft the old file's group, owner and mode, as far as the system allows."""
    if hasattr(os, "chown"):
        with contextlib.suppress(OSError):
            os.chown(draft, -1, old.st_gid)
            os.chown(draft, old.st_uid, -1)
    with contextlib.suppress(OSError):
        os.chmod(draft, stat.S_IMODE(old.st_mode))


def _error(code: int, name: str) -> OSError:
    return OSError(code, os.strerror(code), name)
