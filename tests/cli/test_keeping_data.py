"""No command loses what a file holds."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import evenfill as ef

FACTORS = "name,low,high\nx1,0,1\nx2,0,1\n"
RESULTS = "x1,x2,f\n0.1,0.2,7.5\n0.9,0.4,\n"
EXTEND = "design factors.csv -n 2 --seed 0 --existing runs.csv"


@pytest.mark.parametrize(
    "line",
    [
        "lhs 3 3",
        "design factors.csv -n 3",
        "screen factors.csv",
        EXTEND,
        "select runs.csv -n 1 --ignore f",
    ],
)
@pytest.mark.parametrize(
    "old",
    [
        RESULTS,
        "Lab 3\n" + RESULTS.replace(",", ";").replace(".", ","),
        RESULTS.replace(",f", ""),
        "0.1 0.2 7.5\n0.9 0.4 3\n",
        "0.1,0.2,7.5\n",
        RESULTS.replace(",f", ",X2"),
    ],
)
def test_results_are_replaced_only_by_force(evenfill, line, old):
    runs = "x1,x2,f\n0.1,0.2,\n0.5,0.5,1\n"
    assert "--force" in evenfill(f"{line} -o old.csv", factors=FACTORS, runs=runs, old=old).refusal
    assert Path("old.csv").read_text() == old
    assert evenfill(f"{line} -o old.csv --force").status == 0
    assert Path("old.csv").read_text() != old


@pytest.mark.parametrize("line", ["design factors.csv -n 3", "screen factors.csv", EXTEND])
@pytest.mark.parametrize("old", ["", "to do\nlater\n", "x1,x2,f\n0.1,0.2,\n"])
def test_a_file_without_results_is_replaced_and_a_command_can_be_repeated(evenfill, line, old):
    assert evenfill(f"{line} -o old.csv", factors=FACTORS, runs=RESULTS, old=old).status == 0
    assert evenfill(f"{line} -o old.csv").status == 0


@pytest.mark.parametrize(("option", "message"), [("", "'f'"), (" --existing out.csv", "changed")])
def test_results_that_arrive_during_the_search_are_kept(evenfill, monkeypatch, option, message):
    def search_options(_):
        Path("out.csv").write_text(RESULTS)
        return {}

    monkeypatch.setattr("evenfill._cli.generate.search_options", search_options)
    line = "design factors.csv -n 2 -o out.csv" + option
    assert message in evenfill(line, factors=FACTORS, out=RESULTS.replace("7.5", "")).refusal
    assert Path("out.csv").read_text() == RESULTS


@pytest.mark.parametrize("option", ["", " --existing out.csv"])
def test_a_row_that_arrives_while_the_draft_is_written_is_kept(evenfill, monkeypatch, option):
    old = RESULTS.replace("7.5", "")
    monkeypatch.setattr("os.fsync", lambda _: Path("out.csv").write_text(old + "0.5,0.5,3\n"))
    assert evenfill("design factors.csv -n 2 -o out.csv" + option, factors=FACTORS, out=old).refusal
    assert Path("out.csv").read_text() == old + "0.5,0.5,3\n"


def test_a_second_table_of_runs_does_not_push_out_the_first(evenfill):
    assert "--existing: takes one file" in evenfill(EXTEND + " --existing more.csv").refusal


def test_a_dakota_table_grows_with_blanks_and_its_identifiers(evenfill):
    old = "%eval_id interface   x1   x2    f\n"
    old += "1        NO_ID     0.1  0.2  7.5\n4        NO_ID     0.9  0.4  1.5\n"
    assert evenfill(EXTEND + " -o runs.csv", factors=FACTORS, runs=old).status == 0
    assert Path("runs.csv").read_text().startswith(old)
    grown = pd.read_csv("runs.csv", sep=r"\s+")
    assert grown["%eval_id"].tolist() == [1, 4, 5, 6]
    assert set(grown["interface"]) == {"NO_ID"}
    assert grown.isna().sum().tolist() == [0, 0, 0, 0, 2]


def test_a_table_of_savetxt_or_pandas_grows_and_is_read_back_by_them(evenfill):
    old = np.array([[0.1, 0.2, 7.5], [0.9, 0.4, 1.5], [0.5, 0.9, 2]])
    np.savetxt("runs.csv", old, header="x1 x2 f")
    assert evenfill(EXTEND + " -o runs.csv", factors=FACTORS).status == 0
    grown = np.loadtxt("runs.csv")
    expected = ef.design({"x1": (0, 1), "x2": (0, 1)}, 2, existing=old[:, :2], rng=0)
    assert np.array_equal(grown[:, :2], expected)
    text = pd.DataFrame(old, columns=["x1", "x2", "f"]).to_string()
    assert evenfill(EXTEND + " -o runs.csv", runs=text).status == 0
    frame = pd.read_csv("runs.csv", sep=r"\s+")
    assert frame.index.tolist() == list(range(5))
    assert frame.to_numpy() == pytest.approx(grown, nan_ok=True)


@pytest.mark.parametrize("index", [True, False])
def test_names_with_spaces_stay_over_their_columns_in_a_printed_frame(evenfill, index):
    frame = pd.DataFrame({"x1": [0.1, 0.9, 0.5], "x2": [0.2, 0.4, 0.9], "f (N)": [7.5, 1.5, 2]})
    clean = evenfill(EXTEND, factors=FACTORS, runs=frame.to_csv(index=False))
    assert evenfill(EXTEND + " -o out.tsv", runs=frame.to_string(index=index)).status == 0
    grown = pd.read_csv("out.tsv", sep="\t")
    for name in frame:
        np.testing.assert_allclose(grown[name], clean.column(name))


@pytest.mark.parametrize("name", ["NO", "index", ""])
def test_whole_responses_are_not_continued_as_run_numbers(evenfill, name):
    rows = evenfill(EXTEND, factors=FACTORS, runs=f"x1,x2,{name}\n0.1,0.2,75\n0.9,0.4,83\n").rows
    assert [row[name] for row in rows] == ["75", "83", "", ""]


def test_old_rows_keep_their_blanks_quotes_and_comments(evenfill):
    old = '# lab\nx1, x2,note\n0.1, 0.2,  indented\n,,\n"0.9",0.4 # again,"a"\n'
    assert evenfill(EXTEND, factors=FACTORS, runs=old).out.startswith(old)
    assert evenfill(EXTEND + " -o runs.tsv").status == 0
    assert "0.1\t 0.2\t  indented\n" in Path("runs.tsv").read_text()


@pytest.mark.parametrize("name", ["out.xlsx", "out.JSON", "out.csv.gz", "out.npy"])
def test_the_name_of_another_format_is_refused(evenfill, name):
    assert "name a .csv or .tsv file" in evenfill(f"lhs 3 2 -o {name}").refusal
    assert not Path(name).exists()


def test_a_byte_order_mark_is_written_once_when_asked(evenfill):
    evenfill("design f.csv -n 2 -o runs.csv --bom", f="name,low,high\nµ,0,1\n")
    for again in "", " --bom":
        assert evenfill("design f.csv -n 1 --existing runs.csv -o runs.csv" + again).status == 0
        assert Path("runs.csv").read_bytes().startswith("µ\n0.".encode("utf-8-sig"))
