"""The command line: data on stdout, messages on stderr, and one line for any failure."""

from __future__ import annotations

import contextlib
import errno
import io
import os
import signal
import sys
import warnings
from collections.abc import Sequence

from evenfill._base.names import printable
from evenfill._cli.arguments import parser
from evenfill._cli.files import Files

FAILED = 1
BAD_INPUT = 2
# 128 plus the signal's number, as a shell reports a program that the signal ended.
INTERRUPTED = 130
PIPE_CLOSED = 141


def command() -> int:
    """`main` as a process, which unwinds when it is told to end, so that no draft is left."""
    for name in {"SIGTERM", "SIGHUP"}.intersection(dir(signal)):
        if signal.getsignal(number := getattr(signal, name)) == signal.SIG_DFL:
            signal.signal(number, lambda number, _: sys.exit(128 + number))
    return main()


def main(argv: Sequence[str] | None = None) -> int:
    """Runs one command and returns its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="replace", newline="\n")
    try:
        try:
            _run(argv)
        finally:
            if sys.stdout:
                sys.stdout.flush()
    except KeyboardInterrupt:
        return INTERRUPTED
    except ValueError as error:
        _say(str(error))
        return BAD_INPUT
    except OSError as error:
        if error.filename is None:
            _discard_output()
        if _is_closed_pipe(error):
            return PIPE_CLOSED
        _say(f"{error.filename or 'standard output'}: {error.strerror or error}")
        return FAILED
    except MemoryError:
        _say("out of memory; use fewer runs or factors")
        return FAILED
    return 0


def _run(argv: Sequence[str] | None) -> None:
    options = parser().parse_args(argv)
    files = Files(options)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        options.run(options, files)
    # Notes and warnings wait for success, so that a failure is one line.
    if sys.stdout:
        sys.stdout.flush()
    notes = [] if options.quiet else [f"note: {note}" for note in files.notes]
    for message in dict.fromkeys([*notes, *(f"warning: {one.message}" for one in caught)]):
        _say(message)


def _is_closed_pipe(error: OSError) -> bool:
    on_windows = sys.platform == "win32" and error.errno == errno.EINVAL and error.filename is None
    return on_windows or isinstance(error, BrokenPipeError)


def _say(message: str) -> None:
    if sys.stderr:  # print would fall back on stdout
        with contextlib.suppress(OSError):
            print(f"evenfill: {printable(message)}", file=sys.stderr)


def _discard_output() -> None:
    """Keeps Python from failing once more, aloud, when it flushes stdout at exit."""
    with contextlib.suppress(OSError, AttributeError), open(os.devnull, "wb") as null:
        os.dup2(null.fileno(), sys.stdout.fileno())
