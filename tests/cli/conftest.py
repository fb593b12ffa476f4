import csv
import io
import shlex
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

from evenfill._cli import main

FACTORS = """\
name,low,high,distribution,mean,sd,values
thickness,0.5,3
rate,1e-5,0.1,loguniform
load,0,,normal,100,15
layers,1,6,integer
alloy,,,categorical,,,A|B|=C
"""


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def rows(self):
        assert self.status == 0, self.err
        return list(csv.DictReader(io.StringIO(self.out)))

    def column(self, name):
        """A column's numbers, with NaN for an empty cell."""
        return np.array([float(row[name] or "nan") for row in self.rows])

    @property
    def refusal(self):
        """The message, once it is sure to be one line, with status 2 and no data."""
        assert (self.status, self.out, self.err.count("\n")) == (2, "", 1), self
        return self.err


@pytest.fixture
def evenfill(tmp_path, monkeypatch, capsys):
    """Runs a command line in a folder that holds factors.csv, after writing NAME=content files."""
    monkeypatch.chdir(tmp_path)
    Path("factors.csv").write_text(FACTORS)

    def run(line, **files):
        for name, content in files.items():
            data = content.encode() if isinstance(content, str) else content
            Path(f"{name}.csv").write_bytes(data)
        return Outcome(main(shlex.split(line)), *capsys.readouterr())

    return run
