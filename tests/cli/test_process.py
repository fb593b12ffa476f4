"""The command as a process: its status, its streams, signals and limits."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import evenfill as ef

COMMAND = [sys.executable, "-m", "evenfill"]
posix = pytest.mark.skipif(os.name != "posix", reason="POSIX processes")
linux = pytest.mark.skipif(sys.platform != "linux", reason="Linux devices and limits")


def shell(line):
    """Runs a line in which `evenfill` is the command."""
    script = f'evenfill() {{ "$0" -m evenfill "$@"; }}; {line}'
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    command = ["bash", "-c", script, sys.executable]
    return subprocess.run(command, capture_output=True, text=True, timeout=60, env=environment)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "required"),
        ("lhs 5", "required: D"),
        ("lhs 2.5 2", "N: give a whole number"),
        ("lhs 5 2 --seed -1", "--seed"),
        ("lhs 5 2 --effort nan", "--effort"),
        ("lhs 5 2 --criterion best", "maximin"),
        ("lhs 1000000000 1000000", "limit"),
        ("lhs 5 2 -o absent/runs.csv", "absent/runs.csv: No such file"),
        ("screen absent.csv", "absent.csv: No such file"),
        ("screen factors.csv --encoding hex", "no text encoding"),
        ("design factors.csv -n 5 -o ./factors.csv", "would replace the factors"),
        ("score - --factors -", "only one"),
    ],
)
def test_a_bad_command_line_is_one_line_and_status_2(evenfill, line, message):
    assert message in evenfill(line).refusal


def test_the_module_is_a_command_that_knows_its_version():
    done = subprocess.run([*COMMAND, "--version"], capture_output=True, text=True, check=True)
    assert done.stdout == f"evenfill {ef.__version__}\n"


@posix
def test_commands_join_through_a_pipe(evenfill):
    evenfill("lhs 5 2 --seed 0 -o runs.tsv")
    piped = shell("evenfill lhs 5 2 --seed 0 | evenfill score -")
    assert (piped.stdout, piped.stderr) == (evenfill("score runs.tsv").out, "")


@posix
def test_a_closed_pipe_ends_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*COMMAND, "lhs", "5", "2"], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


@linux
def test_a_failed_write_is_one_line_and_leaves_the_old_file(evenfill):
    full = shell("evenfill lhs 5 2 > /dev/full")
    assert (full.returncode, full.stderr.count("\n")) == (1, 1)
    Path("runs.csv").write_text("old")
    capped = shell("ulimit -f 1; evenfill lhs 70 5 --effort 0.01 -o runs.csv")
    assert (capped.returncode, capped.stderr) == (1, "evenfill: runs.csv: File too large\n")
    assert Path("runs.csv").read_text() == "old"
    assert sorted(os.listdir()) == ["factors.csv", "runs.csv"]


@linux
def test_an_endless_file_is_refused_under_a_memory_cap():
    done = shell("ulimit -v 2000000; evenfill score /dev/zero")
    assert done.returncode == 2
    assert done.stderr == "evenfill: /dev/zero: the file is past the limit of 128 MiB\n"


@posix
def test_a_terminal_gets_a_bar_and_ctrl_c_leaves_the_old_file(evenfill):
    import pty
    import select

    Path("runs.csv").write_text("old")
    screen, terminal = pty.openpty()
    line = "lhs 50 5 --time-limit 60 --workers 1 -o runs.csv"
    with subprocess.Popen(
        COMMAND + line.split(),
        stderr=terminal,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        shown = b""
        while b"%" not in shown and select.select([screen], [], [], 30)[0]:
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
    os.close(terminal)
    os.close(screen)
    assert b"%" in shown
    assert process.returncode == 130
    assert Path("runs.csv").read_text() == "old"


@posix
def test_a_command_that_is_told_to_end_leaves_no_draft(evenfill):
    Path("runs.csv").write_text("old")
    script = "import os, runpy; os.fsync = lambda _: os.kill(os.getpid(), 15); "
    script += "runpy.run_module('evenfill', run_name='__main__')"
    done = subprocess.run([sys.executable, "-c", script, "lhs", "5", "2", "-o", "runs.csv"])
    assert (done.returncode, Path("runs.csv").read_text()) == (143, "old")
    assert sorted(os.listdir()) == ["factors.csv", "runs.csv"]
