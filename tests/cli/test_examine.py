import sys
from pathlib import Path

import numpy as np
import pytest

import evenfill as ef
from evenfill import metrics

NAMES = list("abcdefgh")
FACTORS = "name,low,high\n" + "".join(f"{name},0.1234,2.3456\n" for name in NAMES)
ANALYZE = "analyze runs.csv --response y"


@pytest.fixture
def study(evenfill):
    """The rows of a screening study as its owner keeps them, and the library's analysis."""
    runs = np.array([list(row.values()) for row in evenfill("screen f.csv", f=FACTORS).rows], float)
    y = (3 * runs[:, 4] + runs[:, 1] ** 2).round(6)
    rows = [
        [str(k + 1), *(f"{v:.2f}" for v in runs[k]), str(y[k]), str(k * 0.7), "ok"]
        for k in np.argsort(y)
    ]
    return [["run", *NAMES, "y", "seconds", "note"], *rows], ef.sensitivity(runs, y, names=NAMES)


def text(rows, delimiter=","):
    return "".join(delimiter.join(row) + "\n" for row in rows)


@pytest.mark.parametrize("option", ["", " --factors f.csv"])
def test_analyze_takes_a_sorted_rounded_sheet_with_more_columns(evenfill, study, option):
    rows, expected = study
    assert set(expected.active) == {1, 4}
    sheet = "Results\n" + text(rows, ";").replace(".", ",") + "checked on Monday\n"
    outcome = evenfill(ANALYZE + option, runs=sheet.encode("utf-16"))
    assert outcome.out == f"{expected}\n"
    assert ("not taken as factors: 'run', 'seconds', 'note'" in outcome.err) == (not option)


def test_analyze_writes_every_index_exactly(evenfill, study):
    rows, expected = study
    found = {row["factor"]: row for row in evenfill(ANALYZE + " -o -", runs=text(rows)).rows}
    assert [float(found[name]["total"]) for name in NAMES] == pytest.approx(expected.total)
    assert [name for name in NAMES if found[name]["active"] == "yes"] == ["b", "e"]


@pytest.mark.parametrize(
    ("column", "cell", "message"),
    [
        (9, "12 MPa", "'y' is '12 MPa', not a number"),
        (3, "0.77", "'c' is '0.77', one of 4 values"),
        (3, "high", "'c' is 'high', not a number"),
    ],
)
def test_a_bad_cell_is_named_by_its_row(evenfill, study, column, cell, message):
    rows, _ = study
    rows[5][column] = cell
    assert f"runs.csv, row 6: {message}" in evenfill(ANALYZE, runs=text(rows)).refusal


@pytest.mark.parametrize("cell", ["", "NaN", "#DIV/0!", "failed", "error 139"])
def test_a_failed_run_is_left_out_and_named_by_its_row(evenfill, cell):
    names = [f"x{k}" for k in range(11)]
    x = ef.definitive_screening(11)
    rows = [[*map(str, run), str(3 * run[4] + run[1])] for run in x]
    rows[4][-1] = cell
    outcome = evenfill(ANALYZE, runs=text([[*names, "y"], *rows]))
    assert [line.split()[0] for line in outcome.out.splitlines() if line.endswith("yes")] == [
        "x4",
        "x1",
    ]
    assert "1 of 25 runs failed" in outcome.out
    assert "runs.csv, row 6: 'y' " in outcome.err
    rows[5][-1] = rows[6][-1] = rows[7][-1] = cell
    assert "row 6: 'y' is no number" in evenfill(ANALYZE, runs=text([[*names, "y"], *rows])).refusal


def test_every_response_is_analysed(evenfill, study):
    rows = [[*row, str(5 * float(row[3])) if k else "z"] for k, row in enumerate(study[0])]
    alone = [evenfill(f"{ANALYZE[:-1]}{y} --factors f.csv", runs=text(rows)).out for y in "yz"]
    assert evenfill(ANALYZE + " --response z").out == "y\n{}\nz\n{}".format(*alone)
    active = [row for row in evenfill(ANALYZE + ",z -o -").rows if row["active"] == "yes"]
    assert [row["response"] + row["factor"] for row in active] == ["ye", "yb", "zc"]
    assert "one --response" in evenfill(ANALYZE + ",z --plot a.png").refusal


@pytest.mark.parametrize("option", ["", " --factors f.csv"])
def test_factors_with_two_levels_are_screened_and_analysed(evenfill, option):
    factors = "name,low,high,type,values\nalloy,,,,steel|brass\na,0,2\nb,0,2\non,0,1,integer\n"
    rows = evenfill("screen f.csv", f=factors + "c,0,2\nd,0,2\n").rows
    coded = [
        [
            *(float(row[k]) - 1 for k in "abcd"),
            2 * (row["alloy"] == "brass") - 1,
            2 * int(row["on"]) - 1,
        ]
        for row in rows
    ]
    assert np.array_equal(coded, ef.definitive_screening(4, categorical=2))
    table = [[*rows[0], "y"]]
    table += [[*row.values(), str(3 * x[4] + x[1])] for row, x in zip(rows, coded, strict=True)]
    table[3][0] = table[3][0].upper()
    found = evenfill(ANALYZE + " -o -" + option, runs=text(table)).rows
    assert len(found) == 6
    assert [row["factor"] for row in found if row["active"] == "yes"] == ["alloy", "b"]


def test_a_missing_run_is_found_by_its_mirror_image(evenfill, study):
    rows, _ = study
    mirror = [{"0.12": "2.35", "2.35": "0.12"}.get(cell, cell) for cell in rows.pop(1)[1:9]]
    number = 1 + [row[1:9] for row in rows].index(mirror)
    refusal = evenfill(ANALYZE, runs=text(rows)).refusal
    assert f"row {number}: the table is not a fold-over: this run has no mirror" in refusal


def test_a_response_must_be_a_column_of_its_own_that_varies(evenfill, study):
    rows, _ = study
    assert "no column is named 'z'" in evenfill(ANALYZE[:-1] + "z", runs=text(rows)).refusal
    assert "'a' is a factor" in evenfill(ANALYZE[:-1] + "a --factors f.csv").refusal
    flat = [rows[0], *([*row[:9], "1"] for row in rows[1:])]
    assert "runs.csv: 'y' is constant" in evenfill(ANALYZE, runs=text(flat)).refusal


def test_score_reports_on_a_hypercube_beside_its_responses(evenfill):
    points = ef.lhs(6, 2, rng=0)
    rows = [[str(k), *map(str, row), str(3 + k / 7)] for k, row in enumerate(points)]
    refusal = evenfill("score runs.csv", runs=text([["", "p", "q", "y"], *rows])).refusal
    assert "row 2: 'y' is '3.0', outside the unit cube" in refusal
    assert evenfill("score runs.csv --ignore y").out == f"{metrics.report(points)}\n"


def test_score_maps_the_factors_to_the_unit_cube(evenfill):
    factors = "name,low,high,type\na,10,20\nk,3,3\nb,1,2,integer\n"
    runs = "b,y,a\n1,9,12.5\n2,9,20\n2,9,10\n"
    outcome = evenfill("score runs.csv --factors f.csv", f=factors, runs=runs)
    assert outcome.out == f"{metrics.report([[0.25, 0.25], [1, 0.75], [0, 0.75]])}\n"


def test_plots_are_written_in_the_format_of_their_name(evenfill, study):
    assert evenfill(ANALYZE + " --plot a.PNG", runs=text(study[0])).status == 0
    assert Path("a.PNG").read_bytes().startswith(b"\x89PNG")
    assert evenfill("score u.csv --plot u.svg", u="$\\no$,b\n0.1,0.9\n0.7,0.2\n").status == 0
    assert "<svg" in Path("u.svg").read_text()


def test_a_plot_that_cannot_be_made_is_refused_first(evenfill, monkeypatch):
    assert "end the name in" in evenfill("score absent.csv --plot a.txt").refusal
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert "needs matplotlib" in evenfill("score absent.csv --plot a.png").refusal


def test_a_study_too_large_to_analyse_is_refused_before_and_after_it_is_run(evenfill):
    factors = "name,low,high\n" + "".join(f"x{k},0,1\n" for k in range(1001))
    assert "row 1002: 'x1000' is past the limit" in evenfill("screen f.csv", f=factors).refusal
    assert "limit of 10,000 runs" in evenfill(ANALYZE, runs="a,y\n" + "0,1\n" * 10_001).refusal
