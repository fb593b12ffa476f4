"""Tables that a released version read or wrote, kept in tables/, open whole.

factors.csv and box.csv were 0.1.0's input. It wrote design.csv and design.tsv
(`design factors.csv`), lhs.csv, screening.csv (`screen box.csv`, with y added), indices.csv
(`analyze` of that) and the last three rows of sheet.csv (`design box.csv --existing`).
Version 0.2.0 wrote steps.csv (`design steps-factors.csv`).
"""

import csv
import shutil
from pathlib import Path

import numpy as np
import pytest

import evenfill as ef
from evenfill._cli import main

TABLES = Path(__file__).with_name("tables")
SPACE = {
    "Größe": (0.5, 3),
    "rate, peak": ef.LogUniform(1e-5, 0.1),
    "-load": ef.Normal(100, 15, low=0),
    "life": ef.LogNormal(1, 0.5),
    "wind": ef.Weibull(2, 8, high=30),
    "gap": ef.Triangular(0, 1, 4),
    "depth": ef.Histogram([0, 1, 3], [1, 2]),
    "layers": ef.Integer(1, 6),
    "bolts": ef.Discrete([4, 6, 8], [2, 1, 1]),
    "alloy": ef.Categorical(["mild steel", "=C", "a;b", "#2", "007"]),
    "pressure": 2,
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(TABLES, tmp_path / "tables"))


def columns(name):
    """By the csv module, without the apostrophes that keep text from being a formula."""
    with open(name, encoding="utf-8", newline="") as file:
        rows = csv.reader(file, delimiter="\t" if name.endswith(".tsv") else ",")
        header, *runs = ([cell.removeprefix("'") for cell in row] for row in rows)
    return {
        label: list(cells if label in ("alloy", "factor", "active") else map(float, cells))
        for label, *cells in zip(header, *runs, strict=True)
    }


@pytest.mark.parametrize("name", ["design.csv", "design.tsv"])
def test_a_design_is_continued_from_every_factor_and_run(name, capsys):
    expected = ef.design(SPACE, 3, existing=columns(name), rng=0)
    assert main(f"design factors.csv -n 3 --seed 0 --existing {name} -o {name}".split()) == 0
    assert capsys.readouterr().err == ""
    assert Path(name).read_bytes().startswith((TABLES / name).read_bytes())
    assert list(columns(name).values()) == [expected[label].tolist() for label in SPACE]


def test_a_sheet_goes_on_in_its_style():
    assert main(["design", "box.csv", "-n", "1", "--existing", "sheet.csv", "-o", "sheet.csv"]) == 0
    old, grown = (TABLES / "sheet.csv").read_bytes(), Path("sheet.csv").read_bytes()
    assert grown.startswith(old + b"7;")
    assert grown.endswith(b";;\r\n")


def test_a_hypercube_is_scored(capsys):
    assert main(["score", "lhs.csv"]) == 0
    points = np.transpose(list(columns("lhs.csv").values()))
    assert capsys.readouterr().out == f"{ef.metrics.report(points)}\n"


@pytest.mark.parametrize("option", ["", " --factors box.csv"])
def test_screening_runs_give_the_same_indices(option):
    expected = columns("indices.csv")
    assert main(f"analyze screening.csv --response y -o indices.csv{option}".split()) == 0
    assert columns("indices.csv") == {k: pytest.approx(v, abs=1e-9) for k, v in expected.items()}


def test_a_design_with_steps_and_conditions_is_continued(capsys):
    arguments = "design steps-factors.csv -n 20 --existing steps.csv -o steps.csv"
    assert main(arguments.split()) == 0
    assert capsys.readouterr().err == ""
    assert Path("steps.csv").read_bytes().startswith((TABLES / "steps.csv").read_bytes())
    with open("steps.csv", encoding="utf-8", newline="") as file:
        runs = list(csv.DictReader(file))
    assert len(runs) == 28
    for run in runs:
        pulsed, layers = run["heating"] == "pulse", int(run["layers"])
        assert layers in range(2, 13, 2)
        assert (bool(run["period"]), bool(run["wave"])) == (pulsed, pulsed and layers <= 8)
        steps = [None] if run["heating"] == "off" else [k / 20 for k in range(21)]
        assert (float(run["power"]) if run["power"] else None) in steps
