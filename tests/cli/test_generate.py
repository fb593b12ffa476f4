import csv
import io
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import evenfill as ef

DESIGN = "design factors.csv -n 6 --seed 1"


def space():
    return ef.Space(
        {
            "thickness": (0.5, 3),
            "rate": ef.LogUniform(1e-5, 0.1),
            "load": ef.Normal(100, 15, low=0),
            "layers": ef.Integer(1, 6),
            "alloy": ef.Categorical(["A", "B", "=C"]),
        }
    )


def as_csv(runs):
    file = io.StringIO()
    runs.to_csv(file)
    return file.getvalue()


def numbers(outcome):
    return np.array([[float(cell) for cell in row.values()] for row in outcome.rows])


def test_lhs_gives_the_points_of_the_library_to_the_bit(evenfill):
    outcome = evenfill("lhs 7 3 --seed 4 --criterion cl2")
    assert list(outcome.rows[0]) == ["x0", "x1", "x2"]
    assert np.array_equal(numbers(outcome), ef.optimal_lhs(7, 3, rng=4, criterion="cl2"))
    assert outcome.err == ""


def test_no_runs_are_a_header_alone(evenfill):
    assert evenfill("lhs 0 2").out == "x0,x1\n"


def test_design_gives_the_runs_of_the_library(evenfill):
    assert evenfill(DESIGN).out == as_csv(ef.design(space(), 6, rng=1))


@pytest.mark.parametrize(
    ("header", "row", "factor"),
    [
        ("Min,Max", "1,2", ef.Uniform(1, 2)),
        ("type,mu,sigma,low,high", "Gaussian,1,2,-inf,3", ef.Normal(1, 2, high=3)),
        ("distribution,mu,sigma,low", "log-normal,1,2,NA", ef.LogNormal(1, 2)),
        ("distribution,mean,sd,high", "lognormal,10,2,12", ef.LogNormal(mean=10, sd=2, high=12)),
        ("distribution,shape,scale", "weibull,1.5,2", ef.Weibull(1.5, 2)),
        ("distribution,low,high,mode", "triangular,0,4,1", ef.Triangular(0, 1, 4)),
        ("distribution,edges,weights", "histogram,0|1|3,1|2", ef.Histogram([0, 1, 3], [1, 2])),
        ("values,weights", '"8, 16, 32",2;1;1', ef.Discrete([8, 16, 32], [2, 1, 1])),
        ("values", '"0,5|1,5"', ef.Discrete([0.5, 1.5])),
        ("values", "mild steel | none", ef.Categorical(["mild steel", "none"])),
        ("distribution,values", "categorical,-1|007|+2", ef.Categorical([-1, "007", "+2"])),
    ],
)
def test_each_row_stands_for_its_distribution(evenfill, header, row, factor):
    outcome = evenfill(DESIGN, factors=f"name,{header}\nx,{row}\n")
    assert outcome.out == as_csv(ef.design(ef.Space({"x": factor}), 6, rng=1))


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace(",", ";").replace(".", ",").encode("utf-8-sig"),
        lambda text: text.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        lambda text: ("Träger, 2024\n\n" + text.replace("\n", "\n,,\n")).encode("cp1252"),
        lambda text: text.replace("name,low,high,d", "Factor, Lower bound, UPPER, D").encode(),
    ],
)
def test_a_factor_table_from_a_spreadsheet_gives_the_same_design(evenfill, save):
    clean = evenfill(DESIGN).rows
    assert evenfill(DESIGN, factors=save(Path("factors.csv").read_text())).rows == clean


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("name,low,high\n", "no factor"),
        ("x,y\n1,2\n", "row 1: a factor table has the columns"),
        ("name,low,high\na,1,2\n\na,1,2\n", "row 4: 'a' is in row 2 too"),
        ("name,low,high\na,1,2\nb,1,3\nTotal,2,5\n", "row 4: 'Total' looks like a sum"),
        ("name,low,high,values,step\na,1,9\nb,,,A|B\nTotal,1,9,,3\n", "row 4: 'Total' looks"),
        ("name,low,high\n,1,2\n", "row 2: the factor has no name"),
        ("name,low,high\na,2,1\n", "row 2: 'a': low is 2.0, above high"),
        ("name,low,high\na,1\n", "row 2: 'a' is uniform, which needs high"),
        ("name,low,high\na,1,inf\n", "row 2: 'high' is 'inf'"),
        ("name,low,high\na,0,5,1,5\n", "row 2: the row has 5 cells"),
        ("name,low,high,type\na,1,2.5,integer\n", "row 2: 'a': high must be an integer"),
        ("name,low,high,type\na,1,2,pareto\n", "row 2: 'pareto' is no distribution"),
        ("name,low,high,sd\na,1,2,3\n", "row 2: 'a' is uniform, which has no 'sd'"),
        ("name,type,mean,sigma\na,lognormal,1,2\n", "needs mu and sigma (of the logarithm), or"),
        ("name,type,mean,sd\na,lognormal,100,5%\n", "or 5 for a share of 100"),
        ("name,type,mean,sd,mu,sigma\na,lognormal,1,2,3,4\n", "and also 'mean'; empty one"),
        ("name,low,high,distrbution\na,1,2,log\n", "row 1: a column is 'distrbution'"),
        ('name,values\na,"0,5"\n', "row 2: 'values' is '0,5'; put |"),
        ("name,values\na,A B C\n", "row 2: 'values' is 'A B C'; put |"),
        ("name,low,high\n" + "a,0,1\n" * 20_001, "limit of 20,000 factors"),
    ],
    ids=lambda value: value[:40],
)
def test_a_bad_factor_table_is_refused_by_file_row_and_cause(evenfill, table, message):
    refusal = evenfill(DESIGN, factors=table).refusal
    assert refusal.startswith("evenfill: factors.csv")
    assert message in refusal


def test_a_column_that_is_not_used_gets_a_note(evenfill):
    table = "name,low,high,unit,log\na,1,2,mm,yes\n"
    assert evenfill(DESIGN, factors=table).err == "evenfill: note: factors.csv: not used: 'log'\n"
    assert evenfill(DESIGN + " -q").err == ""


words = ["", "a", "b", "0", "1", "2,5", "-3", "1e308", "inf", "1|2", "A|A", "|", "normal", "int"]
words += ["discrete", "histogram", "categorical", "log", "weibull", "triangular"]
headers = st.lists(st.sampled_from(["type", "mean", "sd", "values", "weights", "mode", "edges"]))


@settings(
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=150,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(header=headers, rows=st.lists(st.lists(st.sampled_from(words), max_size=5), max_size=2))
def test_any_factor_table_ends_in_runs_or_in_one_clear_line(evenfill, header, rows):
    lines = [["name", "low", "high", *header], *([f"x{k}", *row] for k, row in enumerate(rows))]
    outcome = evenfill("screen factors.csv", factors="\n".join(map(";".join, lines)))
    if outcome.status == 0:
        assert len(outcome.rows) >= 3
    else:
        assert outcome.refusal.startswith("evenfill: factors.csv")


def test_existing_runs_are_continued_as_the_library_does(evenfill):
    old = ef.design(space(), 6, rng=0)
    outcome = evenfill(DESIGN + " --existing runs.csv", runs=as_csv(old))
    assert outcome.out == as_csv(ef.design(space(), 6, existing=old, rng=1))


SHEET = (
    "Prüfstand 3\r\n\r\nRun;Y;B;a;Note\r\n"
    '2;7,10;1,00;0,12;"läuft; zu\nheiß"\r\n'
    "1;#N/A;2,00;0,90;\r\n"
    "3;=C4*2;1,50;0,50;- ok\r\n"
).encode("cp1252")


def test_a_sheet_grows_in_place_in_its_own_style_and_loses_nothing(evenfill):
    factors = "name,low,high\na,0.1234,0.899\nb,1,2\n"
    assert (
        evenfill(DESIGN + " --existing runs.csv -o runs.csv", runs=SHEET, factors=factors)[0] == 0
    )
    grown = Path("runs.csv").read_bytes()
    assert grown.startswith(SHEET)
    assert grown.count(b"\r\n") == SHEET.count(b"\r\n") + 6
    new = list(csv.reader(grown[len(SHEET) :].decode().splitlines(), delimiter=";"))
    assert [(row[0], row[1], row[4]) for row in new] == [(str(k), "", "") for k in range(4, 10)]

    old = [[0.1234, 1], [0.899, 2], [0.5, 1.5]]
    expected = ef.design(ef.Space({"a": (0.1234, 0.899), "b": (1, 2)}), 6, existing=old, rng=1)
    spelled = [[repr(run[name]).replace(".", ",") for name in "ba"] for run in expected]
    assert [row[2:4] for row in new] == spelled[3:]


def test_labels_and_levels_are_known_again_after_a_spreadsheet(evenfill):
    factors = "name,values\n-k,true|007|=x\nv,0.3333333|0.6666667\n"
    runs = "-k,v\nTRUE,0.33\n7,0.67\n=x,0.33\n"
    outcome = evenfill(DESIGN + " --existing runs.csv", factors=factors, runs=runs)
    assert outcome.out.startswith("'-k,v\nTRUE,0.33\n7,0.67\n'=x,0.33\n")
    assert {row["'-k"] for row in outcome.rows[3:]} == {"true", "007", "'=x"}


@pytest.mark.parametrize(
    ("runs", "message"),
    [
        ("a,c\n1,Z\n", "row 2: 'c' is 'Z'; use one of 'A', 'B'"),
        ("a,c\n,A\n", "row 2: 'a' is empty"),
        ("a,y\n1,2\n", "row 1: no column is named 'c'"),
        ("id,a,c\n1,2,A\n2,4,A\nAverage,3,\n", "row 4: 'Average' looks like a summary"),
    ],
)
def test_a_run_that_the_factors_do_not_allow_is_refused(evenfill, runs, message):
    factors = "name,low,high,values\na,0,10.6\nc,,,A|B\n"
    line = DESIGN + " --existing runs.csv -o runs.csv"
    assert f"runs.csv, {message}" in evenfill(line, factors=factors, runs=runs).refusal
    assert Path("runs.csv").read_text() == runs


def test_factors_that_do_not_vary_stay_at_their_medians(evenfill):
    rows = evenfill(DESIGN + " --vary Layers,thickness").rows
    assert sorted(row["layers"] for row in rows) == list("123456")
    assert len({row["thickness"] for row in rows}) == 6
    assert {row["alloy"] for row in rows} == {"A"}
    assert [float(row["rate"]) for row in rows] == pytest.approx([1e-3] * 6)
    assert "--vary has 'size'" in evenfill(DESIGN + " --vary size").refusal


def test_screen_runs_at_the_bounds_and_midway_and_holds_constants(evenfill):
    factors = "name,low,high\na,0,10\nk,7,7\nb,-1,1\nc,2,4\n"
    runs = numbers(evenfill("screen factors.csv", factors=factors))
    assert np.array_equal(runs[:, [0, 2, 3]], ef.definitive_screening(3) * [5, 1, 1] + [5, 0, 3])
    assert (runs[:, 1] == 7).all()


def test_screen_speaks_up_before_runs_that_could_not_be_analysed(evenfill):
    assert "row 6: 'alloy' has 3 categories" in evenfill("screen factors.csv").refusal
    table = "name,low,high,type\na,0,1\nb,0,{},integer\n"
    assert "'b' runs at 0, 1 and 3" in evenfill("screen f.csv", f=table.format(3)).err
    assert evenfill("screen f.csv", f=table.format(2)).err == ""
    conditional = "name,low,high,values,when\nc,,,A|B\nx,0,1,,c=A\n"
    assert "row 3: 'x' has a condition" in evenfill("screen f.csv", f=conditional).refusal


@pytest.mark.parametrize(
    ("runs", "message"),
    [
        ("a\n5.25\n11\n", "row 3: 'a' is '11', above its high of 10.6"),
        ("a\n10.62\n", "row 2: 'a' is '10.62', above"),
    ],
)
def test_a_run_outside_its_range_is_kept_by_design_and_refused_by_score(evenfill, runs, message):
    outcome = evenfill(
        DESIGN + " --existing runs.csv", factors="name,low,high\na,0,10.6", runs=runs
    )
    assert outcome.out.startswith(runs)
    assert outcome.err.startswith("evenfill: warning: ")
    assert message in evenfill("score runs.csv --factors factors.csv").refusal


def test_the_criteria_and_their_default_are_those_of_the_library(evenfill):
    assert np.array_equal(numbers(evenfill("lhs 9 3 --seed 4")), ef.optimal_lhs(9, 3, rng=4))
