import csv
import errno
import io
import os
import stat
import threading

import numpy as np
import pytest

import evenfill as ef
from evenfill._table.write import write_table

posix = pytest.mark.skipif(os.name != "posix", reason="POSIX files")


def rows(columns):
    file = io.StringIO(newline="")
    write_table(file, columns)
    file.seek(0)
    return list(csv.reader(file))


def test_floats_keep_every_bit():
    values = np.random.default_rng(0).integers(2**64, size=60_000, dtype=np.uint64).view(float)
    values = values[np.isfinite(values)]
    back = np.array([float(row[0]) for row in rows({"x": values})[1:]])
    assert back.tobytes() == values.tobytes()


def test_integers_and_objects_are_written_as_they_are():
    mixed = np.array([np.float64(-0.5), 'a,"b"\r\nc', None, True], dtype=object)
    assert rows({"n": np.array([-1, 0, 2**62, 3]), "m": mixed}) == [
        ["n", "m"],
        ["-1", "-0.5"],
        ["0", 'a,"b"\r\nc'],
        [str(2**62), ""],
        ["3", "True"],
    ]


@pytest.mark.parametrize("text", ["=1+1", "+x", "-5", "@SUM(A1)", "\t=1", " =1", "'=1"])
def test_text_that_a_spreadsheet_would_evaluate_is_guarded(text):
    assert rows({text: [text]}) == [["'" + text]] * 2


def test_a_missing_number_is_an_empty_cell():
    assert rows({"x": np.array([np.nan, 0.5]), "n": [1, np.nan]})[1:] == [["", "1"], ["0.5", ""]]


@pytest.mark.parametrize("text", ["a;=1+1", "a\t=1", "a|b", "#1"])
def test_text_is_quoted_for_a_reader_that_assumes_another_delimiter(text):
    file = io.StringIO()
    write_table(file, {"x": [text]})
    assert file.getvalue() == f'x\n"{text}"\n'


def test_the_name_chooses_tabs(tmp_path):
    write_table(tmp_path / "a.TSV", {"a": [1], "é": [0.5]})
    assert (tmp_path / "a.TSV").read_bytes() == "a\té\n1\t0.5\n".encode()


@pytest.mark.parametrize("failure", [RuntimeError, KeyboardInterrupt])
def test_a_failure_leaves_the_old_file_and_nothing_else(tmp_path, failure):
    class Broken:
        def __str__(self):
            raise failure

    path = tmp_path / "runs.csv"
    path.write_text("old")
    with pytest.raises(failure):
        write_table(path, {"x": [1] * 60_000 + [Broken()]})
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


@posix
def test_a_link_is_followed_and_the_mode_is_kept(tmp_path):
    real, link = tmp_path / "real.csv", tmp_path / "link.csv"
    real.write_text("old")
    real.chmod(0o640)
    link.symlink_to(real)
    write_table(link, {"x": [1]})
    assert link.is_symlink()
    assert real.read_text() == "x\n1\n"
    assert stat.S_IMODE(real.stat().st_mode) == 0o640


def test_a_file_that_cannot_be_renamed_over_stays_whole(tmp_path, monkeypatch):
    def busy(*_):
        raise OSError(errno.EBUSY, "busy")

    path = tmp_path / "mounted.csv"
    path.write_text("old")
    monkeypatch.setattr(os, "replace", busy)
    with pytest.raises(OSError, match=r"mounted\.csv"):
        write_table(path, {"x": [1]})
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])


@posix
def test_a_named_pipe_is_written_not_replaced(tmp_path):
    pipe, received = tmp_path / "pipe", []
    os.mkfifo(pipe)
    reader = threading.Thread(target=lambda: received.append(pipe.read_text()), daemon=True)
    reader.start()
    write_table(pipe, {"x": [1]})
    reader.join(10)
    assert received == ["x\n1\n"]
    assert pipe.is_fifo()


def test_errors_name_the_path_that_was_given(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"runs\.csv"):
        write_table(tmp_path / "absent" / "runs.csv", {"x": [1]})
    with pytest.raises(IsADirectoryError):
        write_table(tmp_path, {"x": [1]})
    with pytest.raises(TypeError, match="path must be"):
        write_table(3, {"x": [1]})
    with pytest.raises(ValueError, match="one length"):
        write_table(tmp_path / "runs.csv", {"x": [1], "y": [1, 2]})


@pytest.mark.parametrize(
    "old", ["a,y\n0.5,7.5\n", "a\n0.5,7.5\n", "0.5 7.5 3\n", "7.5", "stress = 7.5\n", "PK\x03\x04"]
)
def test_a_design_replaces_responses_only_by_force(tmp_path, old):
    runs, path = ef.Space({"a": (0, 1)}).complete([[0.25]]), tmp_path / "runs.csv"
    path.write_text(old)
    with pytest.raises(ValueError, match=r"runs\.csv holds .* force=True"):
        runs.to_csv(path)
    assert (path.read_text(), list(tmp_path.iterdir())) == (old, [path])
    runs.to_csv(path, force=True)
    runs.to_csv(path)
    assert path.read_text() == "a\n0.25\n"


def test_a_design_too_large_to_read_is_replaced_unless_it_has_responses(tmp_path, monkeypatch):
    monkeypatch.setattr("evenfill._table.limits.MAX_BYTES", 5)
    runs, path = ef.Space({"a": (0, 1)}).complete([[0.25]]), tmp_path / "runs.csv"
    for _ in range(2):
        runs.to_csv(path)
    path.write_text("a\n0.25,7.5\n")
    with pytest.raises(ValueError, match="force=True"):
        runs.to_csv(path)


def test_guarded_names_and_labels_come_back_through_pandas(tmp_path):
    import pandas as pd

    space = ef.Space({"-dP": (0, 1), "flag": ef.Categorical(["-O2", "-", "=x"])})
    runs = ef.design(space, 9, rng=0, effort=0.1)
    runs.to_csv(tmp_path / "runs.csv")
    frame = pd.read_csv(tmp_path / "runs.csv")
    assert set(frame["flag"]) == {"'-O2", "'-", "'=x"}
    assert ef.design(space, 0, existing=frame).to_numpy() == pytest.approx(runs.to_numpy())
    assert ef.fit(frame, runs["-dP"], space=space).predict(frame) == pytest.approx(
        runs["-dP"], abs=1e-3
    )
